#include "core/format/model_binary.h"

#include <bit>

namespace rimppd {
namespace {

constexpr uint64_t kWireVersion = 1;

[[noreturn]] void fail(const std::string& cause) {
  throw Error(Cause::kInvalidBinary, "invalid binary model: " + cause);
}

std::string_view take_bytes(std::string_view& message, size_t count) {
  if (count > message.size()) fail("it ends too early");
  const std::string_view taken = message.substr(0, count);
  message.remove_prefix(count);
  return taken;
}

uint64_t take_integer(std::string_view& message, size_t bytes) {
  uint64_t value = 0;
  for (const char byte : take_bytes(message, bytes))
    value = value << 8 | static_cast<uint8_t>(byte);
  return value;
}

void append_integer(std::string& message, uint64_t value, int bytes) {
  while (bytes-- > 0) message += static_cast<char>(value >> 8 * bytes);
}

}  // namespace

ModelSpec parse_model_binary(ModelKind kind, std::string_view message) {
  const uint64_t version = take_integer(message, 1);
  if (version != kWireVersion) fail("unknown format version " + std::to_string(version));
  const size_t items = take_integer(message, 4);
  check_item_count(kind, items);
  ModelSpec spec{kind, {}, {}};
  for (size_t i = 0; i < items; i++) {
    const size_t length = take_integer(message, 4);
    spec.items.emplace_back(take_bytes(message, length));
  }
  for (size_t i = 0; i < parameter_count(kind, items); i++) {
    spec.parameters.push_back(std::bit_cast<double>(take_integer(message, 8)));
  }
  if (!message.empty()) fail(std::to_string(message.size()) + " bytes are left over");
  return spec;
}

std::string model_binary(const ModelSpec& spec) {
  std::string message;
  append_integer(message, kWireVersion, 1);
  append_integer(message, spec.items.size(), 4);
  for (const std::string& item : spec.items) {
    append_integer(message, item.size(), 4);
    message += item;
  }
  for (const double parameter : spec.parameters) {
    append_integer(message, std::bit_cast<uint64_t>(parameter), 8);
  }
  return message;
}

}  // namespace rimppd
