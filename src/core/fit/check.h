// The computation behind fit_check, which compares predicted shares with observed ones.
#pragma once

#include "core/request/answer.h"
#include "core/stored/parsed_mixture.h"
#include "core/support/memory.h"

namespace rimppd {

// The share of people who put `item` first or, if `before` is set, before that other item.
struct CheckedShare {
  Position item;
  std::optional<Position> before;
  Estimate predicted;
  double observed;
  double weight;  // of the people among whom the share was observed
};

// Adds up observations, and then compares them with a model. The model must outlive it.
class FitCheck {
 public:
  explicit FitCheck(const Model& model);

  void add(const Observation& observation, double weight);

  // Returns the shares, those with the largest error first. Each pair comes once, in the order
  // that the model finds likelier.
  std::vector<CheckedShare> shares(const Settings& settings) const;

 private:
  void add_pair(Position a, Position b, double weight) { wins_[a * size_ + b] += weight; }
  void add_unlisted_pairs(const Observation& observation, const Ranking& prefix, double weight);

  const Model& model_;
  std::shared_ptr<const ParsedMixture> mixture_;
  size_t size_;
  std::vector<double> firsts_;  // by item: the weight of those who put it first
  Metered<double> wins_;        // at a * size_ + b: the weight of those who put a before b
};

}  // namespace rimppd
