#include "core/model/model.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "core/support/limits.h"

namespace rimppd {
namespace {

constexpr uint8_t kStoredVersion = 1;
constexpr double kRowSumTolerance = 1e-6;

struct Header {
  uint8_t version;
  ModelKind kind;
  uint16_t items;
};

template <class T>
void append_bytes(std::string& bytes, const T& value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

void check_insertion_rows(const ModelSpec& spec) {
  for (size_t step = 0; step < spec.items.size(); step++) {
    const auto row = std::span(spec.parameters).subspan(Distribution::row_start(step), step + 1);
    const std::string whose = " of item " + quoted_value(spec.items[step]);
    for (const double probability : row) {
      if (probability >= 0 && probability <= 1) continue;
      throw Error(Cause::kInvalidValue, "insertion probability " + number_text(probability) +
                                            whose + " is not between 0 and 1");
    }
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    if (std::abs(total - 1) > kRowSumTolerance) {
      throw Error(Cause::kInvalidValue, "the insertion probabilities" + whose + " add up to " +
                                            number_text(total) + ", not to 1");
    }
  }
}

// Rows that miss 1 by more than rounding are scaled to it. Scaled rows are left alone the next
// time, so the text form round-trips.
void scale_rows(std::vector<double>& rows, size_t items) {
  for (size_t step = 0; step < items; step++) {
    const auto row = std::span(rows).subspan(Distribution::row_start(step), step + 1);
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    if (std::abs(total - 1) <= 0x1p-51 * static_cast<double>(step + 1)) continue;
    for (double& probability : row) probability /= total;
  }
}

[[noreturn]] void throw_corrupt() { throw Error(Cause::kCorruptData, "a stored model is corrupt"); }

}  // namespace

size_t parameter_count(ModelKind kind, size_t items) {
  return kind == ModelKind::kMallows ? 1 : Distribution::row_start(items);
}

void check_item_count(ModelKind kind, size_t items) {
  if (items == 0) throw Error(Cause::kInvalidValue, "the ranking is empty: a model needs an item");
  check_limit(items, kind == ModelKind::kMallows ? kMaxItems : kMaxRimItems, "items in a model");
}

void check_phi(double phi) {
  if (phi >= 0 && phi <= 1) return;
  throw Error(Cause::kInvalidValue, "phi must be between 0 and 1, not " + number_text(phi));
}

void ItemIndex::throw_repeated(std::string_view name) {
  throw Error(Cause::kInvalidValue, "item " + quoted_value(name) + " is repeated in the ranking");
}

std::string store_model(const ModelSpec& spec) {
  const size_t items = spec.items.size();
  check_item_count(spec.kind, items);
  const ItemIndex distinct(spec.items);
  if (spec.parameters.size() != parameter_count(spec.kind, items)) {
    throw Error(Cause::kInvalidValue, "a model of " + std::to_string(items) + " items needs " +
                                          std::to_string(parameter_count(spec.kind, items)) +
                                          " insertion probabilities, not " +
                                          std::to_string(spec.parameters.size()));
  }
  std::vector<double> parameters = spec.parameters;
  if (spec.kind == ModelKind::kMallows) {
    check_phi(parameters[0]);
  } else {
    check_insertion_rows(spec);
    scale_rows(parameters, items);
  }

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
  if ((kind_ != ModelKind::kMallows && kind_ != ModelKind::kRim) || header.items == 0 ||
      header.items > kMaxItems || stored.size() < count * sizeof(double)) {
    throw_corrupt();
  }
  parameters_.resize(count);
  std::memcpy(parameters_.data(), stored.data(), count * sizeof(double));
  stored.remove_prefix(count * sizeof(double));
  if (!std::ranges::all_of(parameters_, [](double p) { return p >= 0 && p <= 1; })) throw_corrupt();

  items_.reserve(header.items);
  for (size_t begin = 0, at = 0; at < stored.size(); at++) {
    if (stored[at] != '\0') continue;
    items_.push_back(stored.substr(begin, at - begin));
    begin = at + 1;
  }
  if (items_.size() != header.items) throw_corrupt();
}

Distribution Model::distribution() const {
  if (kind_ == ModelKind::kMallows) return {size(), parameters_[0], {}};
  return {size(), 0, parameters_};
}

int Model::compare(const Model& other) const {
  if (items_ != other.items_) return items_ < other.items_ ? -1 : 1;
  if (parameters_ != other.parameters_) return parameters_ < other.parameters_ ? -1 : 1;
  return 0;
}

std::vector<double> generalized_mallows_rows(size_t items, std::span<const double> phis) {
  check_item_count(ModelKind::kRim, items);
  if (phis.size() != items && phis.size() != items - 1) {
    throw Error(Cause::kInvalidValue, "a generalised Mallows model of " + std::to_string(items) +
                                          " items needs " + std::to_string(items) + " or " +
                                          std::to_string(items - 1) + " values of phi, not " +
                                          std::to_string(phis.size()));
  }
  std::ranges::for_each(phis, check_phi);
  std::vector<double> rows{1};
  int step = 1;
  for (const double phi : phis.last(items - 1)) {
    const std::vector<double> row = mallows_row(step++, phi);
    rows.insert(rows.end(), row.begin(), row.end());
  }
  return rows;
}

}  // namespace rimppd
