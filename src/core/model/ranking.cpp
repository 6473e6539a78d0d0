#include "core/model/ranking.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace rimppd {

double normalise_logs(std::span<double> logs) {
  const double largest = std::ranges::max(logs);
  if (std::isinf(largest)) return largest;
  double total = 0;
  for (double& value : logs) total += value = std::exp(value - largest);
  for (double& value : logs) value /= total;
  return largest + std::log(total);
}

void scale_to_one(std::span<double> numbers) {
  const double total = std::accumulate(numbers.begin(), numbers.end(), 0.0);
  if (std::abs(total - 1) <= 0x1p-51 * static_cast<double>(numbers.size())) return;
  for (double& number : numbers) number /= total;
}

Ranking identity_ranking(int size) {
  Ranking ranking(size);
  std::iota(ranking.begin(), ranking.end(), 0);
  return ranking;
}

Places places_in(const Ranking& ranking) {
  Places places(ranking.size());
  for (size_t place = 0; place < ranking.size(); place++) places[ranking[place]] = place;
  return places;
}

int64_t count_inversions(std::span<const Position> ranking) {
  int64_t inversions = 0;
  for (size_t i = 0; i < ranking.size(); i++) {
    int larger_before = 0;
    for (size_t j = 0; j < i; j++) larger_before += static_cast<int>(ranking[j] > ranking[i]);
    inversions += larger_before;
  }
  return inversions;
}

}  // namespace rimppd
