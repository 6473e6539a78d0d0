#include "core/scores/prediction.h"

#include <map>

#include "core/support/bisect.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// Returns the index of a name in a list that is in byte order.
std::optional<size_t> index_in(const std::vector<std::string>& names, std::string_view name) {
  const auto found = std::lower_bound(names.begin(), names.end(), name);
  if (found == names.end() || *found != name) return std::nullopt;
  return found - names.begin();
}

std::vector<double> scores_of_items(const Estimates& estimates,
                                    std::span<const std::string_view> items) {
  std::vector<double> scores(items.size());
  for (size_t i = 0; i < items.size() && !estimates.items.empty(); i++) {
    const std::optional<size_t> item = index_in(estimates.items, items[i]);
    if (!item) {
      throw Error(Cause::kInvalidValue, "the fit never saw item " + quoted_value(items[i]),
                  "A new item has no score. Only a fit of fit_features can predict for one.");
    }
    scores[i] = estimates.values[*item];
  }
  return scores;
}

// Returns each item's value of each feature that is used, by the feature's number in the fit.
std::map<size_t, Metered<double>> feature_columns(const Estimates& estimates, size_t items,
                                                  std::span<const Feature> features) {
  std::map<size_t, Metered<double>> columns;
  for (const Feature& feature : features) {
    poll_for_cancel();
    feature.check();
    const std::string label = feature.label();
    if (const std::optional<size_t> number = index_in(estimates.features, label)) {
      columns.try_emplace(*number, items).first->second[feature.owner] = feature.value;
    } else if (!index_in(estimates.baselines, label)) {
      throw Error(Cause::kInvalidValue, "the fit never saw feature " + quoted_value(label),
                  "Check its spelling, and that it is a number or a text as it was in the fit.");
    }
  }
  return columns;
}

}  // namespace

Worths::Worths(std::span<const double> utilities) : values(utilities.size(), 1) {
  // A worth must be at least 1e-100 of the sum of all, and there may be 10,000 items.
  constexpr double kWidestSpread = 218;
  constexpr double kCertainGap = 40;   // An upset has a chance of 4e-18.
  constexpr double kFaithfulGap = 21;  // An upset has a chance of 8e-10.
  Ranking order = identity_ranking(static_cast<int>(utilities.size()));
  std::ranges::sort(order, std::greater(), [&](Position item) { return utilities[item]; });
  // Sets the worths with no gap wider than `widest`, and returns whether they fit.
  const auto fits_with = [&](double widest) {
    double behind = 0;
    for (size_t i = 1; i < order.size(); i++) {
      behind += std::min(utilities[order[i - 1]] - utilities[order[i]], widest);
      values[order[i]] = std::exp(-behind);
    }
    return behind <= kWidestSpread;
  };
  if (fits_with(INFINITY) || fits_with(kCertainGap)) return;
  const double widest = kCertainGap * bisect_unit_interval([&](double share) {
                          return fits_with(kCertainGap * share);
                        });
  fits_with(widest);
  is_faithful = widest >= kFaithfulGap;
}

Prediction predict(const Estimates& estimates, std::span<const std::string_view> items,
                   std::span<const Feature> features) {
  check_item_count(ModelKind::kPlackettLuce, items.size());
  Prediction prediction;
  std::vector<double> utilities = scores_of_items(estimates, items);
  for (const auto& [number, column] : feature_columns(estimates, items.size(), features)) {
    if (std::ranges::min(column) == std::ranges::max(column)) continue;
    const double coefficient = estimates.values[estimates.items.size() + number];
    if (std::isnan(coefficient)) {
      prediction.ignored_features.push_back(estimates.features[number]);
      continue;
    }
    // Differences lose no digits to a large part that all the items have in common.
    for (size_t i = 0; i < items.size(); i++) utilities[i] += coefficient * (column[i] - column[0]);
  }
  Worths worths(utilities);
  if (!worths.is_faithful) {
    throw Error(Cause::kLimitExceeded,
                "the items' predicted scores span more than the 218 that one model can hold",
                "List fewer items in the features, or check the features' units.");
  }
  prediction.stored_model = store_model(
      {ModelKind::kPlackettLuce, {items.begin(), items.end()}, std::move(worths.values)});
  return prediction;
}

}  // namespace rimppd
