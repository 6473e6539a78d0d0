#include "core/enumeration/subset_table.h"

#include <numeric>

#include "core/support/effort.h"

namespace rimppd {

// A superset is a larger number, so going downwards finds each completion(S + i) ready.
SubsetTable::SubsetTable(const Distribution& model, std::span<const Edge> order)
    : size_(model.size()),
      next_item_(model),
      predecessors_(size_),
      completion_(size_t{1} << size_),
      weights_(size_) {
  for (const auto [from, to] : order) predecessors_[to] |= bit_in_word(from);
  completion_.back() = 1;
  Effort effort;
  for (uint64_t drawn = completion_.size() - 1; drawn-- > 0;) {
    effort.spend(size_);
    uint64_t needed = 0;
    for_each_bit(drawn, [&](int item) { needed |= predecessors_[item]; });
    if ((needed & ~drawn) != 0) continue;  // not a down-set
    const auto weights = next_weights(drawn);
    completion_[drawn] = std::accumulate(weights.begin(), weights.end(), 0.0);
  }
}

std::span<const double> SubsetTable::next_weights(uint64_t drawn) {
  const auto probabilities = next_item_({&drawn, 1});
  for (int item = 0; item < size_; item++)
    weights_[item] = probabilities[item] * completion_[drawn | bit_in_word(item)];
  return weights_;
}

Ranking SubsetTable::draw(Random& random) {
  Ranking ranking;
  ranking.reserve(size_);
  for (uint64_t drawn = 0; std::ssize(ranking) < size_; drawn |= bit_in_word(ranking.back())) {
    ranking.push_back(random.pick(next_weights(drawn), completion_[drawn]));
  }
  return ranking;
}

// A forward pass, given the order. reached[S] is the probability that the first items are the set
// S, and `flow` that they are S and then `item`. In that case the item has the place |S|, and is
// before all the items that are left.
SubsetTable::Marginals SubsetTable::marginals() {
  Marginals found{std::vector<double>(size_ * size_), std::vector<double>(size_ * size_)};
  Metered<double> reached(completion_.size());
  reached[0] = 1;
  const uint64_t all = reached.size() - 1;
  for (uint64_t drawn = 0; drawn < all; drawn++) {
    if (reached[drawn] == 0) continue;
    const auto weights = next_weights(drawn);
    for_each_bit(all & ~drawn, [&](int item) {
      const double flow = reached[drawn] * (weights[item] / completion_[drawn]);
      const uint64_t next = drawn | bit_in_word(item);
      reached[next] += flow;
      found.at_rank[item * size_ + std::popcount(drawn)] += flow;
      for_each_bit(all & ~next, [&](int later) { found.before[item * size_ + later] += flow; });
    });
  }
  return found;
}

}  // namespace rimppd
