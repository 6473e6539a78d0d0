#include "core/format/model_binary.h"

#include "test/fuzz/fuzz.h"

RIMPPD_FUZZ_TARGET {
  using namespace rimppd;
  fuzz::check_model_form(input, parse_model_binary, [](const Model& model) {
    return model_binary(
        {model.kind(), {model.items().begin(), model.items().end()}, model.parameters()});
  });
  // The same bytes as a stored form.
  try {
    fuzz::require(Model(input).size() > 0);
  } catch (const Error&) {
    return;
  }
}
