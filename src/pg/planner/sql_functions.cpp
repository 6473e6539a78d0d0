#include "pg/planner/sql_functions.h"

#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

needs_fmgr_hook_type next_guard = nullptr;

// Searches a function's body, and the views that it reads, for a call that needs the rewriter. It
// does not search the functions that the body calls, since the planner asks about each in its turn.
struct BodySearch {
  bool in_view(Oid relation) {
    check_stack_depth();
    if (get_rel_relkind(relation) != RELKIND_VIEW || list_member_oid(views, relation)) return false;
    views = lappend_oid(views, relation);
    Relation view = table_open(relation, AccessShareLock);
    Query* definition = copy_of(get_view_query(view));
    table_close(view, NoLock);
    return in_tree(definition);
  }

  bool in_tree(void* tree) {
    return contains(tree, [&](Node* node) {
      const auto* entry = node_if<RangeTblEntry>(node);
      return entry != nullptr ? entry->rtekind == RTE_RELATION && in_view(entry->relid)
                              : needs_rewriter(function_called_by(node));
    });
  }

  // A body in text form cannot be analysed without the call's argument types, so this goes
  // by names.
  static bool in_raw_tree(Node* node, BodySearch* self) {
    if (node == nullptr) return false;
    if (const auto* name = node_if<RangeVar>(node)) {
      return self->in_view(RangeVarGetRelid(name, NoLock, true));
    }
    if (const auto* call = node_if<FuncCall>(node)) {
      for (FuncCandidateList found = functions_named(call->funcname, list_length(call->args));
           found != nullptr; found = found->next) {
        if (needs_rewriter(found->oid)) return true;
      }
    }
    return raw_expression_tree_walker(node, tree_callback(in_raw_tree), self);
  }

  // The planner inlines only a body that is a single SELECT.
  bool in_text(const char* body) {
    List* statements = raw_parser(body, RAW_PARSE_DEFAULT);
    if (list_length(statements) != 1) return false;
    Node* statement = linitial_node(RawStmt, statements)->stmt;
    return IsA(statement, SelectStmt) && in_raw_tree(statement, this);
  }

  List* views = NIL;  // those already searched
};

// Whether the planner would parse the body in order to inline it. No other body is parsed here, so
// this raises no error that the planner would not raise next.
bool planner_would_parse(HeapTuple function) {
  const auto* form = reinterpret_cast<Form_pg_proc>(GETSTRUCT(function));
  return form->prolang == SQLlanguageId && !form->prosecdef &&
         heap_attisnull(function, Anum_pg_proc_proconfig, nullptr) &&
         !(form->proretset && (form->proisstrict || form->provolatile == PROVOLATILE_VOLATILE));
}

bool body_needs_rewriter(Oid function) {
  HeapTuple row = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
  if (!HeapTupleIsValid(row) || !planner_would_parse(row)) return false;
  BodySearch search;
  const char* parsed = text_attribute(row, Anum_pg_proc_prosqlbody);
  return parsed != nullptr ? search.in_tree(stringToNode(parsed))
                           : search.in_text(text_attribute(row, Anum_pg_proc_prosrc));
}

bool must_not_be_inlined(Oid function) {
  if (next_guard != nullptr && next_guard(function)) return true;
  return may_be_inlining && function >= FirstNormalObjectId && body_needs_rewriter(function);
}

}  // namespace

void install_inlining_guard() { next_guard = std::exchange(needs_fmgr_hook, must_not_be_inlined); }

}  // namespace rimppd::pg
