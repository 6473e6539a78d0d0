#include "core/fit/mallows/mallows_likelihood.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "core/model/dispersion.h"
#include "core/support/assert.h"
#include "core/support/effort.h"

namespace rimppd {

MallowsLikelihood::MallowsLikelihood(const Ranking& centre, double phi)
    : position_of_(places_in(centre)), phi_(phi), submodels_(centre.size() + 1) {}

const MallowsLikelihood::Submodel& MallowsLikelihood::submodel(int size) {
  Submodel& found = submodels_[size];
  if (!found.log_normalisers.empty()) return found;
  poll_for_cancel();
  const int whole = static_cast<int>(position_of_.size());
  const double phi = size == whole ? phi_ : phi_from_normalised(size, normalised_phi(whole, phi_));
  return found = {std::log(phi), log_normalisers(size, phi), expected_distances(size, phi)};
}

const MallowsTables& MallowsLikelihood::tables() {
  return tables_ ? *tables_ : tables_.emplace(static_cast<int>(position_of_.size()), phi_);
}

// Approximates the likelihood of a subset without ties by an insertion model of the listed items.
// They are inserted in the centre's order, each starting at the bottom and moving up past earlier
// ones. Under Mallows, each pass would multiply a slot's odds by phi. Here the factor is the odds
// that two items swap if they are g + 1 apart in the centre, where g counts the unlisted items
// between these two. That is exact for two listed items. It is also exact when no item is unlisted,
// since neighbours swap with the odds phi.
double MallowsLikelihood::log_of_strict_subset(const Tiers& tiers) {
  const std::vector<double>& inverted = tables().inverted;
  listed_.clear();  // each item's position in the centre, and its place on the ballot
  for (int place = 0; place < tiers.size(); place++)
    listed_.emplace_back(position_of_[tiers.items[place]], place);
  std::ranges::sort(listed_);
  // For each inserted item, best first: its place on the ballot, and the number of unlisted items
  // that precede it in the centre.
  std::vector<std::pair<int, int>> inserted;
  double total = 0;
  for (const auto& [position, place] : listed_) {
    const int unlisted = position - static_cast<int>(inserted.size());
    double odds = 1;  // of the slot that the item has reached
    double all_odds = 1;
    double taken_odds = 1;  // of the slot that the ballot shows
    for (auto passed = inserted.rbegin(); passed != inserted.rend(); ++passed) {
      const double swap = inverted[1 + unlisted - passed->second];
      all_odds += odds = std::max(odds * swap / (1 - swap), kNegligible);
      if (passed->first > place) taken_odds = odds;
    }
    total += std::log(taken_odds / all_odds);
    inserted.insert(std::ranges::lower_bound(inserted, std::pair(place, 0)), {place, unlisted});
  }
  return total;
}

double MallowsLikelihood::log_quick(const Tiers& tiers) {
  const bool is_strict = tiers.sizes.size() == tiers.items.size();
  if (tiers.items.size() < position_of_.size() && is_strict && phi_ > 0)
    return log_of_strict_subset(tiers);
  const Submodel& model = submodel(tiers.size());
  const int distance = tiers.distance(position_of_);
  double total = (distance == 0 ? 0 : distance * model.log_phi) - model.log_normalisers.back();
  if (is_strict) return total;
  for (const int size : tiers.sizes) total += model.log_normalisers[size];
  return total;
}

double MallowsLikelihood::expected_distance(const Tiers& tiers) {
  const std::vector<double>& distances = submodel(tiers.size()).expected_distances;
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

// Sums over the rankings that agree with the ballot, by dynamic programming. A ranking is built
// from the top, and drawing an item multiplies its weight by phi for each undrawn item that
// precedes it in the centre. The factors of a whole ranking come to phi^d.
//
// The tiers are drawn in turn. During one, the *active* items may be drawn: the unlisted ones and
// the tier's own. A state is the set of the active items drawn so far, with the unlisted ones in
// the low bits, and weights_[state] is the total weight of the ways to reach it. A tier ends with
// the draw of its last item, so only the set of drawn unlisted items carries over to the next.
double MallowsLikelihood::log_exact(const Tiers& tiers) {
  const int whole = static_cast<int>(position_of_.size());
  if (tiers.size() == whole || tiers.size() <= 2) return log_quick(tiers);
  RIMPPD_ASSERT(whole - tiers.size() + std::ranges::max(tiers.sizes) < 32);  // the bits of a state
  const std::vector<double>& powers = tables().power;
  const std::vector<double>& log_z = submodel(whole).log_normalisers;

  Ranking active;
  for (int item = 0; item < whole; item++) {
    if (std::ranges::find(tiers.items, item) == tiers.items.end()) active.push_back(item);
  }
  const int unlisted = static_cast<int>(active.size());
  const uint32_t unlisted_sets = 1U << unlisted;
  weights_.assign(unlisted_sets, 0);
  weights_[0] = 1;
  double log_scale = -log_z.back();
  tiers.for_each_tier([&](auto tier, auto below) {
    poll_for_cancel();
    active.resize(unlisted);
    active.insert(active.end(), tier.begin(), tier.end());
    // What precedes each active item in the centre: a set of active items, and a number of items
    // of later tiers, none of which is drawn yet.
    std::array<uint32_t, 32> active_before{};
    std::array<int64_t, 32> below_before{};
    for (size_t i = 0; i < active.size(); i++) {
      const auto precedes = [&](Position item) {
        return position_of_[item] < position_of_[active[i]];
      };
      below_before[i] = std::ranges::count_if(below, precedes);
      for (size_t j = 0; j < active.size(); j++)
        active_before[i] |= uint32_t{precedes(active[j])} << j;
    }
    weights_.resize(size_t{1} << active.size());
    const auto all = static_cast<uint32_t>(weights_.size() - 1);
    // The last `unlisted_sets` states have the whole tier drawn. They are not extended, but kept.
    for (uint32_t drawn = 0; drawn <= all - unlisted_sets; drawn++) {
      for (uint32_t left = all ^ drawn; left != 0; left &= left - 1) {
        const int i = std::countr_zero(left);
        weights_[drawn | 1U << i] +=
            weights_[drawn] * powers[below_before[i] + std::popcount(active_before[i] & ~drawn)];
      }
    }
    weights_.erase(weights_.begin(), weights_.end() - unlisted_sets);
    // Rescaling keeps the weights from underflowing.
    const double largest = std::ranges::max(weights_);
    log_scale += std::log(largest);
    for (double& weight : weights_) weight = largest > 0 ? weight / largest : 0;
  });
  // The k unlisted items that are left follow in any order, and those orders weigh Z(k) in all.
  std::array<double, 32> by_count_left{};
  for (uint32_t drawn = 0; drawn < unlisted_sets; drawn++)
    by_count_left[unlisted - std::popcount(drawn)] += weights_[drawn];
  double total = 0;
  for (int left = 0; left <= unlisted; left++) total += by_count_left[left] * std::exp(log_z[left]);
  return log_scale + std::log(total);
}

}  // namespace rimppd
