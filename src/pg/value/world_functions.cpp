// The SQL functions of the possible-worlds path: two loops over the worlds, and the look-ups that
// stand in for `prefers` and `rank_of` within one world. pg/value_spec.h gives their arguments.
#include "pg/datum.h"
#include "pg/nodes.h"
#include "pg/settings.h"
#include "pg/types/model_datum.h"
#include "pg/value/possible_worlds.h"
#include "pg/value_spec.h"

namespace rimppd::pg {
namespace {

std::string_view bytes_arg(FunctionCallInfo fcinfo, int number) {
  return bytes_of(PG_GETARG_DATUM(number));
}

Datum mean_datum(const WorldMean& mean) {
  return bytes_datum({reinterpret_cast<const char*>(&mean), sizeof mean});
}

// Returns rimppd_evaluate's expression, which is compiled on the first row. It is in C style.
ExprState* compiled_expression(FunctionCallInfo fcinfo) {
  void*& compiled = fcinfo->flinfo->fn_extra;
  if (compiled == nullptr) {
    MemoryContext outer = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
    Expr* expression = as<Expr>(stringToNode(TextDatumGetCString(PG_GETARG_DATUM(1))));
    compiled = ExecInitExpr(expression_planner(expression), nullptr);
    MemoryContextSwitchTo(outer);
  }
  return as<ExprState>(compiled);
}

// Makes a context whose parameters are the world and then the call's inputs. It is in C style.
ExprContext* context_with_inputs(FunctionCallInfo fcinfo) {
  ExprContext* context = CreateStandaloneExprContext();
  ParamListInfo list = context->ecxt_param_list_info =
      makeParamList(1 + PG_NARGS() - kArgumentsBeforeInputs);
  list->params[0] = {0, false, 0, INT8OID};
  for (int i = kArgumentsBeforeInputs; i < PG_NARGS(); i++) {
    // A function may modify a writable expanded value, but the next world must see it unchanged.
    const Oid type = get_fn_expr_argtype(fcinfo->flinfo, i);
    const Datum value =
        MakeExpandedObjectReadOnly(PG_GETARG_DATUM(i), PG_ARGISNULL(i), get_typlen(type));
    list->params[1 + i - kArgumentsBeforeInputs] = {value, PG_ARGISNULL(i), 0, type};
  }
  return context;
}

// Evaluates the expression in one world. It is in C style.
std::optional<double> evaluate_in(int64 world, ExprState* expression, ExprContext* context) {
  ResetExprContext(context);
  context->ecxt_param_list_info->params[0].value = Int64GetDatum(world);
  bool is_null = false;
  const Datum value = ExecEvalExprSwitchContext(expression, context, &is_null);
  return is_null ? std::nullopt : std::optional(DatumGetFloat8(value));
}

}  // namespace

// The first loop evaluates the expression in each world by itself.
RIMPPD_FUNCTION(rimppd_evaluate) {
  ExprState* expression = pg_call([&] { return compiled_expression(fcinfo); });
  ExprContext* context = pg_call([&] { return context_with_inputs(fcinfo); });
  PossibleWorlds worlds(solver_settings(), PG_GETARG_BOOL(0));
  while (!worlds.result()) {
    const int64 world = worlds.world();
    worlds.record(world, pg_call([&] { return evaluate_in(world, expression, context); }));
  }
  pg_call([&] { FreeExprContext(context, true); });
  return mean_datum(worlds.result().value());
}

// The second loop is a query plan. This function yields the worlds, and the aggregate rimppd_mean
// records the value in each, which moves the sweep on to the next.
RIMPPD_C_FUNCTION(rimppd_worlds) {
  if (SRF_IS_FIRSTCALL()) {
    FuncCallContext* first = SRF_FIRSTCALL_INIT();
    first->user_fctx = guarded([&] {
      return make_owned<PossibleWorlds>(first->multi_call_memory_ctx, solver_settings(),
                                        PG_GETARG_BOOL(0));
    });
  }
  FuncCallContext* call = SRF_PERCALL_SETUP();
  const auto* worlds = static_cast<PossibleWorlds*>(call->user_fctx);
  if (worlds->result()) SRF_RETURN_DONE(call);
  SRF_RETURN_NEXT(call, Int64GetDatum(worlds->world()));
}

// The transition function of rimppd_mean. Its state is NULL until the last world, and is
// then the result.
RIMPPD_FUNCTION(rimppd_mean_step) {
  PossibleWorlds& worlds = PossibleWorlds::of(PG_GETARG_INT64(1));
  worlds.record(PG_GETARG_INT64(1),
                PG_ARGISNULL(2) ? std::nullopt : std::optional(PG_GETARG_FLOAT8(2)));
  const std::optional<WorldMean>& result = worlds.result();
  if (!result) PG_RETURN_NULL();
  return mean_datum(*result);
}

RIMPPD_FUNCTION(rimppd_session) {
  const std::optional<int64> session =
      PossibleWorlds::of(PG_GETARG_INT64(0)).find_session(PG_GETARG_INT32(1), bytes_arg(fcinfo, 2));
  if (!session) PG_RETURN_NULL();
  PG_RETURN_INT64(*session);
}

RIMPPD_FUNCTION(rimppd_add_session) {
  if (PG_ARGISNULL(3)) PG_RETURN_NULL();
  if (PG_ARGISNULL(2)) {
    throw Error(Cause::kNotSupported, "a model is not NULL for an outer join's padding",
                "Compute the model in a subquery or view. Each of its rows is then a session.");
  }
  PG_RETURN_INT64(PossibleWorlds::of(PG_GETARG_INT64(0))
                      .add_session(PG_GETARG_INT32(1), bytes_arg(fcinfo, 2),
                                   shared_model_arg(fcinfo, 3), bytes_arg(fcinfo, 4)));
}

RIMPPD_FUNCTION(rimppd_rank_of) {
  const int64 session = PG_GETARG_INT64(0);
  const std::optional<int> place = PossibleWorlds::of(session).place(session, bytes_arg(fcinfo, 1));
  if (!place) PG_RETURN_NULL();
  PG_RETURN_INT32(*place + 1);
}

RIMPPD_FUNCTION(rimppd_prefers) {
  const int64 session = PG_GETARG_INT64(0);
  PossibleWorlds& worlds = PossibleWorlds::of(session);
  const std::optional<int> a = worlds.place(session, bytes_arg(fcinfo, 1));
  const std::optional<int> b = worlds.place(session, bytes_arg(fcinfo, 2));
  PG_RETURN_BOOL(a && b && *a < *b);
}

}  // namespace rimppd::pg
