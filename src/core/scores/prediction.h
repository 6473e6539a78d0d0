// Turns scores and coefficients into a Plackett-Luce model.
#pragma once

#include "core/stored/comparison.h"
#include "core/stored/model.h"
#include "core/stored/score_fit.h"

namespace rimppd {

// A model's worths can span only about 218 in utility. To make wider utilities fit, the widest gaps
// between neighbours are narrowed.
struct Worths {
  explicit Worths(std::span<const double> utilities);

  std::vector<double> values;
  // It is false if gaps had to be narrowed so far that probabilities change by more than 1e-9.
  bool is_faithful = true;
};

struct Prediction {
  std::string stored_model;
  // The features that have no estimate, and so had no effect, although the items differ in them.
  std::vector<std::string_view> ignored_features;
};

// Predicts how these items are ranked. A feature's owner is an index into `items`. It throws for a
// feature or a category that the fit never saw, and for such an item if the fit has scores.
Prediction predict(const Estimates& estimates, std::span<const std::string_view> items,
                   std::span<const Feature> features);

}  // namespace rimppd
