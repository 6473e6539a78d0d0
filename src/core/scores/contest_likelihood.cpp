// The utilities are linear in the parameters, so the derivatives follow from those by the
// utilities. Duels are the bulk of most data, and get a short way: theirs is a logistic regression
// on one number, the first item's lead.
#include "core/scores/contest_likelihood.h"

#include <array>
#include <numeric>

#include "core/support/effort.h"

namespace rimppd {
namespace {

double dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double spread_of(std::span<const double> values) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  return highest - lowest;
}

void include_in(Movement& movement, double change, double spread_before, double setback) {
  constexpr double kEvenContest = 4;  // a judgement: odds of about 50 to 1
  // A step that overflows must count as too long, and max() would lose a NaN.
  const double relative = change / std::max(spread_before, kEvenContest);
  movement.relative = std::isnan(relative) ? INFINITY : std::max(movement.relative, relative);
  movement.largest = std::max(movement.largest, change);
  movement.setback = std::max(movement.setback, setback);
}

}  // namespace

void ContestLikelihood::read(const Contest& contest) {
  contest_ = &contest;
  parameters_.clear();
  design_.clear();
  is_duel_ = contest.size() == 2 &&
             std::ranges::all_of(contest.values,
                                 [](const FeatureValue& value) { return value.owner == 0; });
  if (item_count_ > 0) {
    for (const Position item : contest.items) parameters_.push_back(item);
  }
  score_count_ = parameters_.size();
  if (!is_duel_) return read_design();
  if (score_count_ > 0) {
    design_.push_back(1);
    design_.push_back(-1);
  }
  for (const FeatureValue& value : contest.values) {
    parameters_.push_back(item_count_ + value.feature);
    design_.push_back(value.value);
  }
}

// Only differences between the items matter. Taking them first loses no digits to a large common
// part, and makes a feature that is the same for all the items exactly 0.
void ContestLikelihood::read_design() {
  const size_t size = contest_->items.size();
  for (const auto& [value, owner, feature] : contest_->values) {
    if (index_of_feature_[feature] < 0) {
      index_of_feature_[feature] = static_cast<int>(parameters_.size());
      parameters_.push_back(item_count_ + feature);
      design_.resize(design_.size() + size);
    }
    design_[(index_of_feature_[feature] - score_count_) * size + owner] = value;
  }
  for (const FeatureValue& value : contest_->values) index_of_feature_[value.feature] = -1;
  for (size_t first = 0; first < design_.size(); first += size) {
    for (size_t i = size; i-- > 0;) design_[first + i] -= design_[first];
  }
}

std::span<const double> ContestLikelihood::feature_column(size_t index) const {
  const size_t size = contest_->items.size();
  return std::span(design_).subspan((index - score_count_) * size, size);
}

double ContestLikelihood::feature_spread(size_t index) const {
  return is_duel_ ? std::abs(design_[index]) : spread_of(feature_column(index));
}

double ContestLikelihood::lead(std::span<const double> values) const {
  double sum = 0;
  for (size_t i = 0; i < parameters_.size(); i++) sum += design_[i] * values[parameters_[i]];
  return sum;
}

void ContestLikelihood::find_utilities(std::span<const double> values,
                                       std::vector<double>& utilities) const {
  utilities.assign(contest_->items.size(), 0);
  for (size_t i = 0; i < score_count_; i++) utilities[i] = values[parameters_[i]];
  for (size_t index = score_count_; index < parameters_.size(); index++) {
    const std::span<const double> column = feature_column(index);
    for (size_t i = 0; i < column.size(); i++)
      utilities[i] += values[parameters_[index]] * column[i];
  }
}

void ContestLikelihood::measure(std::span<const double> values, std::span<const double> step,
                                Movement& movement) {
  if (is_duel_) {
    const double change = lead(step);
    // Results are unpredictable, so multiplying by a condition is faster than branching on it.
    const double setback = std::max(-change * static_cast<int>(contest_->result > 0),
                                    change * static_cast<int>(contest_->result < 1));
    return include_in(movement, std::abs(change), std::abs(lead(values) - change), setback);
  }
  std::vector<double>& changes = vector_;
  find_utilities(step, changes);
  find_utilities(values, utilities_);
  for (size_t i = 0; i < changes.size(); i++) utilities_[i] -= changes[i];
  double setback = 0;
  double least_above = INFINITY;
  for (size_t first = 0; const uint16_t size : contest_->sizes) {
    const auto [least, most] = std::ranges::minmax(std::span(changes).subspan(first, size));
    setback = std::max(setback, most - least_above);
    least_above = std::min(least_above, least);
    first += size;
  }
  include_in(movement, spread_of(changes), spread_of(utilities_), setback);
}

void ContestLikelihood::evaluate(std::span<const double> values) {
  gradient_.resize(parameters_.size());
  if (is_duel_) {
    // Both chances come from the underdog's odds, since 1 - p would lose a small one's digits.
    const double ahead = lead(values);
    const double odds = std::exp(-std::abs(ahead));
    const double favourite = 1 / (1 + odds);
    const std::array chances{odds * favourite, favourite};
    const double wins = chances[ahead > 0 ? 1 : 0];
    const double loses = chances[ahead > 0 ? 0 : 1];
    const double result = contest_->result;
    const double residual = result * loses - (1 - result) * wins;
    for (size_t i = 0; i < gradient_.size(); i++) gradient_[i] = residual * design_[i];
    duel_information_ = wins * loses;
    return;
  }
  find_utilities(values, utilities_);
  ranking_.set(contest_->sizes, utilities_);
  std::ranges::copy(ranking_.gradient().first(score_count_), gradient_.begin());
  for (size_t index = score_count_; index < gradient_.size(); index++)
    gradient_[index] = dot(feature_column(index), ranking_.gradient());
}

void ContestLikelihood::add_information(double weight, std::span<const int> column_of,
                                        Matrix& information) {
  if (!is_duel_) return add_ranking_information(weight, column_of, information);
  for (size_t i = 0; i < parameters_.size(); i++) {
    double* row = information[column_of[parameters_[i]]];
    const double factor = weight * duel_information_ * design_[i];
    for (size_t j = 0; j < parameters_.size(); j++)
      row[column_of[parameters_[j]]] += factor * design_[j];
  }
}

// Adds X' H X row by row, where H is the information in the utilities, and X has a column for each
// parameter. An item's column is 1 for that item, and 0 for the others.
void ContestLikelihood::add_ranking_information(double weight, std::span<const int> column_of,
                                                Matrix& information) {
  vector_.assign(contest_->items.size(), 0);
  product_.resize(vector_.size());
  for (size_t i = 0; i < parameters_.size(); i++) {
    if (i % 16 == 15) poll_for_cancel();
    if (i < score_count_) {
      vector_[i] = 1;
      ranking_.multiply_information(vector_, product_);
      vector_[i] = 0;
    } else {
      ranking_.multiply_information(feature_column(i), product_);
    }
    double* row = information[column_of[parameters_[i]]];
    for (size_t j = 0; j < score_count_; j++)
      row[column_of[parameters_[j]]] += weight * product_[j];
    for (size_t j = score_count_; j < parameters_.size(); j++)
      row[column_of[parameters_[j]]] += weight * dot(feature_column(j), product_);
  }
}

}  // namespace rimppd
