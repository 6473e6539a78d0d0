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

// The outermost, since a condition has fewer values than its parts have together.
Node* next_uncertain_part(List* keys) {
  Node* part = nullptr;
  walk(keys, [&](Node* node, Index /*depth*/) {
    if (IsA(node, Query)) return Walk::kSkip;
    if (is_rank_of(node) || (is_condition(node) && is_uncertain(node))) part = node;
    return part != nullptr ? Walk::kStop : Walk::kDescend;
  });
  return part;
}

}  // namespace

void ground_uncertain_keys(Query* level) {
  while (true) {
    List* keys = get_sortgrouplist_exprs(level->groupClause, level->targetList);
    Node* part = next_uncertain_part(keys);
    if (part == nullptr) return;
    Node* value =
        as(add_unnested(level, possible_values(part), is_condition(part) ? "truth" : "rank"));
    level->jointree->quals = make_and_qual(level->jointree->quals, is_same(copy_of(part), value));
    const auto substitute = [&](Node* node, Index depth) {
      return depth == 0 && equal(node, part) ? copy_of(value) : nullptr;
    };
    level->targetList = as<List>(replaced(level->targetList, substitute));
    level->havingQual = replaced(level->havingQual, substitute);
  }
}

}  // namespace rimppd::pg
