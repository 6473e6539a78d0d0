// A Query cannot ask for a plan node. So the rewriter leaves a *marker*, a call that must never
// run, as a condition on the subquery of sessions:
//
//   FROM (...) sessions WHERE rimppd_scan_marker(spec, first subplan, columns..., expressions...)
//
// Because they are arguments, the planner keeps every column of the subquery, and plans the
// groundings among the expressions as subplans. set_paths then finds the marker, and replaces all
// the relation's paths by a custom scan that takes the marker's expressions over.
//
// In a parallel scan every process reads all the sessions, and they divide the solving. The planner
// would forbid that, as it lets no worker run a correlated subplan. So it is done in two steps:
//
// 1. rimppd_scan_support turns parallelModeOK off just before the subquery and the groundings
//    are planned, which leaves no Gather inside them. It notes in the marker where their
//    subplans start.
// 2. allow_workers turns it on again, and marks those subplans as parallel safe if the test in
//    parallel_safety.h shows that every process would get the same rows from them.
#include "pg/planner/aggregate/path.h"

#include "pg/boundary.h"
#include "pg/executor/scan_node.h"
#include "pg/planner/aggregate/parallel_safety.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

// The marker's arguments. The scan's columns follow, and then its expressions.
enum MarkerArgument { kSpec, kFirstSubplan, kFirstColumn };
constexpr int kNotParallel = -1;  // as kFirstSubplan: step 1 has not been taken

set_rel_pathlist_hook_type next_hook = nullptr;

// Returns NIL unless the rewriter made the marker. SQL cannot pass text for its first argument,
// which is declared `internal`, so a user cannot forge a spec.
List* packed_spec_of(const FuncExpr* marker) {
  const auto* spec = node_if<Const>(list_nth(marker->args, kSpec));
  if (spec == nullptr || spec->consttype != TEXTOID || spec->constisnull) return NIL;
  return as<List>(stringToNode(TextDatumGetCString(spec->constvalue)));
}

int first_subplan_of(const FuncExpr* marker) {
  return DatumGetInt32(list_nth_node(Const, marker->args, kFirstSubplan)->constvalue);
}

List* expressions_of(const FuncExpr* marker, const ScanSpec& spec) {
  return list_copy_tail(marker->args, kFirstColumn + spec.column_count());
}

RestrictInfo* marker_among(const List* restrictions) {
  for (auto* restriction : each<RestrictInfo>(restrictions)) {
    Node* clause = as(restriction->clause);
    if (is_scan_marker(clause) && packed_spec_of(castNode(FuncExpr, clause)) != NIL) {
      return restriction;
    }
  }
  return nullptr;
}

// Returns the relation's other conditions. They come from HAVING and may read columns that the scan
// fills in, so they must be tested above the scan and not in its child.
List* conditions_beside(RestrictInfo* marker, const List* restrictions) {
  return list_delete_ptr(list_copy(restrictions), marker);
}

Plan* make_plan(PlannerInfo* /*root*/, RelOptInfo* /*relation*/, CustomPath* path, List* columns,
                List* restrictions, List* children) {
  RestrictInfo* restriction = marker_among(restrictions);
  auto* scan = makeNode(CustomScan);
  scan->methods = &kSessionScanMethods;
  scan->flags = path->flags;
  scan->scan.plan.targetlist = columns;
  scan->scan.plan.qual =
      extract_actual_clauses(conditions_beside(restriction, restrictions), false);
  scan->custom_plans = children;
  scan->custom_private = path->custom_private;
  scan->custom_exprs = expressions_of(castNode(FuncExpr, restriction->clause),
                                      unpack<ScanSpec>(path->custom_private));
  scan->custom_scan_tlist =
      make_tlist_from_pathtarget(as<Path>(linitial(path->custom_paths))->pathtarget);
  return &scan->scan.plan;
}

const CustomPathMethods kPathMethods{kSessionScanMethods.CustomName, make_plan, nullptr};

// Returns the cheapest path that reads every column of the session side. Other extensions get to
// add their paths, to a copy of the relation that has no conditions.
Path* child_path(PlannerInfo* root, const RelOptInfo* relation, RangeTblEntry* entry,
                 List* columns) {
  Path* rows = fetch_upper_rel(relation->subroot, UPPERREL_FINAL, nullptr)->cheapest_total_path;
  auto* input = allocate(*relation);
  input->baserestrictinfo = input->pathlist = input->partial_pathlist = NIL;
  input->baserestrictcost = {};
  input->rows = rows->rows;
  input->reltarget = create_empty_pathtarget();
  input->reltarget->exprs = columns;
  set_pathtarget_cost_width(root, input->reltarget);
  add_path(input, subquery_scan_path(root, input, rows));
  if (next_hook != nullptr) next_hook(root, input, input->relid, entry);
  set_cheapest(input);
  return input->cheapest_total_path;
}

// Guesses the cost of solving, which mainly decides whether workers pay off. It assumes one request
// for each distinct model and measure, or a few if there are links, at a cost that grows with the
// square of the model's width. Both constants are judgements.
Cost solving_cost(PlannerInfo* root, RelOptInfo* relation, const ScanSpec& spec,
                  const Path* child) {
  constexpr double kSmallModelBytes = 64;  // a request on a model this wide costs solve_cost()
  constexpr double kRequestsWithLinks = 4;
  Node* model = each(child->pathtarget->exprs)[ScanSpec::kModel];
  const double models = estimate_num_groups(root, list_of(model), child->rows, nullptr, nullptr);
  const double requests =
      std::min(child->rows, models * (spec.link_count > 0 ? kRequestsWithLinks : 1));
  const double length =
      std::max(1.0, relation->attr_widths[1 - relation->min_attr] / kSmallModelBytes);
  return requests * spec.measure_count * solve_cost() * length * length;
}

// Workers divide the cost of solving, but not that of reading.
Path* scan_path(RelOptInfo* relation, List* packed, Path* child, Cost solving, int workers) {
  // Processes that all read the same rows slow each other down. The factor is a judgement: the
  // higher it is, the more solving it takes before a parallel plan wins.
  constexpr double kContention = 1.25;
  auto* scan = makeNode(CustomPath);
  scan->methods = &kPathMethods;
  scan->flags = CUSTOMPATH_SUPPORT_PROJECTION;
  scan->custom_paths = list_of(child);
  scan->custom_private = packed;
  Path* path = &scan->path;
  path->pathtype = T_CustomScan;
  path->parent = relation;
  path->pathtarget = relation->reltarget;
  path->parallel_aware = path->parallel_safe = workers > 0;
  path->parallel_workers = workers;
  path->rows = clamp_row_est(child->rows / (workers + 1));
  inherit_disabled_nodes(path, child);
  path->startup_cost = child->startup_cost;
  path->total_cost =
      (child->total_cost + cpu_tuple_cost * child->rows) * (workers > 0 ? kContention : 1) +
      solving / (workers + 1);
  return path;
}

// Takes step 2 of the opening comment. Returns true if workers can run the scan.
bool allow_workers(PlannerInfo* root, RelOptInfo* relation, RestrictInfo* restriction,
                   const ScanSpec& spec) {
  const auto* marker = castNode(FuncExpr, restriction->clause);
  const int first = first_subplan_of(marker);
  if (first == kNotParallel) return false;
  root->glob->parallelModeOK = true;
  List* conditions = conditions_beside(restriction, relation->baserestrictinfo);
  if (!is_same_in_workers(relation->subroot, list_copy_tail(root->glob->subroots, first),
                          expressions_of(marker, spec))) {
    return false;
  }
  for (Plan* subplan : each<Plan>(root->glob->subplans).subspan(first)) {
    if (subplan != nullptr) subplan->parallel_safe = true;
  }
  return is_parallel_safe(root, as(conditions));
}

void set_paths(PlannerInfo* root, RelOptInfo* relation, Index index, RangeTblEntry* entry) {
  RestrictInfo* restriction =
      entry->rtekind == RTE_SUBQUERY ? marker_among(relation->baserestrictinfo) : nullptr;
  if (restriction == nullptr) {
    if (next_hook != nullptr) next_hook(root, relation, index, entry);
    return;
  }
  const auto* marker = castNode(FuncExpr, restriction->clause);
  List* packed = packed_spec_of(marker);
  const auto spec = unpack<ScanSpec>(packed);
  relation->consider_parallel = allow_workers(root, relation, restriction, spec);
  if (IS_DUMMY_REL(relation)) return;

  List* columns = list_truncate(list_copy_tail(marker->args, kFirstColumn), spec.column_count());
  Path* child = child_path(root, relation, entry, columns);
  const Cost solving = solving_cost(root, relation, spec, child);
  relation->rows = child->rows;
  // Any other path would run the marker, which fails. So the existing ones are dropped, and the
  // marker is made so expensive that no path which a later hook adds can win.
  relation->pathlist = relation->partial_pathlist = NIL;
  relation->baserestrictcost.startup = restriction->eval_cost.startup =
      disable_cost + 2 * (child->total_cost + solving);
  add_path(relation, scan_path(relation, packed, child, solving, 0));
  if (relation->consider_parallel) {
    add_partial_path(relation,
                     scan_path(relation, packed, child, solving, max_parallel_workers_per_gather));
  }
}

}  // namespace

// The marker's support function, which takes step 1 of the opening comment. The planner calls it to
// simplify the marker, just before it plans the marker's subqueries and the session side.
RIMPPD_C_FUNCTION(rimppd_scan_support) {
  const auto* request = node_if<SupportRequestSimplify>(PG_GETARG_POINTER(0));
  if (request == nullptr || request->root == nullptr) PG_RETURN_POINTER(nullptr);
  PlannerGlobal* planning = request->root->glob;
  List* packed = packed_spec_of(request->fcall);
  if (packed == NIL || !planning->parallelModeOK ||
      first_subplan_of(request->fcall) != kNotParallel) {
    PG_RETURN_POINTER(nullptr);
  }
  // Top-k is decided by comparing sessions, so one process must see all their bounds.
  const auto spec = unpack<ScanSpec>(packed);
  if (spec.reads_from_leader ||
      (spec.top_k_mode != TopKMode::kNone && top_k_pruning() != Pruning::kOff)) {
    PG_RETURN_POINTER(nullptr);
  }
  planning->parallelModeOK = false;
  FuncExpr* marker = copy_of(request->fcall);
  lfirst(list_nth_cell(marker->args, kFirstSubplan)) =
      make_integer(list_length(planning->subplans));
  PG_RETURN_POINTER(marker);
}

Node* make_scan_marker(Oid schema, const ScanSpec& spec, const Query* sessions, List* expressions) {
  List* arguments = list_of(make_text(nodeToString(pack(spec))), make_integer(kNotParallel));
  for (auto* column : each<TargetEntry>(sessions->targetList)) {
    arguments = lappend(arguments, makeVarFromTargetEntry(1, column));
  }
  return internal_call(schema, "rimppd_scan_marker", list_concat(arguments, expressions));
}

void install_path_hook() { next_hook = std::exchange(set_rel_pathlist_hook, set_paths); }

}  // namespace rimppd::pg
