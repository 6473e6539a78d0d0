#include "pg/planner/aggregate/uncertain_keys.h"

#include "pg/planner/grounding/ranks.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

Node* possible_values(Node* uncertain) {
  if (is_condition(uncertain)) {
    return make_array(list_of(makeBoolConst(true, false), makeBoolConst(false, false),
                              makeBoolConst(false, true)),
                      BOOLOID);
  }
  const Oid schema = get_func_namespace(castNode(FuncExpr, uncertain)->funcid);
  return possible_ranks(schema, model_size(schema, nullptr));
}

}  // namespace

void ground_uncertain_keys(Query* level) {
  while (true) {
    List* keys = get_sortgrouplist_exprs(level->groupClause, level->targetList);
    // The outermost goes first, since a condition has fewer values than its operands have together.
    Node* uncertain = find_outside_subqueries(
        keys, [](Node* node) { return is_rank_of(node) || is_uncertain_condition(node); });
    if (uncertain == nullptr) return;
    Node* value = as(add_unnested(level, possible_values(uncertain),
                                  is_condition(uncertain) ? "truth" : "rank"));
    level->jointree->quals =
        make_and_qual(level->jointree->quals, make_not_distinct(copy_of(uncertain), value));
    const auto substitute = [&](Node* node, Index depth) {
      return depth == 0 && equal(node, uncertain) ? copy_of(value) : nullptr;
    };
    level->targetList = as<List>(replaced(level->targetList, substitute));
    level->havingQual = replaced(level->havingQual, substitute);
  }
}

}  // namespace rimppd::pg
