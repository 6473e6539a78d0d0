// Flattening rests on three identities of relational algebra:
// - An inner join is a cross product with its ON moved to WHERE.
// - A condition inside the preserved side of a LEFT or RIGHT join can be applied after that join.
// - (A x B) LEFT JOIN C is (A LEFT JOIN C) x B, if neither A, nor C, nor the ON reads B.
//
// Nothing can move out of a side that a join pads with NULLs, so such a side stays whole.
#include "pg/planner/grounding/from_list.h"

#include "pg/planner/grounding/formula.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/tree/tree_versions.h"

namespace rimppd::pg {
namespace {

class Flattener {
 public:
  explicit Flattener(Query* query) : query_(query) {}

  FromList run() {
    List* units = flatten(as(query_->jointree));
    List* conditions = NIL;
    // Merging a subquery adds its conditions to the queue, and those may be merged in their turn.
    while (conditions_ != NIL) {
      Node* condition = as(linitial(conditions_));
      conditions_ = list_delete_first(conditions_);
      if (Query* subquery = mergeable_subquery(condition)) {
        units = list_concat(units, merge(subquery));
      } else {
        conditions = lappend(conditions, condition);
      }
    }
    if (is_uncertain(units)) {
      refuse("prefers cannot decide an outer join",
             "Move prefers to WHERE, or to the aggregate's FILTER to keep every group. Inside "
             "probability_of(EXISTS (...)), it may decide any join.");
    }
    refuse_unmerged_subqueries(query_);
    return {query_->rtable, units, conditions};
  }

 private:
  void add_conditions(Node* condition) {
    if (condition == nullptr) return;
    if (is_andclause(condition)) {
      for (Node* operand : each(castNode(BoolExpr, condition)->args)) add_conditions(operand);
    } else {
      conditions_ = lappend(conditions_, condition);
    }
  }

  // Returns the units of a piece of the join tree, and queues its conditions.
  List* flatten(Node* node) {
    check_stack_depth();
    if (IsA(node, FromExpr)) {
      List* units = NIL;
      for (Node* item : each(castNode(FromExpr, node)->fromlist))
        units = list_concat(units, flatten(item));
      add_conditions(castNode(FromExpr, node)->quals);
      return units;
    }
    auto* join = node_if<JoinExpr>(node);
    if (join == nullptr || join->jointype == JOIN_FULL) return list_of(node);
    if (join->jointype != JOIN_INNER) return flatten_outer(join);
    List* units = flatten(join->larg);
    units = list_concat(units, flatten(join->rarg));
    add_conditions(join->quals);
    return units;
  }

  // Keeps inside the join only the units of its preserved side that it needs, and at least one. The
  // loop runs backwards because a LATERAL item can only need units before it.
  List* flatten_outer(JoinExpr* join) {
    Node*& preserved = join->jointype == JOIN_LEFT ? join->larg : join->rarg;
    Node* padded = join->jointype == JOIN_LEFT ? join->rarg : join->larg;
    Bitmapset* needed = bms_union(relations_in(join->quals), lateral_needs(query_->rtable, padded));
    List* units = flatten(preserved);
    List* inside = NIL;
    List* outside = NIL;
    for (int i = list_length(units) - 1; i >= 0; i--) {
      Node* unit = each(units)[i];
      if (bms_overlap(relations_of_unit(unit), needed) || (i == 0 && inside == NIL)) {
        needed = bms_union(needed, lateral_needs(query_->rtable, unit));
        inside = lcons(unit, inside);
      } else {
        outside = lcons(unit, outside);
      }
    }
    preserved = list_length(inside) == 1 ? each(inside)[0] : as(makeFromExpr(inside, nullptr));
    return lcons(join, outside);
  }

  // If the condition is an uncertain EXISTS or IN that can become a join, returns its subquery,
  // with the comparison moved into WHERE. Otherwise returns null.
  static Query* mergeable_subquery(Node* condition) {
    auto* sublink = node_if<SubLink>(condition);
    if (sublink == nullptr ||
        !is_among(std::array{EXISTS_SUBLINK, ANY_SUBLINK}, sublink->subLinkType) ||
        !is_uncertain(sublink->subselect) || is_uncertain(sublink->testexpr))
      return nullptr;
    Query* subquery = matching_rows_query(sublink, kTrue);
    Query from_only = *subquery;
    from_only.jointree = makeFromExpr(subquery->jointree->fromlist, nullptr);
    // Merging would lose a WITH list, and a FROM that reads this level would have to
    // become LATERAL.
    return subquery->cteList == NIL && relations_in(&from_only) == nullptr ? subquery : nullptr;
  }

  // Appends the subquery's range table to the level's, and returns its units.
  List* merge(Query* subquery) {
    OffsetVarNodes(as(subquery), list_length(query_->rtable), 0);
    IncrementVarSublevelsUp(as(subquery), -1, 1);
    query_->rtable = list_concat(query_->rtable, subquery->rtable);
    return flatten(as(subquery->jointree));
  }

  Query* query_;
  List* conditions_ = NIL;  // a queue
};

}  // namespace

void resolve_join_aliases(Query* query) {
  const auto resolve = [&]<class T>(T*& tree) {
    tree = as<T>(without_join_aliases(query, as(tree)));
  };
  resolve(query->targetList);
  resolve(query->havingQual);
  resolve(query->jointree);
  resolve(query->returningList);
  for (auto* entry : each<RangeTblEntry>(query->rtable)) {
    if (List** keys = group_keys_in(entry)) resolve(*keys);
    if (!entry->lateral) continue;
    resolve(entry->subquery);
    resolve(entry->functions);
    resolve(entry->tablefunc);
    resolve(entry->values_lists);
    resolve(entry->tablesample);
  }
  for (auto* entry : each<RangeTblEntry>(query->rtable)) entry->joinaliasvars = NIL;
}

FromList flatten_from(Query* query) { return Flattener(query).run(); }

void refuse_unmerged_subqueries(const Query* query) {
  if (std::ranges::none_of(each(query->rtable), is_uncertain)) return;
  refuse(
      "this subquery or view cannot return prefers or rank_of",
      "It must be a plain SELECT, without grouping, LIMIT, MATERIALIZED or a security barrier. No "
      "outer join may pad it, and its reader must be no MERGE or FOR UPDATE. Otherwise let it "
      "return the model and move the call out, or read it inside probability_of(EXISTS (...)).");
}

Bitmapset* relations_of_unit(void* unit) {
  Bitmapset* relations = nullptr;
  walk(unit, [&](Node* node) {
    if (IsA(node, RangeTblRef)) {
      relations = bms_add_member(relations, castNode(RangeTblRef, node)->rtindex);
    }
    return IsA(node, Query) ? Walk::kSkip : Walk::kDescend;
  });
  return relations;
}

Bitmapset* lateral_needs(List* range_table, void* unit) {
  Bitmapset* own = relations_of_unit(unit);
  Bitmapset* needs = nullptr;
  for_each_member(own, [&](int relation) {
    needs = bms_union(needs, relations_in(rt_fetch(relation, range_table)));
  });
  return bms_difference(needs, own);
}

}  // namespace rimppd::pg
