// The SQL functions that convert a Mallows model's phi to and from other scales of dispersion:
// - theta = -log phi;
// - alpha = theta * the number of items;
// - the normalised phi, which is the expected distance from the centre, as a fraction of that of a
//   uniformly random ranking.
// The first argument is the value to convert, and the second, if any, is the number of items.
#include "core/model/mallows.h"
#include "pg/datum.h"

namespace rimppd::pg {
namespace {

double phi_arg(FunctionCallInfo fcinfo) {
  check_phi(PG_GETARG_FLOAT8(0));
  return PG_GETARG_FLOAT8(0);
}

// Reads theta or alpha.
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

// Taking the absolute value, rather than negating, gives 0 and not -0 for a phi of 1.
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
