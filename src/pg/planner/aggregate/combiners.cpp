#include "pg/planner/aggregate/combiners.h"

#include "pg/planner/tree/tree.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {
namespace {

Node* combine(const Aggref* original, Statistic statistic, List* inputs) {
  const auto aggregate = [&](const char* name, std::initializer_list<Oid> types, List* arguments) {
    const Oid function = own_function(get_func_namespace(original->aggfnoid), name, types);
    Aggref* result = make_aggregate(function, get_func_rettype(function), arguments);
    result->inputcollid = original->inputcollid;
    return as(result);
  };
  switch (statistic) {
    case Statistic::kProbability:
      return aggregate("probability_of_any", {FLOAT8OID}, inputs);
    case Statistic::kCount:
    case Statistic::kSum:
      // The scan has applied any weight already, so each contribution is multiplied by 1.
      return aggregate("rimppd_sum", {FLOAT8OID, FLOAT8OID}, lcons(make_float(1), inputs));
    case Statistic::kAverage:
      return aggregate("rimppd_avg", {FLOAT8OID, FLOAT8OID}, inputs);
    case Statistic::kDistribution:
      return aggregate("distribution_of_count", {FLOAT8OID}, inputs);
    case Statistic::kTop:
      return aggregate("likeliest_sessions", {ANYOID, FLOAT8OID, INT8OID},
                       list_of(lsecond(inputs), linitial(inputs), lthird(inputs)));
  }
  pg_unreachable();
}

}  // namespace

Node* combiner_for(const Aggref* original, const AggregateEntry& entry, List* inputs) {
  if (!entry.has_interval) return combine(original, entry.statistic, inputs);
  // Counts and probabilities grow with each contribution, so the bounds combine as the values do.
  List* fields = NIL;
  for (const int output : {StatisticSpec::kValue, StatisticSpec::kLow, StatisticSpec::kHigh}) {
    fields = lappend(fields, combine(original, entry.statistic, list_of(list_nth(inputs, output))));
  }
  Node* certified = boolean_test(
      make_aggregate(F_BOOL_AND, BOOLOID, list_of(list_nth(inputs, StatisticSpec::kCertified))),
      IS_NOT_FALSE);
  return make_row(lappend(fields, certified), original->aggtype);
}

}  // namespace rimppd::pg
