#include "pg/planner/tree/refusal.h"

namespace rimppd::pg {
namespace {

// Tells the rewriter's refusals from PostgreSQL's own errors of the same SQLSTATE.
constexpr const char* kRefusalDomain = "rimppd refusal";

}  // namespace

void refuse(const char* message, const char* hint) {
  ereport_domain(ERROR, kRefusalDomain, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                 errmsg_internal("%s", message), errhint("%s", hint));
  pg_unreachable();
}

void refuse_form(const char* message, const char* other_advice) {
  refuse(
      message,
      psprintf(
          "probability_of takes any condition. With one row for each session, write "
          "sum(probability_of(condition)) for count_session(*), or "
          "probability_of_any(probability_of(condition)) for probability(*). Put the items' tables "
          "in an EXISTS inside the condition.%s%s",
          *other_advice != '\0' ? " " : "", other_advice));
}

bool run_unless_refused(void (*run)(void*), void* closure) {
  MemoryContext context = CurrentMemoryContext;
  volatile bool is_refused = false;
  PG_TRY();
  { run(closure); }
  PG_CATCH();
  {
    MemoryContextSwitchTo(context);
    if (geterrcode() != ERRCODE_FEATURE_NOT_SUPPORTED ||
        strcmp(CopyErrorData()->domain, kRefusalDomain) != 0)
      PG_RE_THROW();
    FlushErrorState();
    is_refused = true;
  }
  PG_END_TRY();
  return !is_refused;
}

}  // namespace rimppd::pg
