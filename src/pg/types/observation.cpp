// The SQL type observation: making one from a ballot, joining two, and input and output.
//
// A *mark* is one entry of a ballot as it was cast. It may be blank, repeat an item, or be a word
// such as "overvote", so observed() cleans the marks before it makes tiers of them.
#include "core/format/model_text.h"
#include "core/support/effort.h"
#include "pg/types/ranking_args.h"
#include "pg/types/text_message.h"

namespace rimppd::pg {
namespace {

// Reads an argument of type "any", which must be an array or an untyped array literal. C style.
Datum array_arg(FunctionCallInfo fcinfo, int number) {
  const Oid type = get_fn_expr_argtype(fcinfo->flinfo, number);
  if (type == UNKNOWNOID)
    return OidInputFunctionCall(F_ARRAY_IN, PG_GETARG_CSTRING(number), TEXTOID, -1);
  if (!OidIsValid(get_base_element_type(type))) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("items, skip and stop must be arrays, not %s", format_type_be(type)));
  }
  return PG_GETARG_DATUM(number);
}

// Returns the names in such an argument, without the NULL and empty ones.
std::vector<std::string_view> names_arg(FunctionCallInfo fcinfo, int number) {
  std::vector<std::string_view> names;
  if (PG_ARGISNULL(number)) return names;
  for (const auto& mark : marks_in(fcinfo, pg_call([&] { return array_arg(fcinfo, number); }))) {
    if (mark && !mark->empty()) names.push_back(*mark);
  }
  return names;
}

// A set of names, which must outlive it. It hashes only those past the first 16, since building a
// hash table costs more than searching an ordinary ballot.
class NameSet {
 public:
  size_t size() const { return first_count_ + rest_.size(); }

  bool contains(std::string_view name) const {
    return std::ranges::count(std::span(first_).first(first_count_), name) > 0 || rest_.find(name);
  }

  // Returns whether the name is new.
  bool add(std::string_view name) {
    if (contains(name)) return false;
    if (first_count_ == first_.size()) return rest_.add(name).is_new;
    first_[first_count_++] = name;
    return true;
  }

  // Like add, but it raises an error once there are more names than an observation can have.
  bool add_item(std::string_view name) {
    const bool is_new = add(name);
    check_limit(size(), kMaxObservedItems, "items in an observation");
    return is_new;
  }

 private:
  std::array<std::string_view, 16> first_;
  size_t first_count_ = 0;
  SequenceTable<char> rest_;
};

NameSet name_set_arg(FunctionCallInfo fcinfo, int number) {
  NameSet names;
  for (const std::string_view name : names_arg(fcinfo, number)) {
    poll_for_cancel();
    names.add(name);
  }
  return names;
}

// Drops the first stop with every mark that ties with it or follows it, and then all but the best
// mark of each item. The marks must ascend by rank.
void clean_marks(std::vector<Mark>& marks, const NameSet& stops) {
  const auto stop =
      std::ranges::find_if(marks, [&](const Mark& mark) { return stops.contains(mark.name); });
  if (stop != marks.end())
    marks.erase(std::ranges::lower_bound(marks, stop->rank, {}, &Mark::rank), marks.end());
  NameSet seen;
  std::erase_if(marks, [&](const Mark& mark) { return !seen.add_item(mark.name); });
}

}  // namespace

// observed(ranking, unlisted, ranks, items, skip, stop). `items` names further items that exist,
// `skip` the marks to pass over, and `stop` those that end the ballot. A mark whose rank is NULL
// leaves its item unranked.
RIMPPD_FUNCTION(rimppd_observed) {
  if (PG_ARGISNULL(0)) PG_RETURN_NULL();
  if (PG_ARGISNULL(1))
    throw Error(Cause::kNullValue, "unlisted must be 'unknown' or 'below', not NULL");
  const Unlisted unlisted = unlisted_named(bytes_of(PG_GETARG_DATUM(1)));
  const auto names = marks_in(fcinfo, PG_GETARG_DATUM(0));
  const auto ranks = PG_ARGISNULL(2) ? std::vector<std::optional<double>>()
                                     : ranks_in(PG_GETARG_DATUM(2), names.size());
  std::vector<std::string_view> unranked = names_arg(fcinfo, 3);
  const NameSet skipped = name_set_arg(fcinfo, 4);
  const NameSet stops = name_set_arg(fcinfo, 5);
  std::vector<Mark> marks;
  marks.reserve(names.size());
  for (size_t i = 0; i < names.size(); i++) {
    poll_for_cancel();
    const std::string_view name = names[i].value_or("");
    if (name.empty() || skipped.contains(name)) continue;
    const std::optional<double> rank = ranks.empty() ? static_cast<double>(i) : ranks[i];
    if (rank) {
      marks.emplace_back(*rank, name);
    } else {
      unranked.push_back(name);
    }
  }
  // Drop repeats, and check the limit here, before an enormous list reaches a sort.
  NameSet kept;
  std::erase_if(unranked, [&](std::string_view name) {
    return skipped.contains(name) || stops.contains(name) || !kept.add_item(name);
  });
  if (!ranks.empty()) std::ranges::stable_sort(marks, {}, &Mark::rank);
  clean_marks(marks, stops);
  Ballot ballot{{}, unlisted, std::move(unranked)};
  ballot.set_tiers(marks);
  return bytes_datum(Observation::of({&ballot, 1}).value().stored());
}

// observation_both(a, b), which is also the operator || and the step of observation_agg.
RIMPPD_FUNCTION(rimppd_observation_both) {
  const std::optional<Observation> both =
      Observation::both(observation_arg(fcinfo, 0), observation_arg(fcinfo, 1));
  if (!both) Observation::throw_contradiction();
  return bytes_datum(both->stored());
}

RIMPPD_FUNCTION(rimppd_observation_in) {
  return bytes_datum(parse_observation(PG_GETARG_CSTRING(0)).stored());
}
RIMPPD_FUNCTION(rimppd_observation_recv) {
  return bytes_datum(parse_observation(received_text(fcinfo)).stored());
}
RIMPPD_FUNCTION(rimppd_observation_send) {
  return sent_text(observation_text(observation_arg(fcinfo, 0)));
}

RIMPPD_FUNCTION(rimppd_observation_out) {
  return cstring_datum(observation_text(observation_arg(fcinfo, 0)));
}

}  // namespace rimppd::pg
