#pragma once

#include <string>
#include <string_view>

#include "core/stored/model.h"

namespace rimppd {

// The wire form, which docs/reference.md lays out. Names pass through in whatever encoding.
ModelSpec parse_model_binary(ModelKind kind, std::string_view message);
std::string model_binary(const ModelSpec& spec);

}  // namespace rimppd
