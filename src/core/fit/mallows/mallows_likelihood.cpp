#include "core/fit/mallows/mallows_likelihood.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "core/model/mallows.h"
#include "core/support/effort.h"

namespace rimppd {

MallowsLikelihood::MallowsLikelihood(const Ranking& centre, double phi)
    : position_of_(centre.size()), phi_(phi), levels_(centre.size() + 1) {
  for (size_t position = 0; position < centre.size(); position++) {
    position_of_[centre[position]] = position;
  }
}

const MallowsLikelihood::Level& MallowsLikelihood::level(int size) {
  Level& found = levels_[size];
  if (!found.log_normalisers.empty()) return found;
  poll_for_cancel();
  const int whole = static_cast<int>(position_of_.size());
  const double phi = size == whole ? phi_ : phi_from_normalised(size, normalised_phi(whole, phi_));
  return found = {std::log(phi), log_normalisers(size, phi), expected_distances(size, phi)};
}

const MallowsTables& MallowsLikelihood::tables() {
  return tables_ ? *tables_ : tables_.emplace(static_cast<int>(position_of_.size()), phi_);
}

// Inserts the listed items in the centre's order. Passing an earlier one costs the odds that two
// items swap, with only the unlisted ones between them. That is exact for two items, and for all.
double MallowsLikelihood::log_of_chain(const Tiers& tiers) {
  const std::vector<double>& inverted = tables().inverted;
  chain_.clear();  // positions, and places in the observation
  for (int place = 0; place < tiers.size(); place++)
    chain_.emplace_back(position_of_[tiers.items[place]], place);
  std::ranges::sort(chain_);
  std::vector<std::pair<int, int>>
      placed;  // places, and the unlisted items before them in the centre
  double total = 0;
  for (const auto& [position, place] : chain_) {
    const int unlisted = position - static_cast<int>(placed.size());
    double odds = 1;
    double all = 1;
    double taken = 1;
    for (auto passed = placed.rbegin(); passed != placed.rend(); ++passed) {
      const double swap = inverted[1 + unlisted - passed->second];
      all += odds = std::max(odds * swap / (1 - swap), kNegligible);
      if (passed->first > place) taken = odds;
    }
    total += std::log(taken / all);
    placed.insert(std::ranges::lower_bound(placed, std::pair(place, 0)), {place, unlisted});
  }
  return total;
}

double MallowsLikelihood::log_quick(const Tiers& tiers) {
  if (tiers.items.size() < position_of_.size() && tiers.sizes.size() == tiers.items.size() &&
      phi_ > 0)
    return log_of_chain(tiers);
  const Level& model = level(tiers.size());
  const int distance = tiers.distance(position_of_);
  double total = (distance == 0 ? 0 : distance * model.log_phi) - model.log_normalisers.back();
  if (tiers.sizes.size() == tiers.items.size()) return total;
  for (const int size : tiers.sizes) total += model.log_normalisers[size];
  return total;
}

double MallowsLikelihood::expected_distance(const Tiers& tiers) {
  const std::vector<double>& distances = level(tiers.size()).expected_distances;
  double total = distances.back();
  for (const int size : tiers.sizes) total -= distances[size];
  return total;
}

double MallowsLikelihood::exact_work(const Tiers& tiers, int item_count) {
  const int unlisted = item_count - tiers.size();
  double work = tiers.size() * (10.0 + tiers.size());
  if (tiers.size() <= 2) return 100 + item_count / 4.0;
  for (const int size : tiers.sizes) {
    if (unlisted > 0) work += std::ldexp(size + unlisted, std::min(size + unlisted, 100));
  }
  return work;
}

// Draws from the top. A state is the set of drawn items among the unlisted ones (the low bits) and
// those of the current tier. Drawing an item costs phi for each undrawn item before it in the
// centre.
double MallowsLikelihood::log_exact(const Tiers& tiers) {
  const int whole = static_cast<int>(position_of_.size());
  if (tiers.size() == whole || tiers.size() <= 2) return log_quick(tiers);
  const std::vector<double>& powers = tables().power;
  const std::vector<double>& normalisers = level(whole).log_normalisers;

  Ranking active;
  for (int item = 0; item < whole; item++) {
    if (std::ranges::find(tiers.items, item) == tiers.items.end()) active.push_back(item);
  }
  const int unlisted = static_cast<int>(active.size());
  const uint32_t carried = 1U << unlisted;
  weights_.assign(carried, 0);
  weights_[0] = 1;
  double log_scale = -normalisers.back();
  tiers.for_each_tier([&](auto tier, auto below) {
    poll_for_cancel();
    active.resize(unlisted);
    active.insert(active.end(), tier.begin(), tier.end());
    std::array<uint32_t, 32> before{};
    std::array<int64_t, 32> waiting{};
    for (size_t i = 0; i < active.size(); i++) {
      const auto precedes = [&](Position item) {
        return position_of_[item] < position_of_[active[i]];
      };
      waiting[i] = std::ranges::count_if(below, precedes);
      for (size_t j = 0; j < active.size(); j++) before[i] |= uint32_t{precedes(active[j])} << j;
    }
    weights_.resize(size_t{1} << active.size());
    const auto all = static_cast<uint32_t>(weights_.size() - 1);
    for (uint32_t drawn = 0; drawn <= all - carried; drawn++) {
      for (uint32_t left = all ^ drawn; left != 0; left &= left - 1) {
        const int i = std::countr_zero(left);
        weights_[drawn | 1U << i] +=
            weights_[drawn] * powers[waiting[i] + std::popcount(before[i] & ~drawn)];
      }
    }
    weights_.erase(weights_.begin(), weights_.end() - carried);
    const double largest = std::ranges::max(weights_);
    log_scale += std::log(largest);
    for (double& weight : weights_) weight = largest > 0 ? weight / largest : 0;
  });
  std::array<double, 32> by_count_left{};
  for (uint32_t drawn = 0; drawn < carried; drawn++) {
    by_count_left[unlisted - std::popcount(drawn)] += weights_[drawn];
  }
  double total = 0;
  for (int left = 0; left <= unlisted; left++)
    total += by_count_left[left] * std::exp(normalisers[left]);
  return log_scale + std::log(total);
}

}  // namespace rimppd
