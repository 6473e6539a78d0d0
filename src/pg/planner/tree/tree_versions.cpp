// Takes the bookkeeping of later versions off a tree and derives it again. The header describes it.
#include "pg/planner/tree/tree_versions.h"

#include "pg/planner/tree/tree.h"

namespace rimppd::pg {

#if PG_VERSION_NUM >= 160000

namespace {

// Sets varnullingrels in every Var of one query, as the parser would have. An outer join *pads* the
// relations on its nullable side with NULLs. A Var lists the joins that pad its relation, except
// those that the Var itself stands inside, since it is evaluated before they pad anything. In
//
//   SELECT b.x FROM a LEFT JOIN b ON a.y = b.y
//
// b.x lists the join and b.y does not.
class NullMarker {
 public:
  explicit NullMarker(Query* query)
      : query_(query),
        padded_by_(
            static_cast<Bitmapset**>(palloc0((list_length(query->rtable) + 1) * sizeof(void*)))) {
    find_padding(as(query->jointree), nullptr);
  }

  void run() {
    // First treat every Var as standing above all joins. Then correct those in the join tree.
    mark(query_, nullptr, 1);
    if (has_outer_join_) mark_join_tree(as(query_->jointree), nullptr);
  }

 private:
  // Fills padded_by_ for a piece of the join tree, all of which `joins` pad.
  void find_padding(Node* node, Bitmapset* joins) {
    check_stack_depth();
    if (const auto* reference = node_if<RangeTblRef>(node)) {
      padded_by_[reference->rtindex] = joins;
    } else if (const auto* join = node_if<JoinExpr>(node)) {
      padded_by_[join->rtindex] = joins;
      has_outer_join_ |= join->jointype != JOIN_INNER;
      Bitmapset* with_this = bms_add_member(bms_copy(joins), join->rtindex);
      find_padding(join->larg,
                   join->jointype == JOIN_RIGHT || join->jointype == JOIN_FULL ? with_this : joins);
      find_padding(join->rarg,
                   join->jointype == JOIN_LEFT || join->jointype == JOIN_FULL ? with_this : joins);
    } else if (node != nullptr) {
      for (Node* item : each(castNode(FromExpr, node)->fromlist)) find_padding(item, joins);
    }
  }

  // Marks the query's Vars in a tree that stands inside the joins `around`. `offset` is 1 if the
  // tree is the query itself, whose own Vars are then at depth 1.
  void mark(void* tree, const Bitmapset* around, Index offset = 0) {
    for_each_node<Var>(tree, [&](Var* var, Index depth) {
      if (var->varlevelsup + offset == depth &&
          !is_group_entry(rt_fetch(var->varno, query_->rtable))) {
        var->varnullingrels = bms_difference(padded_by_[var->varno], around);
      }
    });
  }

  // Marks the conditions and the LATERAL references in a piece of the join tree.
  void mark_join_tree(Node* node, Bitmapset* around) {
    if (const auto* reference = node_if<RangeTblRef>(node)) {
      mark(rt_fetch(reference->rtindex, query_->rtable), around);
    } else if (auto* join = node_if<JoinExpr>(node)) {
      mark(rt_fetch(join->rtindex, query_->rtable), around);
      around = bms_add_member(bms_copy(around), join->rtindex);
      mark(join->quals, around);
      mark_join_tree(join->larg, around);
      mark_join_tree(join->rarg, around);
    } else {
      mark(castNode(FromExpr, node)->quals, around);
      for (Node* item : each(castNode(FromExpr, node)->fromlist)) mark_join_tree(item, around);
    }
  }

  Query* query_;
  Bitmapset** padded_by_;  // for each relation, the outer joins that pad it
  bool has_outer_join_ = false;
};

}  // namespace

List* take_off_bookkeeping(Query* statement) {
  List* privileges = NIL;
  // A tree may point to one node twice, which would then be renumbered twice. A copy never does.
  *statement = *copy_of(statement);
  for_each_node<Query>(statement, [&](Query* query) {
    for (auto* entry : each<RangeTblEntry>(query->rtable)) {
      if (entry->perminfoindex == 0) continue;
      // Equal privileges get one number, so that equal subqueries stay equal. Otherwise a model
      // that a subquery returns would be a new session each time that it is named.
      void* needed = list_nth(query->rteperminfos, static_cast<int>(entry->perminfoindex) - 1);
      privileges = list_append_unique(privileges, needed);
      entry->perminfoindex = index_of(privileges, needed) + 1;
    }
    query->rteperminfos = NIL;
    // A column of a group entry keeps its mark, which comes from grouping sets and not from joins.
    for_each_node<Var>(query, [&](Var* var, Index depth) {
      if (var->varlevelsup + 1 == depth && !is_group_entry(rt_fetch(var->varno, query->rtable)))
        var->varnullingrels = nullptr;
    });
  });
  return privileges;
}

void restore_bookkeeping(Query* statement, const List* privileges) {
  *statement = *copy_of(statement);  // for the same reason as above
  for_each_node<Query>(statement, [&](Query* query) {
    for (auto* entry : each<RangeTblEntry>(query->rtable)) {
      if (entry->perminfoindex == 0) continue;
      query->rteperminfos =
          lappend(query->rteperminfos, copy_of(each(privileges)[entry->perminfoindex - 1]));
      entry->perminfoindex = list_length(query->rteperminfos);
    }
    NullMarker(query).run();
  });
}

#else

List* take_off_bookkeeping(Query* /*statement*/) { return NIL; }
void restore_bookkeeping(Query* /*statement*/, const List* /*privileges*/) {}

#endif

// Before version 16, a view's privileges are on an entry of kind RTE_RELATION. Since then they are
// on the entry of the view's subquery.
RangeTblEntry* privilege_check_for(const RangeTblEntry* entry) {
  if (RIMPPD_SINCE_16(entry->perminfoindex == 0, entry->rtekind != RTE_RELATION)) return nullptr;
  RangeTblEntry check = *entry;
  check.rtekind = RTE_RELATION;
  check.subquery = nullptr;
  check.securityQuals = NIL;
  check.tablesample = nullptr;
  check.security_barrier = check.lateral = check.inh = false;
  return copy_of(&check);
}

bool describes_write([[maybe_unused]] const Node* node) {
#if PG_VERSION_NUM >= 170000
  return IsA(node, MergeSupportFunc) || RIMPPD_SINCE_18(IsA(node, ReturningExpr), false);
#else
  return false;
#endif
}

bool is_group_entry([[maybe_unused]] const RangeTblEntry* entry) {
  return RIMPPD_SINCE_18(entry->rtekind == RTE_GROUP, false);
}

List** group_keys_in([[maybe_unused]] RangeTblEntry* entry) {
  return RIMPPD_SINCE_18(is_group_entry(entry) ? &entry->groupexprs : nullptr, nullptr);
}

#if PG_VERSION_NUM >= 180000

void spell_out_group_keys(Query* level) {
  if (!level->hasGroupRTE) return;
  level->targetList = as<List>(flatten_group_exprs(nullptr, level, as(level->targetList)));
  level->havingQual = flatten_group_exprs(nullptr, level, level->havingQual);
  level->hasGroupRTE = false;
  for (auto*& entry : each<RangeTblEntry>(level->rtable)) {
    if (is_group_entry(entry)) entry = blank_entry();
  }
}

// The planner needs the group entry to know which HAVING conditions it must not move to WHERE:
// those on a key that a grouping set makes NULL, and those that tell apart values which GROUP BY
// takes for equal.
void restore_group_keys(Query* level) {
  if (level->groupClause == NIL) return;
  auto* entry = makeNode(RangeTblEntry);
  entry->rtekind = RTE_GROUP;
  entry->groupexprs = copy_of(get_sortgrouplist_exprs(level->groupClause, level->targetList));
  entry->eref = makeAlias("*GROUP*", NIL);
  for (int i = 0; i < list_length(entry->groupexprs); i++)
    entry->eref->colnames = lappend(entry->eref->colnames, makeString(pstrdup("key")));
  level->rtable = lappend(level->rtable, entry);
  level->hasGroupRTE = true;
  const int group = list_length(level->rtable);
  // Points each key at the entry. An aggregate's arguments are evaluated before the grouping, so
  // they stay, except for the direct arguments of an ordered-set aggregate.
  const auto read_keys = [&](auto& self, void* tree) -> void {
    walk(tree, [&](Node* node, Index depth) {
      if ((IsA(node, Aggref) || IsA(node, GroupingFunc)) && levels_up(node) == depth) {
        if (IsA(node, Aggref)) self(self, castNode(Aggref, node)->aggdirectargs);
        return Walk::kSkip;
      }
      const int key = IsA(node, Var) && levels_up(node) == depth
                          ? index_of(entry->groupexprs, lifted(node, depth))
                          : -1;
      if (key < 0) return Walk::kDescend;
      point_at(castNode(Var, node), group, static_cast<AttrNumber>(key + 1), depth);
      if (level->groupingSets != NIL)
        castNode(Var, node)->varnullingrels = bms_make_singleton(group);
      return Walk::kSkip;
    });
  };
  read_keys(read_keys, list_of(level->targetList, level->havingQual));
}

#else

void spell_out_group_keys(Query* /*level*/) {}
void restore_group_keys(Query* /*level*/) {}

#endif

}  // namespace rimppd::pg
