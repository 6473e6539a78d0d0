#include "pg/planner/tree/tree_versions.h"

#include "pg/planner/tree/tree.h"

namespace rimppd::pg {

#if PG_VERSION_NUM >= 160000

namespace {

template <class Visit>
void for_each_query(Query* statement, Visit visit) {
  walk(statement, [&](Node* node, Index /*depth*/) {
    if (IsA(node, Query)) visit(castNode(Query, node));
    return Walk::kDescend;
  });
}

// A Var can be made NULL by the outer joins that pad its relation, except those that it stands in.
class NullMarker {
 public:
  explicit NullMarker(Query* query)
      : query_(query),
        padded_by_(
            static_cast<Bitmapset**>(palloc0((list_length(query->rtable) + 1) * sizeof(void*)))) {
    find_padding(as(query->jointree), nullptr);
  }

  void run() {
    mark(query_, nullptr, 1);
    if (has_outer_join_) mark_within(as(query_->jointree), nullptr);
  }

 private:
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

  // `offset` is the number of queries between the root of the walk and the level's expressions.
  void mark(void* tree, const Bitmapset* around, Index offset = 0) {
    walk(tree, [&](Node* node, Index depth) {
      auto* var = node_if<Var>(node);
      if (var != nullptr && var->varlevelsup + offset == depth &&
          !is_group_entry(rt_fetch(var->varno, query_->rtable))) {
        var->varnullingrels = bms_difference(padded_by_[var->varno], around);
      }
      return Walk::kDescend;
    });
  }

  void mark_within(Node* node, Bitmapset* around) {
    if (const auto* reference = node_if<RangeTblRef>(node)) {
      mark(rt_fetch(reference->rtindex, query_->rtable), around);
    } else if (auto* join = node_if<JoinExpr>(node)) {
      mark(rt_fetch(join->rtindex, query_->rtable), around);
      around = bms_add_member(bms_copy(around), join->rtindex);
      mark(join->quals, around);
      mark_within(join->larg, around);
      mark_within(join->rarg, around);
    } else {
      mark(castNode(FromExpr, node)->quals, around);
      for (Node* item : each(castNode(FromExpr, node)->fromlist)) mark_within(item, around);
    }
  }

  Query* query_;
  Bitmapset** padded_by_;
  bool has_outer_join_ = false;
};

}  // namespace

List* take_off_bookkeeping(Query* statement) {
  List* privileges = NIL;
  // A tree may hold one node twice, and a copy never does.
  *statement = *copy_of(statement);
  for_each_query(statement, [&](Query* query) {
    for (auto* entry : each<RangeTblEntry>(query->rtable)) {
      if (entry->perminfoindex == 0) continue;
      // Equal privileges get one number, so that equal subqueries stay equal. Otherwise a model
      // that a subquery returns would be a new session each time that it is named.
      void* needed = list_nth(query->rteperminfos, static_cast<int>(entry->perminfoindex) - 1);
      privileges = list_append_unique(privileges, needed);
      entry->perminfoindex = index_of(privileges, needed) + 1;
    }
    query->rteperminfos = NIL;
    walk(query, [&](Node* node, Index depth) {
      auto* var = node_if<Var>(node);
      if (var != nullptr && var->varlevelsup + 1 == depth &&
          !is_group_entry(rt_fetch(var->varno, query->rtable)))
        var->varnullingrels = nullptr;
      return Walk::kDescend;
    });
  });
  return privileges;
}

void restore_bookkeeping(Query* statement, const List* privileges) {
  *statement = *copy_of(statement);
  for_each_query(statement, [&](Query* query) {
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

// A view's entry is that of a relation until version 16, and of its subquery since.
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

// By the entry, the planner keeps a HAVING out of WHERE if a grouping set makes its key NULL, or if
// it tells values apart that GROUP BY does not.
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
