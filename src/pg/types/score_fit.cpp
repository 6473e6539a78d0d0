// The input and output of the SQL type score_fit.
#include "core/format/score_fit_text.h"
#include "pg/types/text_message.h"

namespace rimppd::pg {
namespace {

std::string fit_text(Datum fit) { return score_fit_text(read_score_fit(bytes_of(fit))); }
Datum parsed_fit(std::string_view text) {
  return bytes_datum(store_score_fit(parse_score_fit(text)));
}

}  // namespace

RIMPPD_FUNCTION(rimppd_score_fit_in) { return parsed_fit(PG_GETARG_CSTRING(0)); }
RIMPPD_FUNCTION(rimppd_score_fit_recv) { return parsed_fit(received_text(fcinfo)); }
RIMPPD_FUNCTION(rimppd_score_fit_out) { return cstring_datum(fit_text(PG_GETARG_DATUM(0))); }
RIMPPD_FUNCTION(rimppd_score_fit_send) { return sent_text(fit_text(PG_GETARG_DATUM(0))); }

}  // namespace rimppd::pg
