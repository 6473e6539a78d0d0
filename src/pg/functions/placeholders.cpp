// prefers and the probabilistic aggregates mean something only to the rewriter. If one is ever
// run, it fails. C style.
#include "pg/boundary.h"
#include "pg/loading.h"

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
    ListCell* cell = nullptr;
    foreach (cell, libraries_in(setting)) {
      if (strstr(static_cast<char*>(lfirst(cell)), "rimppd") != nullptr) return true;
    }
  }
  return false;
}

// Keeps the libraries that are preloaded already, for those who may see them.
char* preload_statement() {
  StringInfoData statement;
  initStringInfo(&statement);
  appendStringInfo(&statement, "ALTER DATABASE %s SET session_preload_libraries = ",
                   quote_identifier(get_database_name(MyDatabaseId)));
  ListCell* cell = nullptr;
  foreach (cell, superuser() ? libraries_in(session_preload_libraries_string) : NIL) {
    appendStringInfo(&statement, "%s, ", quote_literal_cstr(static_cast<char*>(lfirst(cell))));
  }
  appendStringInfoString(&statement, "rimppd;");
  return statement.data;
}

}  // namespace

RIMPPD_C_FUNCTION(rimppd_check_preload) {
  if (!kLoadsAtLogin && !is_preloaded()) {
    ereport(NOTICE, errmsg("so that new connections can run preference queries, run: %s",
                           preload_statement()));
  }
  PG_RETURN_VOID();
}

RIMPPD_C_FUNCTION(rimppd_placeholder) {
  // The plan may have been cached while the library was being loaded.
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
