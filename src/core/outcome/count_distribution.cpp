// The Poisson binomial distribution, by divide and conquer.
//
// The events are split into halves, and the distribution of the total is the convolution of the
// halves' distributions:  sum[k] = sum over i of a[i] b[k - i].  It is computed directly and not by
// FFT, so nothing cancels, and the tails keep their digits. Negligible tails are trimmed on the
// way. That leaves O(sqrt n) counts for n events, so each level of halving costs O(n).
#include "core/outcome/count_distribution.h"

#include <algorithm>
#include <numeric>

#include "core/support/effort.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

// Tails below this are trimmed on the way. It is so small that all of them together stay below the
// rounding error of a probability of kNegligibleCount.
constexpr double kDropped = 1e-48;
// So few events are added one at a time.
constexpr size_t kFewEvents = 32;

// Removes the counts at both ends whose probability is below `least`.
void trim(CountDistribution& counts, double least) {
  std::vector<double>& values = counts.probabilities;
  while (values.back() < least) values.pop_back();
  const auto first = std::ranges::find_if(values, [&](double value) { return value >= least; });
  counts.first += first - values.begin();
  values.erase(values.begin(), first);
}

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
  // Equal events all round 1 - p the same way, so the total drifts from 1. Dividing undoes that.
  const double total =
      std::accumulate(counts.probabilities.begin(), counts.probabilities.end(), 0.0);
  for (double& probability : counts.probabilities) probability /= total;
  trim(counts, kNegligibleCount);
  return counts;
}

}  // namespace rimppd
