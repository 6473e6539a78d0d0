#include "core/conditioned/luce_tiers.h"

#include <cmath>
#include <numeric>

#include "core/pattern/partial_order.h"

namespace rimppd {
namespace {

// Best first. Nothing unless each item is above all those of the later tiers.
std::optional<std::vector<Ranking>> tiers_of(const std::vector<Edge>& order, int size) {
  std::vector<size_t> above_count(size);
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
  return tiers;
}

}  // namespace

std::optional<LuceTiers> LuceTiers::of(const Distribution& model, const std::vector<Edge>& order) {
  auto tiers = model.has_worths() ? tiers_of(order, model.size()) : std::nullopt;
  return tiers ? std::optional(LuceTiers(model.as<PlackettLuce>(), std::move(*tiers)))
               : std::nullopt;
}

LuceTiers::LuceTiers(PlackettLuce model, std::vector<Ranking> tiers)
    : model_(std::move(model)), tiers_(std::move(tiers)), ties_(tiers_.size() - 1) {
  double later = 0;
  for (size_t t = tiers_.size(); t-- > 0;) {
    if (t < ties_.size()) ties_[t].set(tiers_[t], *model_.worths, later);
    for (const Position item : tiers_[t]) later += (*model_.worths)[item];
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
