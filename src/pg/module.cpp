// The library's entry point, which defines the settings and installs the hooks.
#include "pg/boundary.h"
#include "pg/executor/scan_node.h"
#include "pg/planner/aggregate/path.h"
#include "pg/planner/hook.h"
#include "pg/report.h"
#include "pg/settings.h"

extern "C" {

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init();  // NOLINT(bugprone-reserved-identifier)

void _PG_init() {
  using namespace rimppd::pg;
  connect_core_to_interrupts();
  install_statement_report();
  define_settings();
  register_session_scan();
  install_path_hook();
  install_planner_hook();
}
}
