// The stored form is a version byte, the length of the Estimates' fields, and then all the fields.
// A list starts with its count.
#include "core/stored/score_fit.h"

#include <cmath>

#include "core/support/bytes.h"
#include "core/support/limits.h"

namespace rimppd {
namespace {

constexpr uint8_t kScoreFitVersion = 1;

struct FieldWriter {
  void operator()(const char* /*name*/, double number) const { append_bytes(bytes, number); }
  void operator()(const char* /*name*/, const Metered<double>& numbers) const {
    append_bytes(bytes, static_cast<uint32_t>(numbers.size()));
    bytes.append(reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double));
  }
  void operator()(const char* /*name*/, const std::vector<std::string>& texts) const {
    append_bytes(bytes, static_cast<uint32_t>(texts.size()));
    for (const std::string& text : texts) append_text(bytes, text);
  }

  std::string& bytes;
};

struct FieldReader {
  void operator()(const char* /*name*/, double& number) const { number = reader.value<double>(); }
  void operator()(const char* /*name*/, Metered<double>& numbers) const {
    const std::string_view bytes = reader.bytes(reader.value<uint32_t>() * sizeof(double));
    numbers.resize(bytes.size() / sizeof(double));
    std::ranges::copy(bytes, reinterpret_cast<char*>(numbers.data()));
  }
  void operator()(const char* /*name*/, std::vector<std::string>& texts) const {
    for (auto left = reader.value<uint32_t>(); left > 0; left--) texts.emplace_back(reader.text());
  }

  ByteReader& reader;
};

bool has_sound_sizes(const ScoreFit& fit) {
  const size_t items = fit.items.size();
  const size_t triangle = triangle_index(fit.parameter_count(), 0);
  return fit.values.size() == fit.parameter_count() && fit.comparisons.size() == items &&
         fit.scales.size() == fit.features.size() && fit.covariance.size() == triangle &&
         fit.robust_covariance.size() == triangle &&
         (fit.chains.empty() || fit.chains.size() == items) &&
         std::ranges::all_of(fit.chains, [&](const auto& row) { return row.size() == items; });
}

}  // namespace

void ScoreFit::check() const {
  const auto require = [](bool holds, const char* rule) {
    if (!holds) throw Error(Cause::kInvalidValue, std::string("in a score_fit, ") + rule);
  };
  check_limit(items.size(), kMaxFitItems, "items in a fit");
  check_limit(features.size() + baselines.size(), kMaxFeatures, "features in a fit");
  require(has_sound_sizes(*this), "the lists must agree in length");
  for (const auto* names : {&items, &features, &baselines}) {
    require(std::ranges::adjacent_find(*names, std::greater_equal()) == names->end(),
            "the names must be distinct, and in byte order");
  }
  require(persons > 0, "the number of persons must be positive");
  // This leaves room for the sums that are made of them.
  const auto is_in_range = [](double number) { return std::abs(number) < 1e250; };
  for (size_t i = 0; i < values.size(); i++) {
    require(is_in_range(values[i]) || (i >= items.size() && std::isnan(values[i])),
            "an estimate is out of range");
  }
  for (const auto* numbers : {&comparisons, &scales, &covariance, &robust_covariance})
    require(std::ranges::all_of(*numbers, is_in_range), "a count or an error is out of range");
}

std::string store_score_fit(const ScoreFit& fit) {
  std::string estimates;
  for_each_estimates_field(fit, FieldWriter{estimates});
  std::string stored;
  append_bytes(stored, kScoreFitVersion);
  append_text(stored, estimates);
  // Growing by doubling would copy the large matrices.
  stored.reserve(2 * fit.covariance.size() * sizeof(double) + 4 * estimates.size() +
                 fit.chains.size() * fit.items.size());
  for_each_error_field(fit, FieldWriter{stored});
  return stored;
}

size_t estimates_bytes(std::string_view stored) {
  ByteReader reader(stored, "score_fit");
  reader.require(reader.value<uint8_t>() == kScoreFitVersion);
  return kScoreFitHeaderBytes + reader.value<uint32_t>();
}

Estimates read_estimates(std::string_view stored) {
  ByteReader reader(stored.substr(0, estimates_bytes(stored)), "score_fit");
  reader.bytes(kScoreFitHeaderBytes);
  Estimates estimates;
  for_each_estimates_field(estimates, FieldReader{reader});
  reader.require(reader.rest().empty() && estimates.values.size() == estimates.parameter_count());
  return estimates;
}

ScoreFit read_score_fit(std::string_view stored) {
  ScoreFit fit;
  static_cast<Estimates&>(fit) = read_estimates(stored);
  ByteReader reader(stored, "score_fit");
  reader.bytes(estimates_bytes(stored));
  for_each_error_field(fit, FieldReader{reader});
  reader.require(reader.rest().empty() && has_sound_sizes(fit));
  return fit;
}

}  // namespace rimppd
