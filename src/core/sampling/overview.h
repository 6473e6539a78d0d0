#pragma once

#include "core/model/marginal_tables.h"

namespace rimppd {

// The probabilities of all the pairs and ranks of any model: exact where MarginalTables knows them,
// and otherwise shares of one sample.
class Overview {
 public:
  Overview(const Distribution& model, uint64_t seed, double draws)
      : model_(model), tables_(model), seed_(seed), draws_(draws) {}

  // For an absolute error, at 99% confidence.
  static double draws_for(double error);

  double before(Position a, Position b);
  double at_rank(Position item, uint32_t rank);
  double mean_rank(Position item);

  bool has_sampled() const { return !at_rank_.empty(); }

 private:
  void sample();

  Distribution model_;
  MarginalTables tables_;
  uint64_t seed_;
  double draws_;
  Metered<double> at_rank_;
  Metered<double> before_;
};

}  // namespace rimppd
