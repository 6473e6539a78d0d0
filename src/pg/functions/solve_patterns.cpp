// solve_patterns(model, patterns jsonb, solver) returns the probability that a ranking matches at
// least one of the patterns, as (probability, low, high, certified, solver). The patterns look like
//   [{"labels": {"A": ["a", "b"], "B": ["c"]}, "edges": [["A", "B"]]}]
// which says that a or b is ranked before c.
#include "core/format/patterns.h"
#include "core/support/effort.h"
#include "core/support/limits.h"
#include "pg/datum.h"
#include "pg/report.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

// Reads the JSON token by token. It accepts only the shape above, so deep nesting in the input
// cannot make it recurse.
class PatternReader {
 public:
  explicit PatternReader(Jsonb* json)
      : tokens_(pg_call([&] { return JsonbIteratorInit(&json->root); })) {
    check_limit(VARSIZE(json), kMaxPatternJsonBytes, "bytes of patterns");
  }

  std::vector<NamedPattern> read() {
    std::vector<NamedPattern> patterns;
    if (next() != WJB_BEGIN_ARRAY) fail("an array of patterns");
    for (; next() != WJB_END_ARRAY; check_limit(patterns.size(), kMaxPatterns, "patterns")) {
      number_++;
      patterns.push_back(read_pattern());
    }
    return patterns;
  }

 private:
  JsonbIteratorToken next() {
    poll_for_cancel();
    return token_ = pg_call([&] { return JsonbIteratorNext(&tokens_, &value_, false); });
  }

  std::string_view string() const {
    return {value_.val.string.val, static_cast<size_t>(value_.val.string.len)};
  }

  // Describes the current token for an error message.
  std::string found() const {
    if (token_ == WJB_BEGIN_ARRAY) return "an array";
    if (token_ == WJB_BEGIN_OBJECT) return "an object";
    if (token_ == WJB_END_ARRAY || token_ == WJB_END_OBJECT) return "the end";
    if (value_.type == jbvString) return quoted_value(string());
    if (value_.type == jbvNumeric) return "a number";
    return value_.type == jbvNull ? "null" : "a boolean";
  }

  [[noreturn]] void fail(const std::string& expected) const {
    throw Error(Cause::kInvalidValue,
                (number_ > 0 ? "invalid pattern " + std::to_string(number_) : "invalid patterns") +
                    ": expected " + expected + ", found " + found(),
                R"(Write [{"labels": {"A": ["a", "b"], "B": ["c"]}, "edges": [["A", "B"]]}].)");
  }

  // Returns the current token as the name of an item or a label. A number stands for its text.
  std::string_view name(const char* expected) {
    if (token_ == WJB_ELEM && value_.type == jbvString) return string();
    if (token_ != WJB_ELEM || value_.type != jbvNumeric) fail(expected);
    return pg_call([&] {
      return DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(value_.val.numeric)));
    });
  }

  NamedPattern read_pattern() {
    if (token_ != WJB_BEGIN_OBJECT) fail("an object");
    NamedPattern pattern;
    bool has_labels = false;
    while (next() != WJB_END_OBJECT) {
      if (string() == "labels") {
        has_labels = true;
        read_labels(pattern);
      } else if (string() == "edges") {
        read_edges(pattern);
      } else {
        fail(R"("labels" or "edges")");
      }
    }
    if (!has_labels) fail(R"("labels")");
    return pattern;
  }

  void read_labels(NamedPattern& pattern) {
    if (next() != WJB_BEGIN_OBJECT) fail("an object of labels");
    pattern.labels.reserve(value_.val.object.nPairs);
    while (next() != WJB_END_OBJECT) {
      auto& [label, items] = pattern.labels.emplace_back(string(), 0);
      if (next() != WJB_BEGIN_ARRAY) fail("an array of items for label " + quoted_value(label));
      items.reserve(value_.val.array.nElems);
      while (next() != WJB_END_ARRAY) items.push_back(name("an item"));
    }
  }

  void read_edges(NamedPattern& pattern) {
    if (next() != WJB_BEGIN_ARRAY) fail("an array of edges");
    pattern.edges.reserve(value_.val.array.nElems);
    while (next() != WJB_END_ARRAY) {
      if (token_ != WJB_BEGIN_ARRAY) fail("an edge: an array of two labels");
      auto& [from, to] = pattern.edges.emplace_back();
      for (std::string_view* end : {&from, &to}) {
        next();
        *end = name("a label in an edge");
      }
      if (next() != WJB_END_ARRAY) fail("only two labels in an edge");
    }
  }

  JsonbIterator* tokens_;
  JsonbIteratorToken token_ = WJB_DONE;
  JsonbValue value_{};
  size_t number_ = 0;  // of the pattern being read, from 1
};

void warn_of_unknown_item(std::string_view item) {
  const std::string name = quoted_value(item);
  pg_call([&] {
    ereport(WARNING, errmsg("item %s is not in the model", name.c_str()),
            errdetail("An item outside the model matches no label."));
  });
}

}  // namespace

RIMPPD_FUNCTION(rimppd_solve_patterns) {
  if (PG_ARGISNULL(0) || PG_ARGISNULL(1)) PG_RETURN_NULL();
  Settings settings = solver_settings();
  if (!PG_ARGISNULL(2)) settings.solver = solver_named(bytes_of(PG_GETARG_DATUM(2)));
  const Model model = model_arg(fcinfo, 0);
  std::vector<std::string_view> unknown_items;
  Event event = resolve_patterns(
      PatternReader(pg_call([&] { return PG_GETARG_JSONB_P(1); })).read(), model, unknown_items);
  if (!unknown_items.empty()) warn_of_unknown_item(unknown_items[0]);

  const Answer answer = solve(trimmed({model.distribution(), std::move(event)}), settings);
  std::array values{Float8GetDatum(reported(answer.estimate())), Float8GetDatum(answer.low),
                    Float8GetDatum(answer.high), BoolGetDatum(answer.certified),
                    bytes_datum(solver_name(answer.solver))};
  return pg_call([&] {
    // The result's row type is looked up once, and kept in fn_extra.
    if (fcinfo->flinfo->fn_extra == nullptr) {
      MemoryContext outer = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
      TupleDesc layout = nullptr;
      get_call_result_type(fcinfo, nullptr, &layout);
      fcinfo->flinfo->fn_extra = BlessTupleDesc(layout);
      MemoryContextSwitchTo(outer);
    }
    std::array<bool, values.size()> nulls{};
    return HeapTupleGetDatum(heap_form_tuple(static_cast<TupleDesc>(fcinfo->flinfo->fn_extra),
                                             values.data(), nulls.data()));
  });
}

}  // namespace rimppd::pg
