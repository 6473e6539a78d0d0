// The covariance of a maximum-likelihood estimate is about V, the inverse of the information. That
// assumes that the model is true and the contests are independent. The sandwich V M V (Huber 1967;
// White 1982) needs only independent persons. Its meat M is the sum over the persons of g g', where
// g is the gradient of one person's log-likelihood.
//
// Both are computed within the groups. Where a prior keeps a value finite, the gradients are near
// 0, and the sandwich would be tiny and wrong. So that uncertainty is added to both alike: it is
// that of the separating features, of the groups' shifts, and of where each league stands.
#include "core/scores/covariance.h"

#include "core/numerics/cholesky.h"

namespace rimppd {
namespace {

// Returns Kish's effective number of persons, which is their number if all have the same weight.
double effective_persons(const Contests& contests) {
  if (!contests.has_persons) return INFINITY;
  double total = 0;
  double squares = 0;  // the sum over the persons of their weight squared
  double own = 0;      // the weight of the present person so far
  uint64_t person = 0;
  contests.for_each([&](const Contest& contest) {
    total += contest.weight;
    if (std::exchange(person, contest.person) != contest.person)
      squares += std::pow(std::exchange(own, 0), 2);
    // A row without a person counts as so many persons of weight 1, or as one lighter person.
    if (person == 0) squares += contest.weight * std::min(contest.weight, 1.0);
    if (person != 0) own += contest.weight;
  });
  return total * total / (squares + own * own);
}

// Adds up the meat, from contests in which those of one person are together.
class Meat {
 public:
  explicit Meat(size_t parameters)
      : sum_(parameters, parameters), gradient_(parameters), is_touched_(parameters) {}

  void add(const Contest& contest, const ContestLikelihood& likelihood) {
    if (std::exchange(person_, contest.person) != contest.person) finish_person(1);
    for (size_t i = 0; const uint32_t parameter : likelihood.parameters()) {
      if (std::exchange(is_touched_[parameter], 1) == 0) touched_.push_back(parameter);
      gradient_[parameter] += (person_ == 0 ? 1 : contest.weight) * likelihood.gradient()[i++];
    }
    if (person_ == 0) finish_person(contest.weight);
  }

  Matrix finish() && {
    finish_person(1);
    return std::move(sum_);
  }

 private:
  void finish_person(double copies) {
    for (const uint32_t i : touched_) {
      const double factor = copies * gradient_[i];
      for (const uint32_t j : touched_) sum_[i][j] += factor * gradient_[j];
    }
    for (const uint32_t i : touched_) gradient_[i] = is_touched_[i] = 0;
    touched_.clear();
  }

  Matrix sum_;
  // The present person, their gradient, and the parameters that it has touched.
  uint64_t person_ = 0;
  std::vector<double> gradient_;
  std::vector<uint8_t> is_touched_;
  std::vector<uint32_t> touched_;
};

// Returns V. The same pass fills `meat`, unless that is null.
Matrix inverse_information(const Contests& contests, const Unknowns& unknowns,
                           std::span<const double> values, Meat* meat = nullptr) {
  Matrix information(unknowns.size(), unknowns.size());
  ContestLikelihood likelihood(contests);
  contests.for_each([&](const Contest& contest) {
    likelihood.read(contest);
    likelihood.evaluate(values);
    likelihood.add_information(contest.weight, unknowns.column_of, information);
    if (meat != nullptr) meat->add(contest, likelihood);
  });
  for (size_t i = 0; i < unknowns.size(); i++) information[i][i] += unknowns.precisions[i];
  Cholesky factor(std::move(information), unknowns.least_pivots());
  for (size_t i = 0; i < unknowns.size(); i++) {
    if (!factor.is_dropped(i) || unknowns.is_held[i]) continue;
    throw Error(Cause::kInvalidValue, "rounding leaves too few digits to fit these comparisons",
                "Their weights, or the values of one feature, differ too much in size.");
  }
  return std::move(factor).inverse();
}

// Turns the covariance of the scores into that of their distances from the mean of these items.
void centre_covariance(Matrix& covariance, const Ranking& items) {
  const size_t size = covariance.rows();
  const auto count = static_cast<double>(items.size());
  std::vector<double> with_mean(size);  // each parameter's covariance with that mean
  for (const Position item : items) {
    for (size_t j = 0; j < size; j++) with_mean[j] += covariance[item][j] / count;
  }
  double of_mean = 0;
  for (const Position item : items) of_mean += with_mean[item] / count;
  // Half of the mean's variance comes back with the rows, and half with the columns.
  for (const Position item : items) with_mean[item] -= of_mean / 2;
  for (const Position item : items) {
    for (size_t j = 0; j < size; j++) covariance[item][j] -= with_mean[j];
  }
  for (size_t i = 0; i < size; i++) {
    for (const Position item : items) covariance[i][item] -= with_mean[i];
  }
}

// Returns the covariance that the scores get from the shifts of the groups and of the leagues.
Matrix covariance_across_groups(const Contests& contests, const Solution& solution) {
  const WinGraph& graph = solution.graph;
  const Matrix of_shifts =
      inverse_information(graph.across_groups(contests), solution.across, solution.values);
  // The shifts' priors are independent, so they give the mean of a league of k groups only 1 / k of
  // their variance. Yet nothing is known of that mean, so each league gets a whole variance more.
  const size_t items = contests.item_count;
  const double of_league = vague_variance(std::span(solution.values).first(items));
  Matrix covariance(items, items);
  for (size_t i = 0; i < items; i++) {
    for (size_t j = 0; j < items; j++) {
      covariance[i][j] = of_shifts[graph.group_of(i)][graph.group_of(j)] +
                         (graph.league_of(i) == graph.league_of(j) ? of_league : 0);
    }
  }
  centre_covariance(covariance, identity_ranking(static_cast<int>(items)));
  return covariance;
}

Metered<double> lower_triangle(const Matrix& matrix) {
  Metered<double> triangle;
  triangle.reserve(triangle_index(matrix.rows(), 0));
  for (size_t i = 0; i < matrix.rows(); i++)
    triangle.insert(triangle.end(), matrix[i], matrix[i] + i + 1);
  return triangle;
}

void estimate_within_groups(const Contests& contests, const Solution& solution, ScoreFit& fit) {
  Meat meat(solution.values.size());
  Matrix covariance = inverse_information(contests, solution.within, solution.values, &meat);
  for (size_t group = 0; group < solution.graph.group_count(); group++)
    centre_covariance(covariance, solution.graph.items_in(group));
  fit.robust_covariance = lower_triangle(sandwich(covariance, std::move(meat).finish()));
  fit.covariance = lower_triangle(covariance);
  // For each separating feature f, the sandwich gets the covariance that f's own uncertainty
  // causes: V[i][f] V[j][f] / V[f][f]. If several are correlated, this errs on the wide side.
  for (size_t parameter = contests.item_count; parameter < covariance.rows(); parameter++) {
    if (!solution.separates[parameter - contests.item_count]) continue;
    const double* row = covariance[parameter];
    for (size_t i = 0; i < covariance.rows(); i++) {
      for (size_t j = 0; j <= i; j++)
        fit.robust_covariance[triangle_index(i, j)] += row[i] / row[parameter] * row[j];
    }
  }
}

}  // namespace

void estimate_errors(const Contests& contests, const Solution& solution, ScoreFit& fit) {
  fit.persons = effective_persons(contests);
  estimate_within_groups(solution.graph.within_groups(contests), solution, fit);
  if (solution.graph.group_count() <= 1) return;
  // The items come first, so their triangle is the start of the whole one.
  for (size_t i = 0;
       const double added : lower_triangle(covariance_across_groups(contests, solution))) {
    fit.covariance[i] += added;
    fit.robust_covariance[i++] += added;
  }
}

}  // namespace rimppd
