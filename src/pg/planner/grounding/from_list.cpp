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
    if (std::ranges::any_of(each(query_->rtable), is_uncertain)) refuse_unmerged_subquery();
    return {query_->rtable, units, conditions};
  }

 private:
  void add_conditions(Node* condition) {
    if (condition == nullptr) return;
    if (is_andclause(condition)) {
      for (Node* part : each(castNode(BoolExpr, condition)->args)) add_conditions(part);
    } else {
      conditions_ = lappend(conditions_, condition);
    }
  }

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

  // (A x B) LEFT JOIN C is (A LEFT JOIN C) x B, if neither C nor its ON looks at B.
  List* flatten_outer(JoinExpr* join) {
    Node*& kept = join->jointype == JOIN_LEFT ? join->larg : join->rarg;
    Node* optional = join->jointype == JOIN_LEFT ? join->rarg : join->larg;
    Bitmapset* needed =
        bms_union(relations_in(join->quals), lateral_needs(query_->rtable, optional));
    List* units = flatten(kept);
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
    kept = list_length(inside) == 1 ? each(inside)[0] : as(makeFromExpr(inside, nullptr));
    return lcons(join, outside);
  }

  static Query* mergeable_subquery(Node* condition) {
    auto* link = node_if<SubLink>(condition);
    if (link == nullptr || !is_uncertain(link->subselect) || is_uncertain(link->testexpr) ||
        (link->subLinkType != EXISTS_SUBLINK && link->subLinkType != ANY_SUBLINK)) {
      return nullptr;
    }
    Query* subquery = witness_query(link, kTrue);
    Query from_only = *subquery;
    from_only.jointree = makeFromExpr(subquery->jointree->fromlist, nullptr);
    // Its FROM would turn LATERAL, or lose its WITH.
    return subquery->cteList == NIL && relations_in(&from_only) == nullptr ? subquery : nullptr;
  }

  List* merge(Query* subquery) {
    OffsetVarNodes(as(subquery), list_length(query_->rtable), 0);
    IncrementVarSublevelsUp(as(subquery), -1, 1);
    query_->rtable = list_concat(query_->rtable, subquery->rtable);
    return flatten(as(subquery->jointree));
  }

  Query* query_;
  List* conditions_ = NIL;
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

Bitmapset* relations_of_unit(void* unit) {
  Bitmapset* relations = nullptr;
  walk(unit, [&](Node* node, Index /*depth*/) {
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
