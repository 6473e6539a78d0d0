#include "core/amp/proposal.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/support/bits.h"
#include "core/support/effort.h"

namespace rimppd {

std::vector<Ranking> greedy_modals(const Ranking& sub_ranking, int size, size_t limit) {
  std::vector<Ranking> modals{sub_ranking};
  std::vector<int> costs;
  Effort effort;  // has no limit, and only polls for cancellation
  for (int item = 0; item < size; item++) {
    if (std::ranges::find(sub_ranking, item) != sub_ranking.end()) continue;
    std::vector<Ranking> longer;
    for (const Ranking& modal : modals) {
      effort.spend(modal.size());
      // costs[slot] is the inversions that the item makes there, less those that it makes on top.
      costs.assign(1, 0);
      for (const Position other : modal) costs.push_back(costs.back() + (other > item ? 1 : -1));
      const int least = std::ranges::min(costs);
      for (int slot = 0; slot < std::ssize(costs) && longer.size() < limit; slot++) {
        if (costs[slot] != least) continue;
        Ranking& grown = longer.emplace_back(modal);
        grown.insert(grown.begin() + slot, item);
      }
    }
    modals = std::move(longer);
  }
  return modals;
}

int64_t approximate_distance(const Ranking& sub_ranking, int size) {
  return count_inversions(greedy_modals(sub_ranking, size, 1)[0]);
}

AmpProposal::AmpProposal(Ranking centre, Ranking sub_ranking)
    : centre_(std::move(centre)),
      sub_ranking_(std::move(sub_ranking)),
      neighbours_(centre_.size()) {
  const Places step_of = places_in(centre_);
  for (size_t i = 0; i < sub_ranking_.size(); i++) {
    Neighbours& neighbours = neighbours_[sub_ranking_[i]];
    for (size_t j = 0; j < sub_ranking_.size(); j++) {
      if (step_of[sub_ranking_[j]] >= step_of[sub_ranking_[i]]) continue;
      if (j < i) neighbours.above = sub_ranking_[j];
      if (j > i && neighbours.below == kNone) neighbours.below = sub_ranking_[j];
    }
  }
}

// An item jumps j slots up from its lowest allowed slot with a probability in proportion to phi^j.
Ranking AmpProposal::draw(const MallowsTables& tables, Random& random) const {
  Ranking ranking;
  ranking.reserve(centre_.size());
  for (const Position item : centre_) {
    const auto [above, below] = neighbours_[item];
    const auto first = above == kNone ? ranking.begin() : std::ranges::find(ranking, above) + 1;
    const auto last = below == kNone ? ranking.end() : std::ranges::find(ranking, below);
    const auto sums = std::span(tables.power_sum).subspan(1, last - first + 1);
    const double point = random.uniform() * sums.back();
    ranking.insert(last - (std::ranges::upper_bound(sums, point) - sums.begin()), item);
  }
  return ranking;
}

// Replays the insertions. An item's slot was the number of earlier items that end above it, and had
// the probability phi^jump / (1 + phi + ...), with one term for each allowed slot.
double AmpProposal::log_probability(const Places& place_of, const MallowsTables& tables) const {
  if (!std::ranges::is_sorted(sub_ranking_, {}, [&](Position item) { return place_of[item]; }))
    return -std::numeric_limits<double>::infinity();
  std::vector<uint64_t> inserted(words_for_bits(centre_.size()));
  const auto slot_of = [&](int item) { return count_bits_below(inserted, place_of[item]); };
  double jumps = 0;
  double product = 1;  // of the denominators; it moves into `log_product` before it can overflow
  double log_product = 0;
  for (int step = 0; step < std::ssize(centre_); step++) {
    const Position item = centre_[step];
    const auto [above, below] = neighbours_[item];
    const int first = above == kNone ? 0 : slot_of(above) + 1;
    const int last = below == kNone ? step : slot_of(below);
    jumps += last - slot_of(item);
    product *= tables.power_sum[last - first + 1];
    if (product > 1e250) log_product += std::log(std::exchange(product, 1));
    set_bit(inserted, place_of[item]);
  }
  return log_power(tables.power[1], jumps) - log_product - std::log(product);
}

}  // namespace rimppd
