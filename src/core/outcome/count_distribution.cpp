#include "core/outcome/count_distribution.h"

#include <algorithm>
#include <numeric>

#include "core/support/effort.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

// All that is dropped on the way stays below the rounding error of kNegligibleCount.
constexpr double kDropped = 1e-48;
constexpr size_t kFewEvents = 32;

void trim(CountDistribution& counts, double least) {
  std::vector<double>& values = counts.probabilities;
  while (values.back() < least) values.pop_back();
  const auto first = std::ranges::find_if(values, [&](double value) { return value >= least; });
  counts.first += first - values.begin();
  values.erase(values.begin(), first);
}

// The distribution of a sum is the convolution  sum[k] = sum over i of a[i] b[k - i].
// Nothing subtracts, so the tails keep their digits. The counts of n events that are not negligible
// span O(sqrt n), so each level of halving costs O(n).
CountDistribution of_events(std::span<const double> events) {
  CountDistribution sum;
  std::vector<double>& values = sum.probabilities;
  if (events.size() <= kFewEvents) {
    for (const double p : events) {
      values.push_back(0);
      for (size_t k = values.size() - 1; k > 0; k--)
        values[k] = values[k] * (1 - p) + values[k - 1] * p;
      values[0] *= 1 - p;
    }
  } else {
    const CountDistribution a = of_events(events.first(events.size() / 2));
    const CountDistribution b = of_events(events.subspan(events.size() / 2));
    poll_for_cancel();
    sum.first = a.first + b.first;
    values.assign(a.probabilities.size() + b.probabilities.size() - 1, 0);
    run_vectorised([&] {
      double* shifted = values.data();
      for (const double factor : a.probabilities) {
        for (size_t j = 0; j < b.probabilities.size(); j++)
          shifted[j] += factor * b.probabilities[j];
        shifted++;
      }
    });
  }
  trim(sum, kDropped);
  return sum;
}

}  // namespace

CountDistribution count_distribution(std::span<double> probabilities) {
  std::ranges::sort(probabilities);
  CountDistribution counts = of_events(probabilities);
  // The rounding of 1 - p has one sign for equal p, and so shows in the total.
  const double total =
      std::accumulate(counts.probabilities.begin(), counts.probabilities.end(), 0.0);
  for (double& probability : counts.probabilities) probability /= total;
  trim(counts, kNegligibleCount);
  return counts;
}

}  // namespace rimppd
