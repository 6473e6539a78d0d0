// Finding a Kemeny ranking is NP-hard. A few items are ordered exactly, by dynamic programming over
// their subsets. More are ordered by iterated local search, in which a move takes one item to
// another place, and a *kick* escapes a local optimum by shuffling a stretch of the ranking.
#include "core/fit/mallows/kemeny.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "core/support/bits.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// The exact method takes 9 * 2^n bytes and about n * 2^n steps, which limits n.
constexpr int kMostExactKemenyItems = 20;

// Puts `items` in their best order. cost[S] is the least disagreement among the items of the set S.
// Whichever of them comes last disagrees by its wins over the others, so
//   cost[S] = the least, over i in S, of  cost[S without i] + the wins of i over S.
// last[S] records that i. In a tie it is the later item, which favours the present order.
void order_exactly(const Tournament& tournament, std::span<Position> items) {
  const int size = static_cast<int>(items.size());
  // A table of each item's wins over each set would be too large. So there are two small ones, for
  // the sets within the first half of the items and for those within the second.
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

// Returns an order in which each item follows all that beat it, directly or through others, unless
// they form a cycle. So if some ranking agrees with every majority, this finds one, which moving
// single items cannot promise. It closes the relation "beats" by Warshall's algorithm, and sorts
// the items by the number of their betters.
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
  const int size = static_cast<int>(centre.size());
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
          // A gain within rounding error is ignored, or the moves could cycle for ever.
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
  const int size = static_cast<int>(start.size());
  if (size <= kMostExactKemenyItems) {
    order_exactly(tournament, start);
    return start;
  }
  // These are judgements that trade time against the chance of a better optimum.
  constexpr int kStretch = 12;
  const int kick_count = std::min(2000, 20'000'000 / (size * size));
  // Begin at the better of two local optima.
  improve_centre(tournament, start);
  Ranking chained = by_chains_of_wins(tournament, start);
  improve_centre(tournament, chained);
  if (tournament.disagreement(chained) < tournament.disagreement(start)) start = std::move(chained);
  double least = tournament.disagreement(start);
  // Shuffle a stretch, descend to a local optimum again, and keep that if it is better.
  for (int kick = 0; kick < kick_count; kick++) {
    Ranking trial = start;
    const int length = kStretch + random.below(std::min(size - kStretch, 2 * kStretch));
    auto stretch = std::span(trial).subspan(random.below(size - length + 1), length);
    random.shuffle(stretch);
    improve_centre(tournament, trial);
    const double disagreement = tournament.disagreement(trial);
    if (disagreement < least * (1 - 1e-12)) start = std::move(trial);
    least = std::min(least, disagreement);
  }
  // Order overlapping stretches exactly. That changes no pair with an item outside the stretch, so
  // it can only help.
  for (int first = 0; first < size - kStretch / 2; first += kStretch / 2)
    order_exactly(tournament, std::span(start).subspan(first, std::min(kStretch, size - first)));
  improve_centre(tournament, start);
  return start;
}

}  // namespace rimppd
