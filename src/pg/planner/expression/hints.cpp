#include "pg/planner/expression/hints.h"

#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

template <class Test>
bool has_ordinary_aggregate(void* tree, Test test) {
  return contains<Aggref>(tree, [&](Aggref* call) {
    return probabilistic_aggregate(as(call)) == nullptr && test(call);
  });
}

bool aggregates_uncertain_rows(const SubLink* sublink) {
  return castNode(Query, sublink->subselect)->hasAggs && is_uncertain(sublink->subselect);
}

}  // namespace

const char* hint_for(Query* query) {
  if (has_ordinary_aggregate(query, [](Aggref* call) { return call->aggdistinct != NIL; })) {
    return "For count(DISTINCT voter), add up each voter's probability: SELECT sum(p) FROM (SELECT "
           "probability(*) AS p FROM ... WHERE ... GROUP BY voter) v.";
  }
  if (has_ordinary_aggregate(query, [](Aggref* call) { return is_uncertain(call->args); })) {
    return "Aggregate a value of each row: sum(expected_value(CASE WHEN prefers(...) THEN ... "
           "END)), avg(probability_of(prefers(...))) or avg(expected_value(rank_of(...))).";
  }
  if (contains<SubLink>(query, aggregates_uncertain_rows)) {
    return "Put the whole condition or number, with its subquery, inside probability_of(...) or "
           "expected_value(...).";
  }
  if (has_ordinary_aggregate(query, [](Aggref* /*call*/) { return true; })) {
    return "Use count_session(*), sum_session or avg_session. To keep ordinary aggregates, move "
           "the condition to count_session(*) FILTER (WHERE ...), or write "
           "sum(probability_of(...)).";
  }
  return "For a value of each row, write probability_of(prefers(...)) or "
         "expected_value(rank_of(...)). Over rows, ask for probability(*) or count_session(*), "
         "with the condition in WHERE.";
}

}  // namespace rimppd::pg
