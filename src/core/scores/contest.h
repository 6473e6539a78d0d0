// What the solver of scores reads.
//
// A *contest* is a comparison whose items and features have been numbered. In it, an item's
// *utility* is its score plus its features times their coefficients. Under Plackett-Luce, that is
// the logarithm of its worth. The solver's *parameters* are the scores, and then the coefficients.
#pragma once

#include <functional>

#include "core/model/ranking.h"
#include "core/stored/ballot.h"

namespace rimppd {

// A feature that an item has. All the others are 0.
struct FeatureValue {
  double value;
  Position owner;  // the item's index in the contest
  uint16_t feature;
};

// It has two tiers or more.
struct Contest : TiersOf<Position> {
  double result = 1;    // of two items, the first one's share of the win; otherwise 1
  double weight = 1;    // positive
  uint64_t person = 0;  // 0 if the contest is independent of all others
  std::vector<FeatureValue> values;
};

using VisitContest = std::function<void(const Contest&)>;

// All the contests of a fit. They are not held here, since they may fill the memory already.
struct Contests {
  size_t parameter_count() const { return item_count + feature_count; }

  // Without items there are no scores, and the items' numbers in a contest mean nothing.
  size_t item_count = 0;
  size_t feature_count = 0;
  // Visits the contests in a fixed order, in which those of one person are together.
  std::function<void(const VisitContest&)> for_each;
  bool has_persons = false;
};

}  // namespace rimppd
