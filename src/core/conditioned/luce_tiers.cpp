#include "core/conditioned/luce_tiers.h"

#include <cmath>
#include <numeric>

#include "core/pattern/partial_order.h"

namespace rimppd {

// Sorts the items by how many are above them. In an order of tiers, that number is the same
// throughout a tier, and counts all the items of the earlier tiers.
std::optional<LuceTiers> LuceTiers::of(const Distribution& model, const std::vector<Edge>& order) {
  if (!model.has_worths()) return std::nullopt;
  std::vector<size_t> above_count(model.size());
  for (const Edge pair : order) above_count[pair.to]++;
  Ranking items = items_of(order);
  std::ranges::stable_sort(items, {}, [&](Position item) { return above_count[item]; });
  std::vector<Ranking> tiers;
  for (size_t i = 0; i < items.size(); i++) {
    if (above_count[items[i]] == i) {
      tiers.emplace_back();
    } else if (above_count[items[i]] != above_count[items[i - 1]]) {
      return std::nullopt;
    }
    tiers.back().push_back(items[i]);
  }
  return LuceTiers(model.as<PlackettLuce>(), std::move(tiers));
}

LuceTiers::LuceTiers(PlackettLuce model, std::vector<Ranking> tiers)
    : model_(std::move(model)), tiers_(std::move(tiers)), ties_(tiers_.size() - 1) {
  double later_worth = 0;
  for (size_t t = tiers_.size(); t-- > 0;) {
    if (t < ties_.size()) ties_[t].set(tiers_[t], *model_.worths, later_worth);
    for (const Position item : tiers_[t]) later_worth += (*model_.worths)[item];
    work_ += static_cast<double>(tiers_[t].size() > 1 ? 100 + 120 * tiers_[t].size() : 25);
  }
}

double LuceTiers::log_probability() {
  double sum = 0;
  for (LuceTie& tie : ties_) sum += tie.log_probability();
  return sum;
}

const Ranking& LuceTiers::draw_order(Random& random) {
  order_.clear();
  for (size_t t = 0; t < tiers_.size(); t++) {
    const Ranking& tier = tiers_[t];
    if (tier.size() == 1) {
      order_.push_back(tier[0]);
      continue;
    }
    timed_.clear();
    if (t < ties_.size()) {
      for (const double time : ties_[t].draw_times(random))
        timed_.emplace_back(time, tier[timed_.size()]);
    } else {
      // The last tier has nothing to precede, so its times are unconditioned.
      for (const Position item : tier)
        timed_.emplace_back(random.exponential() / (*model_.worths)[item], item);
    }
    std::ranges::sort(timed_);
    for (const auto& [time, item] : timed_) order_.push_back(item);
  }
  return order_;
}

void draw_arrivals(std::span<const Position> order, const PlackettLuce& model, Random& random,
                   std::vector<double>& times) {
  times.resize(order.size());
  double rate = 0;
  for (size_t i = order.size(); i-- > 0;)
    times[i] = random.exponential() / (rate += (*model.worths)[order[i]]);
  std::partial_sum(times.begin(), times.end(), times.begin());
}

}  // namespace rimppd
