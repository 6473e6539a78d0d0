#include "core/model/rim.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/model/mallows.h"

namespace rimppd {
namespace {

// A judgement: it accepts probabilities that were rounded to about seven digits, and refuses a row
// that is simply wrong.
constexpr double kRowSumTolerance = 1e-6;

void check_row(std::span<const double> row, const std::string& item) {
  for (const double probability : row) {
    if (probability >= 0 && probability <= 1) continue;
    throw Error(Cause::kInvalidValue, "insertion probability " + number_text(probability) +
                                          " of item " + quoted_value(item) +
                                          " is not between 0 and 1");
  }
  const double total = std::accumulate(row.begin(), row.end(), 0.0);
  if (std::abs(total - 1) > kRowSumTolerance) {
    throw Error(Cause::kInvalidValue, "the insertion probabilities of item " + quoted_value(item) +
                                          " add up to " + number_text(total) + ", not to 1");
  }
}

}  // namespace

void Rim::normalise(std::span<const std::string> items, std::vector<double>& rows) {
  if (rows.size() != parameter_count(items.size())) {
    throw Error(Cause::kInvalidValue,
                "a model of " + std::to_string(items.size()) + " items needs " +
                    std::to_string(parameter_count(items.size())) +
                    " insertion probabilities, not " + std::to_string(rows.size()));
  }
  for (size_t step = 0; step < items.size(); step++) {
    const auto row = std::span(rows).subspan(row_start(step), step + 1);
    check_row(row, items[step]);
    scale_to_one(row);
  }
}

// A ranking shows the slot that each item took: it is the number of earlier items above it.
double Rim::log_probability(const Ranking& complete) const {
  double total = 0;
  for (auto item = complete.begin(); item != complete.end(); ++item) {
    const auto slot = std::count_if(complete.begin(), item, [&](Position p) { return p < *item; });
    total += std::log(slots(*item)[slot]);
  }
  return total;
}

Ranking Rim::draw(Random& random) const {
  Ranking ranking;
  ranking.reserve(size);
  for (int step = 0; step < size; step++) {
    ranking.insert(ranking.begin() + random.pick(slots(step), 1), static_cast<Position>(step));
  }
  return ranking;
}

Rim Rim::with_uniform_choices() const {
  std::vector<double> even;
  for (int step = 0; step < size; step++) {
    const auto possible = static_cast<double>(step + 1 - std::ranges::count(slots(step), 0));
    for (const double probability : slots(step)) even.push_back(probability > 0 ? 1 / possible : 0);
  }
  return {size, shared_parameters(std::move(even))};
}

std::vector<double> generalized_mallows_rows(size_t items, std::span<const double> phis) {
  check_limit(items, Rim::kMostItems, "items in a model");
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
    const std::vector<double> row = Mallows{static_cast<int>(items), phi}.row(step++);
    rows.insert(rows.end(), row.begin(), row.end());
  }
  return rows;
}

}  // namespace rimppd
