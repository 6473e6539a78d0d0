#pragma once

#include "core/request/answer.h"
#include "core/stored/parsed_mixture.h"
#include "core/support/memory.h"

namespace rimppd {

// The share of people with an item first, or with one item before another.
struct CheckedShare {
  Position item;
  std::optional<Position> before;
  Estimate predicted;
  double observed;
  double weight;  // of the people who say
};

// Compares a model with what people said. The model must outlive it.
class FitCheck {
 public:
  explicit FitCheck(const Model& model);

  void add(const Observation& observation, double weight);

  // Worst first. Each pair comes once, with its likelier order.
  std::vector<CheckedShare> shares(const Settings& settings) const;

 private:
  void add_pair(Position a, Position b, double weight) { wins_[a * size_ + b] += weight; }
  void complete(const Observation& observation, const Ranking& prefix, double weight);

  const Model& model_;
  std::shared_ptr<const ParsedMixture> mixture_;
  size_t size_;
  std::vector<double> firsts_;
  Metered<double> wins_;
};

}  // namespace rimppd
