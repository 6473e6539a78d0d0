#include "pg/value/value_memo.h"

#include "pg/datum.h"
#include "pg/nodes.h"
#include "pg/privileges.h"
#include "pg/value_spec.h"

namespace rimppd::pg {
namespace {

// Describes the arguments of rimppd_recall after the first as a row. It is in C style.
TupleDesc layout_of_inputs(FunctionCallInfo fcinfo) {
  MemoryContext outer = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
  TupleDesc layout =
      ExecTypeFromExprList(list_copy_tail(castNode(FuncExpr, fcinfo->flinfo->fn_expr)->args, 1));
  MemoryContextSwitchTo(outer);
  return layout;
}

// The record of a function of a rank ends with an array of its points by rank, and the item.
RankPoints read_points(const LineageReader::Row& row, int model, Dictionary& dictionary) {
  const size_t item = row.values.size() - 1;
  RankPoints points{model, std::nullopt, {}};
  if (!row.nulls[item]) points.item = dictionary.add(bytes_of(row.values[item])).id;
  const Elements numbers = elements_of(row.values[item - 1]);
  for (size_t rank = 0; rank < numbers.values.size(); rank++) {
    points.by_rank.push_back(
        numbers.nulls[rank] ? std::nullopt : std::optional(DatumGetFloat8(numbers.values[rank])));
  }
  return points;
}

}  // namespace

bool ValueMemo::recall(FunctionCallInfo fcinfo) {
  const int count = PG_NARGS() - 1;
  if (!inputs_) inputs_.emplace(pg_call([&] { return layout_of_inputs(fcinfo); }), 0, count);
  std::array<Datum, FUNC_MAX_ARGS> values;
  std::array<bool, FUNC_MAX_ARGS> nulls;
  for (int i = 0; i < count; i++) {
    values[i] = PG_GETARG_DATUM(i + 1);
    nulls[i] = PG_ARGISNULL(i + 1);
  }
  const Image key = inputs_->encode(values.data(), nulls.data());
  recalled_ = known_inputs_.find(key);
  is_pending_ = !recalled_;
  if (is_pending_) pending_inputs_.assign(key.begin(), key.end());
  return recalled_.has_value();
}

// Runs on the first row: checks the privileges on the replaced calls, and unpacks the terms.
void ValueMemo::prepare(Datum spec) {
  const auto unpacked = pg_call([&] {
    const auto value = unpack<ValueSpec>(as<List>(stringToNode(TextDatumGetCString(spec))));
    check_privileges(value.functions);
    return value;
  });
  std::vector<Term> terms;
  for (const auto* packed : each<List>(unpacked.terms)) {
    const auto term = unpack<TermSpec>(packed);
    const auto layouts = each<List>(term.layouts);
    terms.push_back(
        {std::vector<LineageReader>(layouts.begin(), layouts.end()), term.model_of_rank});
  }
  terms_ = std::move(terms);
}

// `rows` has a record for each branch of each term, in order. A term's lineage is the OR of its
// branches. A term is left out if no branch can hold, or if its points are NULL.
Expectation ValueMemo::read(Datum rows, Dictionary& dictionary) const {
  const Elements records = elements_of(rows);
  Expectation expectation;
  size_t next = 0;
  for (const Term& term : terms_.value()) {
    Lineage when;
    std::optional<double> points;
    std::optional<RankPoints> by_rank;
    for (const LineageReader& branch : term.branches) {
      if (records.nulls[next++]) continue;
      branch.read(records.values.subspan(next - 1, 1), dictionary,
                  [&](Clause clause, const LineageReader::Row& row) {
                    when.push_back(std::move(clause));
                    if (term.model_of_rank != TermSpec::kNoRank) {
                      by_rank = read_points(row, term.model_of_rank, dictionary);
                    } else if (!row.nulls[row.values.size() - 1]) {
                      points = DatumGetFloat8(row.values.back());
                    }
                  });
    }
    if (by_rank) {
      expectation.add(std::move(when), std::move(*by_rank));
    } else if (points) {
      expectation.add(std::move(when), *points);
    }
  }
  return expectation;
}

const Expectation& ValueMemo::expectation(Datum spec, std::optional<Datum> rows,
                                          Dictionary& dictionary) {
  if (!terms_) prepare(spec);
  if (!rows) return known_[recalled_.value()];
  const bool has_inputs = std::exchange(is_pending_, false);
  uncached_ = read(*rows, dictionary);
  if (!has_inputs) return uncached_;
  // Resizing, unlike appending, keeps the ids aligned even if an earlier add() has failed.
  known_.resize(known_inputs_.size() + 1);
  known_.back() = std::move(uncached_);
  known_inputs_.add(pending_inputs_);
  bytes_ += known_.back().bytes();
  return known_.back();
}

WorldMean ValueMemo::mean(Datum spec, std::optional<WorldMean> computed) {
  if (!terms_) prepare(spec);
  if (!computed) return known_means_[recalled_.value()];
  if (std::exchange(is_pending_, false)) {
    known_means_.resize(known_inputs_.size() + 1, *computed);
    known_inputs_.add(pending_inputs_);
    bytes_ += 2 * sizeof(WorldMean);
  }
  return *computed;
}

void ValueMemo::forget() {
  recalled_.reset();
  known_means_ = {};
  known_inputs_ = {};
  known_ = {};
  bytes_ = 0;
}

}  // namespace rimppd::pg
