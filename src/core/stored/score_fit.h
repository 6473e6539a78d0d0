// The SQL type score_fit: what fit_scores or fit_features has estimated, and how surely.
//
// A fit's *parameters* are its items' scores, followed by its features' coefficients. Items and
// features are each in byte order. A fit of features alone has no items.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/support/memory.h"

namespace rimppd {

// The part of a fit that a prediction needs. It is stored first, so that it can be read alone.
struct Estimates {
  size_t parameter_count() const { return items.size() + features.size(); }

  std::vector<std::string> items;
  std::vector<std::string> features;   // their labels, such as "price" or "brand=acme"
  std::vector<std::string> baselines;  // the labels of the categories that are left out
  // By parameter. The scores average 0. A feature that the others determine has NaN.
  Metered<double> values;
};

// Returns where a symmetric matrix that is stored as its lower triangle has an entry.
constexpr size_t triangle_index(size_t i, size_t j) {
  return i < j ? triangle_index(j, i) : i * (i + 1) / 2 + j;
}

struct ScoreFit : Estimates {
  // Whether a chain of wins leads from one item to another.
  bool has_chain(size_t from, size_t to) const { return chains.empty() || chains[from][to] == '1'; }
  // Throws unless the fields agree in size, the names ascend, and the numbers are in range.
  void check() const;

  // The effective number of independent persons, which is infinite if no row names one.
  double persons = 0;
  Metered<double> comparisons;  // by item: the weight of the rows that it is in
  Metered<double> scales;       // by feature: its typical difference within a comparison
  // For each item, a 0 or a 1 for each other. It is empty if they would all be 1, as is usual.
  std::vector<std::string> chains;
  // Two estimates of the parameters' covariance, as lower triangles: the inverse information, and
  // the sandwich.
  Metered<double> covariance;
  Metered<double> robust_covariance;
};

// These call visit(name, field) in the order of the stored form, which is also that of the text.
template <class AnyEstimates, class Visit>
void for_each_estimates_field(AnyEstimates& estimates, Visit visit) {
  visit("items", estimates.items);
  visit("features", estimates.features);
  visit("baselines", estimates.baselines);
  visit("estimates", estimates.values);
}
template <class AnyFit, class Visit>
void for_each_error_field(AnyFit& fit, Visit visit) {
  visit("persons", fit.persons);
  visit("comparisons", fit.comparisons);
  visit("scales", fit.scales);
  visit("chains", fit.chains);
  visit("covariance", fit.covariance);
  visit("robust_covariance", fit.robust_covariance);
}

std::string store_score_fit(const ScoreFit& fit);
ScoreFit read_score_fit(std::string_view stored);

constexpr size_t kScoreFitHeaderBytes = 5;
// Given the first kScoreFitHeaderBytes of a stored fit, returns how many read_estimates() needs.
size_t estimates_bytes(std::string_view stored);
Estimates read_estimates(std::string_view stored);

}  // namespace rimppd
