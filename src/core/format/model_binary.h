#pragma once

#include <string>
#include <string_view>

#include "core/stored/model.h"

namespace rimppd {

// These read and write the binary form of `mallows` and `rim`, for COPY BINARY and the protocol. It
// is big-endian: a version byte, a count of items (4 bytes), each name as a length (4 bytes) and
// its bytes, and then the parameters as doubles. The caller converts the names' encoding.
ModelSpec parse_model_binary(ModelKind kind, std::string_view message);
std::string model_binary(const ModelSpec& spec);

}  // namespace rimppd
