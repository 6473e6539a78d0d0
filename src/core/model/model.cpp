#include "core/model/model.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/support/limits.h"

namespace rimppd {
namespace {

constexpr uint8_t kStoredVersion = 1;

struct Header {
  uint8_t version;
  ModelKind kind;
  uint16_t items;
};

template <class T>
void append_bytes(std::string& bytes, const T& value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

[[noreturn]] void throw_corrupt() { throw Error(Cause::kCorruptData, "a stored model is corrupt"); }

}  // namespace

int size_of_stored(std::string_view stored) {
  Header header{};
  static_assert(sizeof header == kSizeBytes);
  if (stored.size() < sizeof header) throw_corrupt();
  std::memcpy(&header, stored.data(), sizeof header);
  return header.items;
}

size_t parameter_count(ModelKind kind, size_t items) {
  return with_kind(kind, [&]<class Kind>() { return Kind::parameter_count(items); });
}

void check_item_count(ModelKind kind, size_t items) {
  if (items == 0) throw Error(Cause::kInvalidValue, "the ranking is empty: a model needs an item");
  check_limit(items, with_kind(kind, []<class Kind>() { return Kind::kMostItems; }),
              "items in a model");
}

void ItemIndex::throw_repeated(std::string_view name) {
  throw Error(Cause::kInvalidValue, "item " + quoted_value(name) + " is repeated in the ranking");
}

std::string store_model(const ModelSpec& spec) {
  const size_t items = spec.items.size();
  check_item_count(spec.kind, items);
  const ItemIndex distinct(spec.items);
  std::vector<double> parameters = spec.parameters;
  with_kind(spec.kind, [&]<class Kind>() { Kind::normalise(spec.items, parameters); });

  std::string stored;
  append_bytes(stored, Header{kStoredVersion, spec.kind, static_cast<uint16_t>(items)});
  for (const double parameter : parameters) append_bytes(stored, std::abs(parameter));  // no -0
  for (const std::string& item : spec.items) {
    check_limit(item.size(), kMaxItemBytes, "bytes in an item's name");
    if (item.find('\0') != std::string::npos) {
      throw Error(Cause::kInvalidValue, "an item's name holds a zero byte");
    }
    stored.append(item).push_back('\0');
  }
  return stored;
}

Model::Model(std::string_view stored) {
  Header header{};
  if (stored.size() < sizeof header) throw_corrupt();
  std::memcpy(&header, stored.data(), sizeof header);
  stored.remove_prefix(sizeof header);
  if (header.version != kStoredVersion) {
    throw Error(Cause::kNotSupported,
                "a stored model has the unknown format version " + std::to_string(header.version),
                "Install the release of rimppd that wrote it, or a later one.");
  }
  kind_ = header.kind;
  const size_t count = parameter_count(kind_, header.items);
  if (header.items == 0 || header.items > kMaxItems || stored.size() < count * sizeof(double)) {
    throw_corrupt();
  }
  std::vector<double> parameters(count);
  std::memcpy(parameters.data(), stored.data(), count * sizeof(double));
  stored.remove_prefix(count * sizeof(double));
  if (!std::ranges::all_of(parameters, [](double p) { return p >= 0 && p <= 1; })) throw_corrupt();
  parameters_ = shared_parameters(std::move(parameters));

  items_.reserve(header.items);
  for (size_t end = 0; (end = stored.find('\0')) != std::string_view::npos;
       stored.remove_prefix(end + 1)) {
    items_.push_back(stored.substr(0, end));
  }
  if (items_.size() != header.items) throw_corrupt();
}

Distribution Model::distribution() const {
  return with_kind(kind_,
                   [&]<class Kind>() { return Distribution(Kind::of(size(), parameters_)); });
}

int Model::compare(const Model& other) const {
  if (items_ != other.items_) return items_ < other.items_ ? -1 : 1;
  if (parameters() != other.parameters()) return parameters() < other.parameters() ? -1 : 1;
  return 0;
}

}  // namespace rimppd
