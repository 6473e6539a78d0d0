#include "core/fit/mallows/kemeny.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "core/support/bits.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// Dynamic programming over the sets of items that can come first.
void order_exactly(const Tournament& tournament, std::span<Position> items) {
  const int size = static_cast<int>(items.size());
  // An item's wins over a set are looked up for each half of the set.
  const int half = size / 2;
  const auto wins_over_sets = [&](int first, int count) {
    std::vector<double> sums(static_cast<size_t>(size) << count);
    for (uint32_t set = 1; set < 1U << count; set++) {
      for (int i = 0; i < size; i++) {
        sums[set * size + i] = sums[(set & (set - 1)) * size + i] +
                               tournament.wins(items[i], items[first + std::countr_zero(set)]);
      }
    }
    return sums;
  };
  const std::vector<double> low = wins_over_sets(0, half);
  const std::vector<double> high = wins_over_sets(half, size - half);
  Metered<double> cost(size_t{1} << size);
  Metered<uint8_t> last(cost.size());
  Effort effort;
  for (uint32_t set = 1; set < cost.size(); set++) {
    effort.spend(size);
    double best = std::numeric_limits<double>::infinity();
    for (uint32_t bits = set; bits != 0; bits &= bits - 1) {
      const int i = std::countr_zero(bits);
      const double total = cost[set ^ 1U << i] + low[(set & ((1U << half) - 1)) * size + i] +
                           high[(set >> half) * size + i];
      if (total <= best) last[set] = i;
      best = std::min(best, total);
    }
    cost[set] = best;
  }
  const Ranking before(items.begin(), items.end());
  for (size_t set = cost.size() - 1; set != 0; set ^= 1U << last[set]) {
    items[std::popcount(set) - 1] = before[last[set]];
  }
}

// Puts each item after all that beat it, directly or through others, unless they form a cycle. So
// results that agree with some order give one, which moving single items cannot promise.
Ranking by_chains_of_wins(const Tournament& tournament, Ranking order) {
  const size_t size = order.size();
  const size_t width = words_for_bits(size);
  Metered<uint64_t> bits(size * width);
  const auto betters = [&](size_t item) { return std::span(bits).subspan(item * width, width); };
  for (const Position a : order) {
    for (const Position b : order) {
      if (a == b || tournament.wins(b, a) > tournament.wins(a, b)) set_bit(betters(a), b);
    }
  }
  for (const Position via : order) {
    poll_for_cancel();
    for (const Position item : order) {
      if (has_bit(betters(item), via))
        std::ranges::transform(betters(item), betters(via), betters(item).begin(), std::bit_or());
    }
  }
  std::ranges::stable_sort(order, {},
                           [&](Position item) { return count_bits_below(betters(item), size); });
  return order;
}

}  // namespace

double Tournament::disagreement(const Ranking& centre) const {
  double total = 0;
  for (int i = 0; i < size_; i++) {
    for (int j = 0; j < i; j++) total += wins(centre[i], centre[j]);
  }
  return total;
}

void improve_centre(const Tournament& tournament, Ranking& centre) {
  const int size = tournament.size();
  Effort effort;
  for (bool moved = true; moved;) {
    moved = false;
    for (int from = 0; from < size; from++) {
      effort.spend(size);
      const Position item = centre[from];
      double best_gain = 0;
      int best = from;
      for (const int direction : {-1, 1}) {
        double gain = 0;
        double weight = 0;
        for (int to = from + direction; to >= 0 && to < size; to += direction) {
          const double won = tournament.wins(item, centre[to]);
          const double lost = tournament.wins(centre[to], item);
          gain += direction * (lost - won);
          weight += won + lost;
          // A gain within rounding could lead round in circles.
          if (gain <= best_gain || gain <= 1e-12 * weight) continue;
          best_gain = gain;
          best = to;
        }
      }
      if (best == from) continue;
      centre.erase(centre.begin() + from);
      centre.insert(centre.begin() + best, item);
      moved = true;
    }
  }
}

Ranking kemeny_centre(const Tournament& tournament, Ranking start, Random& random) {
  const int size = tournament.size();
  if (size <= kMostExactKemenyItems) {
    order_exactly(tournament, start);
    return start;
  }
  // Iterated local search: shuffle a stretch, repair, and keep the result if it is better.
  constexpr int kStretch = 12;
  improve_centre(tournament, start);
  Ranking chained = by_chains_of_wins(tournament, start);
  improve_centre(tournament, chained);
  if (tournament.disagreement(chained) < tournament.disagreement(start)) start = std::move(chained);
  double least = tournament.disagreement(start);
  for (int kicks = std::min(2000, 20'000'000 / (size * size)); kicks > 0; kicks--) {
    Ranking trial = start;
    const int length = kStretch + random.below(std::min(size - kStretch, 2 * kStretch));
    auto stretch = std::span(trial).subspan(random.below(size - length + 1), length);
    random.shuffle(stretch);
    improve_centre(tournament, trial);
    const double disagreement = tournament.disagreement(trial);
    if (disagreement < least * (1 - 1e-12)) start = std::move(trial);
    least = std::min(least, disagreement);
  }
  for (int first = 0; first < size - kStretch / 2; first += kStretch / 2) {
    order_exactly(tournament, std::span(start).subspan(first, std::min(kStretch, size - first)));
  }
  improve_centre(tournament, start);
  return start;
}

}  // namespace rimppd
