#include "core/conditioned/gibbs.h"

#include <cmath>
#include <numeric>

#include "core/support/effort.h"

namespace rimppd {
namespace {

// Items that the order chains together cannot pass each other, so a chain of k items drifts by
// diffusion, and needs on the order of k^2 sweeps. Transitively closed, it has about k^2 / 2 pairs.
// More sweeps trade time for less bias, and the constants are a judgement.
int sweeps_for(std::span<const Edge> order) { return 10 + static_cast<int>(order.size() / 2); }

// Ratios of probabilities are clamped, so that they neither divide by 0 nor overflow.
constexpr double kLeastChance = 1e-150;
constexpr double kLargestRatio = 1e150;

}  // namespace

Gibbs::Gibbs(const Distribution& model, std::span<const Edge> order)
    : size_(model.size()),
      sweeps_(sweeps_for(order)),
      is_ordered_(size_ * size_),
      slots_(size_),
      weights_(size_) {
  for (int step = 0; step < size_; step++)
    std::ranges::copy(model.row(step), std::back_inserter(rows_));
  for (const auto [a, b] : order) is_ordered_[a * size_ + b] = is_ordered_[b * size_ + a] = 1;
}

double Gibbs::work(int size, std::span<const Edge> order) {
  return 5.0 * size * size * sweeps_for(order);
}

// Moves the item at the place `from`.
//
// A ranking's probability is the product of chance(i, slot of i) over all items, where the slot of
// i is the number of items with smaller positions that stand above it. When two neighbours swap,
// only the slot of the one with the larger position changes, by one. So the item is walked up and
// then down, one neighbour at a time, and each place gets its weight in constant time. The walk
// stops at the first item that the order compares it with, which it may not pass.
void Gibbs::move(Ranking& ranking, int from, Random& random) {
  const Position item = ranking[from];
  std::ranges::fill(weights_, 0);
  weights_[from] = chance(item, slots_[item]);
  for (const int direction : {-1, 1}) {
    int slot = slots_[item];
    double others = 1;  // the factor by which the chances of the passed items have changed
    for (int to = from + direction;
         to >= 0 && to < size_ && is_ordered_[item * size_ + ranking[to]] == 0; to += direction) {
      const Position passed = ranking[to];
      if (passed < item) {
        slot += direction;
      } else {
        const double before = std::max(chance(passed, slots_[passed]), kLeastChance);
        const double after = chance(passed, slots_[passed] - direction);
        others = std::min(others * (after / before), kLargestRatio);
      }
      weights_[to] = others * chance(item, slot);
    }
  }
  const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  const int to = total > 0 ? random.pick(weights_, total) : from;
  // Carries the item there by swaps, which keep the slots up to date.
  for (const int direction = to < from ? -1 : 1; from != to; from += direction) {
    const Position passed = ranking[from + direction];
    slots_[std::max(item, passed)] += passed < item ? direction : -direction;
    std::swap(ranking[from], ranking[from + direction]);
  }
}

void Gibbs::mix(Ranking& ranking, Random& random) {
  for (auto item = ranking.begin(); item != ranking.end(); ++item) {
    slots_[*item] = static_cast<int>(
        std::count_if(ranking.begin(), item, [&](Position other) { return other < *item; }));
  }
  for (int sweep = 0; sweep < sweeps_; sweep++) {
    poll_for_cancel();
    for (int item = 0; item < size_; item++)
      move(ranking, static_cast<int>(std::ranges::find(ranking, item) - ranking.begin()), random);
  }
}

}  // namespace rimppd
