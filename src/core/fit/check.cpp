#include "core/fit/check.h"

#include <cmath>
#include <numeric>

#include "core/marginals/marginal_estimator.h"
#include "core/support/effort.h"

namespace rimppd {

FitCheck::FitCheck(const Model& model)
    : model_(model),
      mixture_(model.mixture()),
      size_(model.size()),
      firsts_(size_),
      wins_(size_ * size_) {}

// Adds the pairs of which a top-k list names neither item, each divided between its two orders by
// the model's probabilities given the list. Those who list an item are those who like it, so the
// pairs that lists decide would by themselves be a biased sample.
void FitCheck::add_unlisted_pairs(const Observation& observation, const Ranking& prefix,
                                  double weight) {
  Ranking others = identity_ranking(static_cast<int>(size_));
  std::erase_if(others, [&](Position item) { return std::ranges::count(prefix, item) > 0; });
  if (others.size() < 2) return;
  ParsedMixture::Conditioned conditioned = mixture_->given(observation);
  if (conditioned.components.empty()) return;
  MarginalTables tables(
      Composite{model_.size(),
                std::make_shared<const std::vector<Component>>(std::move(conditioned.components)),
                {}});
  for (size_t a = 0; a < others.size(); a++) {
    for (size_t b = 0; b < a; b++) {
      const double chance = tables.before(others[a], others[b]);
      add_pair(others[a], others[b], weight * chance);
      add_pair(others[b], others[a], weight * (1 - chance));
    }
  }
}

void FitCheck::add(const Observation& observation, double weight) {
  poll_for_cancel();
  const auto [prefix, order] = mixture_->condition(observation);
  if (!prefix.empty()) firsts_[prefix[0]] += weight;
  // An item of the prefix comes before every item but itself and those earlier in the prefix.
  std::vector<bool> is_ranked(size_);
  for (const Position item : prefix) {
    is_ranked[item] = true;
    for (size_t other = 0; other < size_; other++)
      add_pair(item, other, is_ranked[other] ? 0 : weight);
  }
  for (const auto [a, b] : order) add_pair(a, b, weight);
  if (!prefix.empty() && order.empty()) add_unlisted_pairs(observation, prefix, weight);
}

std::vector<CheckedShare> FitCheck::shares(const Settings& settings) const {
  MarginalEstimator predicted(model_.distribution(), settings.seed,
                              MarginalEstimator::draws_for(settings.sampling_error));
  std::vector<CheckedShare> shares;
  const double with_a_first = std::accumulate(firsts_.begin(), firsts_.end(), 0.0);
  for (int a = 0; a < model_.size(); a++) {
    poll_for_cancel();
    if (with_a_first > 0)
      shares.push_back({static_cast<Position>(a), std::nullopt, predicted.at_rank(a, 1),
                        firsts_[a] / with_a_first, with_a_first});
    for (int b = 0; b < a; b++) {
      const double weight = wins_[a * size_ + b] + wins_[b * size_ + a];
      if (weight == 0) continue;
      const auto [x, y] = predicted.before(a, b).value > 0.5 ? std::pair<Position, Position>(a, b)
                                                             : std::pair<Position, Position>(b, a);
      shares.push_back({x, y, predicted.before(x, y), wins_[x * size_ + y] / weight, weight});
    }
  }
  std::ranges::stable_sort(shares, std::greater(), [](const CheckedShare& share) {
    return std::abs(share.predicted.value - share.observed);
  });
  return shares;
}

}  // namespace rimppd
