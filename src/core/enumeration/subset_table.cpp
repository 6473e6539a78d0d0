#include "core/enumeration/subset_table.h"

#include <numeric>

#include "core/support/effort.h"

namespace rimppd {

// completion(S) = sum over the items i that the order allows next of P(i | S) completion(S + i).
SubsetTable::SubsetTable(const Distribution& model, std::span<const Edge> order)
    : size_(model.size()),
      next_(model),
      above_(size_),
      completion_(size_t{1} << size_),
      ways_(size_) {
  for (const auto [from, to] : order) above_[to] |= bit_in_word(from);
  completion_.back() = 1;
  Effort effort;
  for (uint64_t drawn = completion_.size() - 1; drawn-- > 0;) {
    effort.spend(size_);
    uint64_t needed = 0;
    for_each_bit(drawn, [&](int item) { needed |= above_[item]; });
    if ((needed & ~drawn) != 0) continue;
    const auto ways = ways_on(drawn);
    completion_[drawn] = std::accumulate(ways.begin(), ways.end(), 0.0);
  }
}

std::span<const double> SubsetTable::ways_on(uint64_t drawn) {
  const auto chances = next_({&drawn, 1});
  for (int item = 0; item < size_; item++)
    ways_[item] = chances[item] * completion_[drawn | bit_in_word(item)];
  return ways_;
}

Ranking SubsetTable::draw(Random& random) {
  Ranking ranking;
  ranking.reserve(size_);
  for (uint64_t drawn = 0; std::ssize(ranking) < size_; drawn |= bit_in_word(ranking.back())) {
    ranking.push_back(random.pick(ways_on(drawn), completion_[drawn]));
  }
  return ranking;
}

SubsetTable::Marginals SubsetTable::marginals() {
  Marginals found{std::vector<double>(size_ * size_), std::vector<double>(size_ * size_)};
  Metered<double> reached(completion_.size());
  reached[0] = 1;
  const uint64_t all = reached.size() - 1;
  for (uint64_t drawn = 0; drawn < all; drawn++) {
    if (reached[drawn] == 0) continue;
    const auto ways = ways_on(drawn);
    for_each_bit(all & ~drawn, [&](int item) {
      const double flow = reached[drawn] * (ways[item] / completion_[drawn]);
      const uint64_t next = drawn | bit_in_word(item);
      reached[next] += flow;
      found.at_rank[item * size_ + std::popcount(drawn)] += flow;
      for_each_bit(all & ~next, [&](int later) { found.before[item * size_ + later] += flow; });
    });
  }
  return found;
}

}  // namespace rimppd
