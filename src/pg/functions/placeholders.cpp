// prefers, rank_of and the probabilistic aggregates mean something only to the rewriter, which
// replaces them while a query is planned. Their C function, rimppd_placeholder, runs only if that
// did not happen, and raises an error that says why. The usual cause is that the library was not
// preloaded, so the advice on preloading is here too. C style.
#include "pg/boundary.h"
#include "pg/loading.h"
#include "pg/nodes.h"

extern "C" {
#include <utils/varlena.h>
}

namespace rimppd::pg {
namespace {

List* libraries_in(const char* setting) {
  List* libraries = NIL;
  SplitDirectoriesString(pstrdup(setting), ',', &libraries);
  return libraries;
}

bool is_preloaded() {
  for (const char* setting : {shared_preload_libraries_string, session_preload_libraries_string}) {
    for (const char* library : each<char>(libraries_in(setting))) {
      if (strstr(library, "rimppd") != nullptr) return true;
    }
  }
  return false;
}

// Returns the statement that makes this database preload rimppd. For a superuser, who may see the
// setting, it keeps the libraries that are preloaded already.
char* preload_statement() {
  StringInfoData statement;
  initStringInfo(&statement);
  appendStringInfo(&statement, "ALTER DATABASE %s SET session_preload_libraries = ",
                   quote_identifier(get_database_name(MyDatabaseId)));
  const List* preloaded = superuser() ? libraries_in(session_preload_libraries_string) : NIL;
  for (const char* library : each<char>(preloaded))
    appendStringInfo(&statement, "%s, ", quote_literal_cstr(library));
  appendStringInfoString(&statement, "rimppd;");
  return statement.data;
}

}  // namespace

// The installation script calls this once.
RIMPPD_C_FUNCTION(rimppd_check_preload) {
  if (!kLoadsAtLogin && !is_preloaded()) {
    ereport(NOTICE, errmsg("so that new connections can run preference queries, run: %s",
                           preload_statement()));
  }
  PG_RETURN_VOID();
}

RIMPPD_C_FUNCTION(rimppd_placeholder) {
  // The plan may have been cached before the planner hook was installed. Dropping cached plans lets
  // a second attempt succeed.
  ResetPlanCache();
  if (!rewriter_has_run) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("this statement was planned before rimppd was loaded"),
            errhint("%s", preload_statement()));
  }
  ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
          errmsg("%s has no value here", get_func_name(fcinfo->flinfo->fn_oid)),
          errdetail("The call is in no query that rimppd has planned. It may be in a CHECK, a "
                    "trigger's WHEN or a CALL, or in a function that one of those calls."),
          errhint("Put the condition inside probability_of(...), or the number inside "
                  "expected_value(...). Outside a query, those two need ALTER EXTENSION rimppd "
                  "UPDATE to version 1.2."));
}

}  // namespace rimppd::pg
