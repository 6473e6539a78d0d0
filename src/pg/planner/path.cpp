// In a parallel scan every process reads all the sessions, and they share out the solving. The
// planner would forbid that, as it lets no worker run a correlated subplan. So parallelism is
// switched off while the scan's parts are planned, which leaves no Gather inside them, and they
// are marked safe afterwards on the strength of can_run_in_workers.
#include "pg/planner/path.h"

#include "pg/boundary.h"
#include "pg/executor/scan_node.h"
#include "pg/planner/catalog.h"
#include "pg/planner/tree.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

// The marker's arguments. The scan's columns follow, and then its expressions.
enum MarkerArgument { kSpec, kFirstSubplan, kFirstColumn };
constexpr int kNotParallel = -1;

// What a path hands to its plan.
enum PathPart { kPackedSpec, kExpressions, kConditions };

set_rel_pathlist_hook_type next_hook = nullptr;

Const* integer(int value) {
  return makeConst(INT4OID, -1, InvalidOid, sizeof(int32), Int32GetDatum(value), false, true);
}

// Null unless the rewriter made the marker: SQL cannot pass text for its first argument.
List* packed_spec_of(const FuncExpr* marker) {
  const auto* spec = as<Const>(list_nth(marker->args, kSpec));
  if (!IsA(spec, Const) || spec->consttype != TEXTOID || spec->constisnull) return NIL;
  return as<List>(stringToNode(TextDatumGetCString(spec->constvalue)));
}

Plan* make_plan(PlannerInfo* /*root*/, RelOptInfo* /*relation*/, CustomPath* path, List* columns,
                List* /*pseudoconstants*/, List* children) {
  auto* scan = makeNode(CustomScan);
  scan->methods = &kSessionScanMethods;
  scan->scan.plan.targetlist = columns;
  scan->scan.plan.qual = as<List>(list_nth(path->custom_private, kConditions));
  scan->custom_plans = children;
  scan->custom_exprs = as<List>(list_nth(path->custom_private, kExpressions));
  scan->custom_private = as<List>(list_nth(path->custom_private, kPackedSpec));
  scan->custom_scan_tlist =
      make_tlist_from_pathtarget(as<Path>(linitial(path->custom_paths))->pathtarget);
  return &scan->scan.plan;
}

const CustomPathMethods kPathMethods{kSessionScanMethods.CustomName, make_plan, nullptr};

// The cheapest way to read every column of the session side.
Path* child_path(PlannerInfo* root, RelOptInfo* relation, List* columns) {
  auto* child = allocate<SubqueryScanPath>();
  *child =
      *std::ranges::min(each<SubqueryScanPath>(relation->pathlist), {},
                        [](const SubqueryScanPath* path) { return path->subpath->total_cost; });
  child->path.pathtarget = create_empty_pathtarget();
  child->path.pathtarget->exprs = columns;
  set_pathtarget_cost_width(root, child->path.pathtarget);
  child->path.rows = child->subpath->rows;
  child->path.startup_cost = child->subpath->startup_cost;
  child->path.total_cost = child->subpath->total_cost;
  return &child->path;
}

// A rough guess: one request per distinct model, a few if there are links, dearer for long models.
Cost solving_cost(PlannerInfo* root, RelOptInfo* relation, const ScanSpec& spec,
                  const Path* child) {
  constexpr double kSmallModelBytes = 64;
  Node* model = each(child->pathtarget->exprs)[ScanSpec::kModel];
  const double models = estimate_num_groups(root, list_of(model), child->rows, nullptr, nullptr);
  const double requests = std::min(child->rows, models * (spec.link_count > 0 ? 4 : 1));
  const double length =
      std::max(1.0, relation->attr_widths[1 - relation->min_attr] / kSmallModelBytes);
  return requests * spec.measure_count * solve_cost() * length * length;
}

void add_scan_paths(PlannerInfo* root, RelOptInfo* relation, FuncExpr* marker, List* packed,
                    bool is_parallel) {
  const auto spec = unpack<ScanSpec>(packed);
  List* columns = list_truncate(list_copy_tail(marker->args, kFirstColumn), spec.column_count());
  List* conditions = NIL;
  // The other conditions come from HAVING, and may look at columns that the scan fills in.
  for (auto* restriction : each<RestrictInfo>(std::exchange(relation->baserestrictinfo, NIL))) {
    if (restriction->pseudoconstant) {
      relation->baserestrictinfo = lappend(relation->baserestrictinfo, restriction);
    } else if (restriction->clause != as<Expr>(marker)) {
      conditions = lappend(conditions, restriction->clause);
    }
  }
  Path* child = child_path(root, relation, columns);
  relation->rows = child->rows;
  const Cost solving = solving_cost(root, relation, spec, child);
  const auto make_path = [&](int workers) {
    auto* scan = makeNode(CustomPath);
    scan->methods = &kPathMethods;
    scan->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    scan->custom_paths = list_of(child);
    scan->custom_private = list_of(
        packed, list_copy_tail(marker->args, kFirstColumn + spec.column_count()), conditions);
    Path* path = &scan->path;
    path->pathtype = T_CustomScan;
    path->parent = relation;
    path->pathtarget = relation->reltarget;
    path->parallel_aware = path->parallel_safe = workers > 0;
    path->parallel_workers = workers;
    path->rows = clamp_row_est(child->rows / (workers + 1));
    path->startup_cost = child->startup_cost;
    // Processes that all read the same rows get in each other's way.
    path->total_cost =
        (child->total_cost + cpu_tuple_cost * child->rows) * (workers > 0 ? 1.25 : 1) +
        solving / (workers + 1);
    return path;
  };

  relation->pathlist = relation->partial_pathlist = NIL;
  relation->consider_parallel =
      is_parallel && is_parallel_safe(root, as(list_of(conditions, relation->baserestrictinfo)));
  add_path(relation, make_path(0));
  if (relation->consider_parallel) {
    add_partial_path(relation, make_path(max_parallel_workers_per_gather));
  }
}

void set_paths(PlannerInfo* root, RelOptInfo* relation, Index index, RangeTblEntry* entry) {
  if (next_hook != nullptr) next_hook(root, relation, index, entry);
  if (entry->rtekind != RTE_SUBQUERY) return;
  for (const auto* restriction : each<RestrictInfo>(relation->baserestrictinfo)) {
    auto* marker = as<FuncExpr>(restriction->clause);
    List* packed = is_scan_marker(as(marker)) ? packed_spec_of(marker) : NIL;
    if (packed == NIL) continue;
    const int first = DatumGetInt32(as<Const>(list_nth(marker->args, kFirstSubplan))->constvalue);
    if (first != kNotParallel) {
      root->glob->parallelModeOK = true;
      for (Plan* subplan : each<Plan>(root->glob->subplans).subspan(first)) {
        if (subplan != nullptr) subplan->parallel_safe = true;
      }
    }
    if (!IS_DUMMY_REL(relation))
      add_scan_paths(root, relation, marker, packed, first != kNotParallel);
    return;
  }
}

}  // namespace

// The planner simplifies the marker just before it plans the scan's parts.
RIMPPD_C_FUNCTION(rimppd_scan_support) {
  auto* request = as<SupportRequestSimplify>(PG_GETARG_POINTER(0));
  if (!IsA(request, SupportRequestSimplify) || request->root == nullptr) PG_RETURN_POINTER(nullptr);
  PlannerGlobal* planning = request->root->glob;
  List* packed = packed_spec_of(request->fcall);
  if (packed == NIL || !planning->parallelModeOK) PG_RETURN_POINTER(nullptr);
  // A contest is decided by comparing sessions, so one process must see all their bounds.
  const auto spec = unpack<ScanSpec>(packed);
  if (!spec.is_parallel_safe ||
      (spec.contest != Contest::kNone && top_k_pruning() != Pruning::kOff)) {
    PG_RETURN_POINTER(nullptr);
  }
  planning->parallelModeOK = false;
  FuncExpr* marker = copy_of(request->fcall);
  lfirst(list_nth_cell(marker->args, kFirstSubplan)) = integer(list_length(planning->subplans));
  PG_RETURN_POINTER(marker);
}

Node* make_scan_marker(Oid schema, const ScanSpec& spec, const Query* sessions, List* expressions) {
  List* arguments = list_of(makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1,
                                      CStringGetTextDatum(nodeToString(pack(spec))), false, false),
                            integer(kNotParallel));
  for (auto* column : each<TargetEntry>(sessions->targetList)) {
    arguments = lappend(arguments, makeVarFromTargetEntry(1, column));
  }
  return as(makeFuncExpr(own_function(schema, "rimppd_scan_marker", {INTERNALOID}), BOOLOID,
                         list_concat(arguments, expressions), InvalidOid, InvalidOid,
                         COERCE_EXPLICIT_CALL));
}

void install_path_hook() { next_hook = std::exchange(set_rel_pathlist_hook, set_paths); }

}  // namespace rimppd::pg
