#include "core/format/model_text.h"

#include "test/fuzz/fuzz.h"

RIMPPD_FUZZ_TARGET {
  rimppd::fuzz::check_model_form(input, rimppd::parse_model_text, rimppd::model_text);
}
