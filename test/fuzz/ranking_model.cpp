#include "core/format/model_text.h"
#include "test/fuzz/fuzz.h"

RIMPPD_FUZZ_TARGET {
  using namespace rimppd;
  std::string stored;
  const bool is_observation = input.starts_with('!');
  try {
    stored = is_observation ? parse_observation(input.substr(1)).stored() : parse_any_model(input);
    if (!is_observation) Model(stored).distribution();
  } catch (const Error&) {
    return;
  }
  if (input.find('\0') != std::string_view::npos) return;  // PostgreSQL's text has none
  fuzz::require(stored == (is_observation
                               ? parse_observation(observation_text(Observation(stored))).stored()
                               : parse_any_model(model_text(Model(stored)))));
}
