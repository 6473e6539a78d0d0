// Tools that walk, move and build PostgreSQL's query trees. Like all of the planner folder, they
// are in C style (see pg/boundary.h).
//
// A *level* is one Query of a statement. A *relation* is an index into a level's range table. In a
// walk, the *depth* of a node is the number of Query nodes above it, the root included. So in a
// walk of an expression, the Vars of the expression's own level have varlevelsup == depth. In a
// walk of a Query, its own Vars have varlevelsup + 1 == depth.
#pragma once

#include "pg/planner/tree/make.h"
#include "pg/planner/tree/refusal.h"

namespace rimppd::pg {

enum class Walk { kDescend, kSkip, kStop };

// Lets each callback below leave out its second parameter, the depth, if it has no use for it.
template <class Callback, class T>
auto call_back(Callback& callback, T* node, [[maybe_unused]] Index depth) {
  if constexpr (std::is_invocable_v<Callback&, T*>) {
    return callback(node);
  } else {
    return callback(node, depth);
  }
}

// Calls visit(node, depth) on every node and range table entry under `root`, parents first. Returns
// true if a visit stopped the walk. The contents of an entry are walked along with its query, so
// kSkip does not skip them, and a walk of a bare list of entries does not reach them.
template <class Visit>
bool walk(void* root, Visit visit) {
  struct Walker {
    Visit& visit;
    void* root;
    Index depth;

    static bool step(Node* node, Walker* self) {
      if (node == nullptr) return false;
      const Walk next = call_back(self->visit, node, self->depth);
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

// Whether some node of type T under `root` passes the test.
template <class T = Node, class Test>
bool contains(void* root, Test test) {
  static_assert(std::is_same_v<T, Node> || kTagOf<T> != T_Invalid);
  return walk(root, [&](Node* node, Index depth) {
    const bool has_type = std::is_same_v<T, Node> || nodeTag(node) == kTagOf<T>;
    return has_type && call_back(test, as<T>(node), depth) ? Walk::kStop : Walk::kDescend;
  });
}

// Visits every node of type T under `root`, parents first.
template <class T = Node, class Visit>
void for_each_node(void* root, Visit visit) {
  contains<T>(root, [&](T* node, Index depth) {
    call_back(visit, node, depth);
    return false;
  });
}

// Returns the first node that passes the test, parents first and outside any subquery, or null.
Node* find_outside_subqueries(void* expression, bool (*test)(Node*));

// Returns a copy of `root` in which each node is replaced by replace(node, depth). Where that is
// null, the node is copied and its children are tried.
template <class Replace>
Node* replaced(void* root, Replace replace) {
  struct Mutator {
    Replace& replace;
    Index depth;

    static Node* step(Node* node, Mutator* self) {
      if (node == nullptr) return nullptr;
      if (Node* replacement = call_back(self->replace, node, self->depth)) return replacement;
      if (!IsA(node, Query)) return expression_tree_mutator(node, tree_callback(step), self);
      self->depth++;
      Query* query = query_tree_mutator(castNode(Query, node), tree_callback(step), self, 0);
      self->depth--;
      return as(query);
    }
  } mutator{replace, 0};
  return Mutator::step(as(root), &mutator);
}

// Adjusts a tree, in place, so that it can stand `levels` queries deeper: its references to outer
// queries are raised by that much. Each Var of its own level goes to `rebind` instead, with a
// varlevelsup of 0. `rebind` may point it elsewhere, counting levels from the tree's new level.
template <class Rebind>
void relocate(void* root, int levels, Rebind rebind) {
  for_each_node(root, [&](Node* node, Index depth) {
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
  });
}

// Relocates a query's range table, FROM, WHERE, select list and HAVING, but not its WITH list.
template <class Rebind>
void relocate_clauses(Query* query, int levels, Rebind rebind) {
  for (auto* entry : each<RangeTblEntry>(query->rtable)) relocate(entry, levels, rebind);
  relocate(list_of(query->jointree, query->targetList, query->havingQual), levels, rebind);
}

// The `rebind` for a tree whose own FROM items move with it.
inline void keep_var(Var* /*var*/) {}

void point_at(Var* var, int relation, AttrNumber column, Index levels = 0);

// Returns how many levels up a Var, an aggregate or a reference to a WITH query belongs, and
// nullopt for any other node.
std::optional<Index> levels_up(const Node* node);

// Returns the relations that an expression's Vars name, in its own level or `levels` levels up.
Bitmapset* relations_in(void* root, Index levels = 0);

// Returns the columns of one relation that a query reads, or that some of its expressions read. A
// whole row counts as column 0, and system columns are left out.
Bitmapset* columns_read(void* tree, int relation);

// Copies an expression that stands `depth` queries below a level, so that it can stand in the level
// itself. Returns null if it reads anything of the queries that it would leave.
Node* lifted(Node* expression, Index depth);

// Copies an expression so that it can stand `levels` queries further down.
Node* lowered(Node* expression, Index levels);

// Whether the node is a boolean expression that can stand by itself, which the comparison in an IN,
// ANY or ALL cannot. It accepts any node that a walk meets outside an expression's subqueries.
bool is_condition(Node* node);

// Whether the value is a constant other than NULL, implicit casts aside.
bool is_plain_constant(Node* value);

// Whether the scan can evaluate the expression once, before it reads any row.
bool is_fixed(Node* expression);

// Whether the query only joins, filters, sorts and computes columns, none of them volatile.
bool is_plain_select(const Query* query);

// Marks the queries that the rewriter builds. The planner ignores this field of a subquery.
constexpr QuerySource kBuiltByRewriter = QSRC_PARSER;

bool is_volatile(void* root);

// Builds SELECT FROM `from` WHERE `conditions`, with no columns yet, from copies of its arguments.
// The entries that `from` does not use are blanked, so the others keep their numbers.
Query* make_select(List* range_table, List* from, List* conditions);

// Builds SELECT FROM `entries` WHERE `conditions`, with no columns yet, and copies nothing.
Query* select_from_entries(List* entries, List* conditions);

AttrNumber add_column(Query* query, void* expression, const char* name);

// Returns the column, from `first` on, that holds an equal expression. Adds one if there is none.
AttrNumber find_or_add_column(Query* query, void* expression, const char* name, int first = 1);

// Returns a Var for a column of `query`, for a level in which that query is `relation`.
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

// Adds OFFSET 0, which keeps the planner from pulling the subquery up or pushing conditions
// into it.
void fence(Query* query);

// Returns "alias.column", for EXPLAIN.
char* column_name(List* range_table, const Var* var);

}  // namespace rimppd::pg
