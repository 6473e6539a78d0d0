// Small tools for PostgreSQL's trees. Like all of the planner folder, they are in C style.
#pragma once

#include "pg/planner/tree/make.h"
#include "pg/planner/tree/refusal.h"

namespace rimppd::pg {

enum class Walk { kDescend, kSkip, kStop };

// Calls visit(node, depth) on every node and range table entry under `root`, parents first. The
// depth is the number of queries around the node. True if a visit stopped the walk. An entry's
// contents cannot be skipped.
template <class Visit>
bool walk(void* root, Visit visit) {
  struct Walker {
    Visit& visit;
    void* root;
    Index depth;

    static bool step(Node* node, Walker* self) {
      if (node == nullptr) return false;
      const Walk next = self->visit(node, self->depth);
      if (next != Walk::kDescend) return next == Walk::kStop;
      const auto callback = tree_callback(step);
      if (IsA(node, RangeTblEntry)) {
        return node == self->root &&
               range_table_entry_walker(castNode(RangeTblEntry, node), callback, self, 0);
      }
      if (!IsA(node, Query)) return expression_tree_walker(node, callback, self);
      self->depth++;
      const bool stopped =
          query_tree_walker(castNode(Query, node), callback, self, QTW_EXAMINE_RTES_BEFORE);
      self->depth--;
      return stopped;
    }
  } walker{visit, root, 0};
  return Walker::step(as(root), &walker);
}

template <class Test>
bool contains(void* root, Test test) {
  return walk(root, [&](Node* node, Index depth) {
    return test(node, depth) ? Walk::kStop : Walk::kDescend;
  });
}

// A copy of `root` in which each node is what replace(node, depth) returns, unless that is null.
template <class Replace>
Node* replaced(void* root, Replace replace) {
  struct Mutator {
    Replace& replace;
    Index depth;

    static Node* step(Node* node, Mutator* self) {
      if (node == nullptr) return nullptr;
      if (Node* replacement = self->replace(node, self->depth)) return replacement;
      if (!IsA(node, Query)) return expression_tree_mutator(node, tree_callback(step), self);
      self->depth++;
      Query* query = query_tree_mutator(castNode(Query, node), tree_callback(step), self, 0);
      self->depth--;
      return as(query);
    }
  } mutator{replace, 0};
  return Mutator::step(as(root), &mutator);
}

// Prepares a tree, in place, to stand `levels` queries deeper. Each Var of its own level goes to
// `rebind`, which may point it elsewhere, with varlevelsup counted from the tree's new level.
template <class Rebind>
void relocate(void* root, int levels, Rebind rebind) {
  walk(root, [&](Node* node, Index depth) {
    if (IsA(node, Var) && castNode(Var, node)->varlevelsup == depth) {
      auto* var = castNode(Var, node);
      var->varlevelsup = 0;
      rebind(var);
      var->varlevelsup += depth;
    } else if (IsA(node, Var) && castNode(Var, node)->varlevelsup > depth) {
      castNode(Var, node)->varlevelsup += levels;
    } else if (IsA(node, Aggref) && castNode(Aggref, node)->agglevelsup > depth) {
      castNode(Aggref, node)->agglevelsup += levels;
    } else if (IsA(node, GroupingFunc) && castNode(GroupingFunc, node)->agglevelsup > depth) {
      castNode(GroupingFunc, node)->agglevelsup += levels;
    } else if (IsA(node, RangeTblEntry)) {
      auto* entry = castNode(RangeTblEntry, node);
      if (entry->rtekind == RTE_CTE && entry->ctelevelsup >= depth) entry->ctelevelsup += levels;
    }
    return Walk::kDescend;
  });
}

// Relocates a query's own parts. Its WITH list, if any, stays behind.
template <class Rebind>
void relocate_parts(Query* query, int levels, Rebind rebind) {
  for (auto* entry : each<RangeTblEntry>(query->rtable)) relocate(entry, levels, rebind);
  relocate(list_of(query->jointree, query->targetList, query->havingQual), levels, rebind);
}

inline void keep_var(Var* /*var*/) {}

void point_at(Var* var, int relation, AttrNumber column, Index levels = 0);

// How many levels up a Var, an aggregate or a reference to a WITH query belongs. Nothing for any
// other node.
std::optional<Index> levels_up(const Node* node);

// The relations that a tree's Vars name, in its own level or so many levels up.
Bitmapset* relations_in(void* root, Index levels = 0);

// The columns of one relation that a query reads, or some of its expressions do. A whole row is 0.
Bitmapset* columns_read(void* tree, int relation);

// An expression that stands `depth` queries down, as one of the level. Null if it reads something
// of the queries in between.
Node* lifted(Node* expression, Index depth);

// A copy that can stand so many queries further down.
Node* lowered(Node* expression, Index levels);

// Whether it is a part of the comparison in an IN, ANY or ALL that reads the subquery's row. It
// means nothing outside that comparison.
bool reads_subquery_row(Node* expression);

// Whether the node is a boolean that can stand by itself. For any node that a walk of an expression
// meets outside its subqueries.
inline bool is_condition(Node* node) {
  return !IsA(node, List) && !IsA(node, CaseWhen) && !IsA(node, TargetEntry) &&
         !IsA(node, SortGroupClause) && exprType(node) == BOOLOID && !reads_subquery_row(node);
}

// A constant other than NULL.
bool is_plain_constant(Node* value);

// Whether the scan can evaluate it once, before it reads anything.
bool is_fixed(Node* expression);

// Whether it just joins, filters and computes columns. It may sort.
bool is_plain_select(const Query* query);

// Marks the queries that the rewriter builds. The planner ignores this field of a subquery.
constexpr QuerySource kBuiltByRewriter = QSRC_PARSER;

bool is_volatile(void* root);

// SELECT FROM `from` WHERE `conditions`, over a copy of the range table. Entries that `from` does
// not use are blanked, so the numbers of the others stay.
Query* make_select(List* range_table, List* from, List* conditions);

// The same, from subqueries.
Query* select_from_entries(List* entries, List* conditions);

AttrNumber add_column(Query* query, void* expression, const char* name);

// The column, from `first` on, that holds an equal expression; a new one if there is none.
AttrNumber find_or_add_column(Query* query, void* expression, const char* name, int first = 1);

Var* column_var(const Query* query, int relation, AttrNumber column);
RangeTblEntry* subquery_entry(Query* query, const char* alias);
RangeTblEntry* blank_entry();
RangeTblRef* reference_to(int relation);

// Adds unnest(array) to the query's FROM, and returns its column.
Var* add_unnested(Query* query, Node* array, const char* name);
Node* subquery_value(SubLinkType type, Query* query);

CommonTableExpr* with_query_named(const Query* owner, const char* name);

// Adds a materialised WITH query to `owner`, and returns an entry that reads it from there.
RangeTblEntry* add_materialised(Query* owner, Query* query, const char* name);

// Keeps the planner from merging the subquery, or pushing conditions into it.
void fence(Query* query);

// "alias.column", for EXPLAIN.
char* column_name(List* range_table, const Var* var);

}  // namespace rimppd::pg
