// Between phi and the other scales of dispersion.
#include "core/model/mallows.h"
#include "pg/datum.h"

namespace rimppd::pg {
namespace {

double phi_arg(FunctionCallInfo fcinfo) {
  check_phi(PG_GETARG_FLOAT8(0));
  return PG_GETARG_FLOAT8(0);
}

double concentration_arg(FunctionCallInfo fcinfo, const std::string& name) {
  const double value = PG_GETARG_FLOAT8(0);
  if (value >= 0) return value;
  throw Error(Cause::kInvalidValue, name + " must be 0 or more, not " + number_text(value));
}

int items_arg(FunctionCallInfo fcinfo) {
  const int items = PG_GETARG_INT32(1);
  if (items < 1) {
    throw Error(Cause::kInvalidValue,
                "the number of items must be positive, not " + std::to_string(items));
  }
  check_item_count(ModelKind::kMallows, items);
  return items;
}

double theta_of(double phi) { return std::abs(std::log(phi)); }

}  // namespace

RIMPPD_FUNCTION(rimppd_phi_to_theta) { PG_RETURN_FLOAT8(theta_of(phi_arg(fcinfo))); }

RIMPPD_FUNCTION(rimppd_theta_to_phi) {
  PG_RETURN_FLOAT8(std::exp(-concentration_arg(fcinfo, "theta")));
}

RIMPPD_FUNCTION(rimppd_phi_to_alpha) {
  PG_RETURN_FLOAT8(theta_of(phi_arg(fcinfo)) * items_arg(fcinfo));
}

RIMPPD_FUNCTION(rimppd_alpha_to_phi) {
  PG_RETURN_FLOAT8(std::exp(-concentration_arg(fcinfo, "alpha") / items_arg(fcinfo)));
}

RIMPPD_FUNCTION(rimppd_phi_to_normalized) {
  PG_RETURN_FLOAT8(normalised_phi(items_arg(fcinfo), phi_arg(fcinfo)));
}

RIMPPD_FUNCTION(rimppd_normalized_to_phi) {
  PG_RETURN_FLOAT8(phi_from_normalised(items_arg(fcinfo), phi_arg(fcinfo)));
}

}  // namespace rimppd::pg
