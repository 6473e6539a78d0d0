// Each tier but the last is a *stage*: the event that its items, the winners, all come before the
// later items. The log-likelihood is a sum over the stages.
//
// Let L be the later items' total worth, and q their shares of it. A stage's log probability is a
// function f of the winners' *leads* z = utility - log L. For one winner it is the logarithm of the
// logistic function, and LuceTie integrates it for several. Write G for the stage's gain, which is
// the sum of the derivatives f'. The chain rule then gives:
//   gradient           f' for the winners, and -G q for the later items;
//   information * v    y = -f'' (v - m) for the winners, and q (G (v - m) - sum of y) for the later
//                      items, where m is the mean of v weighted by q.
// An item is among the later ones in every stage above its tier. So its terms from all of those are
// running sums, which are carried down the tiers. They are kept relative to the worth that remains,
// so nothing overflows however far apart the utilities are.
#include "core/scores/ranking_likelihood.h"

#include <numeric>

namespace rimppd {

void RankingLikelihood::set(std::span<const uint16_t> tier_sizes,
                            std::span<const double> utilities) {
  stages_.clear();
  for (size_t first = 0; const uint16_t size : tier_sizes) {
    stages_.push_back({first, first + size});
    first += size;
  }
  if (ties_.size() < stages_.size()) ties_.resize(stages_.size());
  shares_.resize(utilities.size());
  gradient_.assign(utilities.size(), 0);

  // From the last tier upwards. The worth so far is `total` times exp(`top`).
  double top = utilities.back();
  double total = 0;
  for (size_t tier = stages_.size(); tier-- > 0;) {
    Stage& stage = stages_[tier];
    const std::span<const double> winners = utilities.subspan(stage.first, stage.end - stage.first);
    const bool has_later = total > 0;
    if (has_later && winners.size() > 1) set_tie(tier, winners, top + std::log(total));
    const double new_top = std::max(top, std::ranges::max(winners));
    const double later = new_top == top ? total : total * std::exp(top - new_top);
    top = new_top;
    total = later;
    for (size_t i = stage.first; i < stage.end; i++)
      total += shares_[i] = std::exp(utilities[i] - top);
    for (size_t i = stage.first; i < stage.end; i++) shares_[i] /= total;
    stage.later_share = later / total;
    if (has_later && winners.size() == 1) stage.gain = gradient_[stage.first] = stage.later_share;
  }

  double gains_above = 0;
  for (const Stage& stage : stages_) {
    for (size_t i = stage.first; i < stage.end; i++) gradient_[i] -= shares_[i] * gains_above;
    gains_above = gains_above * stage.later_share + stage.gain;
  }
}

// Sets the derivatives of a stage with several winners.
void RankingLikelihood::set_tie(size_t tier, std::span<const double> utilities,
                                double later_log_worth) {
  // Beyond this lead the integral would overflow, and the derivatives no longer change.
  constexpr double kLargestLead = 200;
  tie_values_.clear();
  for (const double utility : utilities) {
    const double lead = utility - later_log_worth;
    tie_values_.push_back(std::exp(std::clamp(lead, -kLargestLead, kLargestLead)));
  }
  tie_items_.resize(utilities.size());
  std::iota(tie_items_.begin(), tie_items_.end(), 0);
  tie_.set(tie_items_, tie_values_, 1);
  tie_.differentiate(ties_[tier]);
  Stage& stage = stages_[tier];
  for (size_t i = stage.first; i < stage.end; i++)
    stage.gain += gradient_[i] = ties_[tier].gradient[i - stage.first];
}

void RankingLikelihood::multiply_information(std::span<const double> vector,
                                             std::span<double> product) {
  double mean = 0;
  for (size_t tier = stages_.size(); tier-- > 0;) {
    Stage& stage = stages_[tier];
    stage.later_mean = mean;
    mean *= stage.later_share;
    for (size_t i = stage.first; i < stage.end; i++) mean += shares_[i] * vector[i];
  }
  // From the stages above it, an item gets its share times (gains_above * v - offsets_above).
  double gains_above = 0;
  double offsets_above = 0;
  for (size_t tier = 0; tier < stages_.size(); tier++) {
    const auto& [first, end, later_share, gain, later_mean] = stages_[tier];
    const std::span<double> y = product.subspan(first, end - first);
    if (tier + 1 == stages_.size()) {
      std::ranges::fill(y, 0);
    } else if (y.size() == 1) {
      y[0] = later_share * shares_[first] * (vector[first] - later_mean);
    } else {
      tie_values_.clear();
      for (size_t i = first; i < end; i++) tie_values_.push_back(vector[i] - later_mean);
      ties_[tier].multiply_information(tie_values_, y);
    }
    const double offset = std::accumulate(y.begin(), y.end(), gain * later_mean);
    for (size_t i = first; i < end; i++)
      product[i] += shares_[i] * (gains_above * vector[i] - offsets_above);
    gains_above = gains_above * later_share + gain;
    offsets_above = offsets_above * later_share + offset;
  }
}

}  // namespace rimppd
