#include "core/conditioned/gibbs.h"

#include <cmath>
#include <numeric>

#include "core/support/effort.h"

namespace rimppd {
namespace {

// A chain of k items moves like a string of beads, which takes about k^2 / 5 sweeps to settle. It
// has k^2 / 2 pairs.
int sweeps_for(std::span<const Edge> order) { return 10 + static_cast<int>(order.size() / 2); }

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

// When two neighbours swap, only the slot of the later one in the reference order changes, by one.
void Gibbs::move(Ranking& ranking, int from, Random& random) {
  const Position item = ranking[from];
  std::ranges::fill(weights_, 0);
  weights_[from] = chance(item, slots_[item]);
  for (const int direction : {-1, 1}) {
    int slot = slots_[item];
    double others = 1;
    for (int to = from + direction;
         to >= 0 && to < size_ && is_ordered_[item * size_ + ranking[to]] == 0; to += direction) {
      const Position passed = ranking[to];
      if (passed < item) {
        slot += direction;
      } else {
        others = std::min(others * (chance(passed, slots_[passed] - direction) /
                                    std::max(chance(passed, slots_[passed]), 1e-150)),
                          1e150);
      }
      weights_[to] = others * chance(item, slot);
    }
  }
  const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  const int to = total > 0 ? random.pick(weights_, total) : from;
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
