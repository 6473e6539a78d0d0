#pragma once

#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "core/stored/model.h"

namespace rimppd::fuzz {

inline void require(bool holds) {
  if (!holds) std::abort();
}

// Parses the input as either kind of model. One that is accepted must survive a round trip.
template <class Parse, class Print>
void check_model_form(std::string_view input, Parse parse, Print print) {
  for (const ModelKind kind : {ModelKind::kMallows, ModelKind::kRim}) {
    std::string stored;
    try {
      stored = store_model(parse(kind, input));
    } catch (const Error&) {
      continue;
    }
    require(store_model(parse(kind, print(Model(stored)))) == stored);
  }
}

}  // namespace rimppd::fuzz

// Defines libFuzzer's entry point, whose body sees the bytes as `input`.
#define RIMPPD_FUZZ_TARGET                                                  \
  static void fuzz_one(std::string_view input);                             \
  extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) { \
    fuzz_one({reinterpret_cast<const char*>(data), size});                  \
    return 0;                                                               \
  }                                                                         \
  static void fuzz_one(std::string_view input)
