#pragma once

#include <span>

#include "core/support/memory.h"
#include "core/support/random.h"

namespace rimppd {

int64_t draw_binomial(int64_t trials, double probability, Random& random);

// Deals voters out to outcomes, in time that does not grow with the voters beyond the outcomes.
class Multinomial {
 public:
  explicit Multinomial(std::span<const double> probabilities);

  double work(int64_t voters) const {
    return std::min(kOneByOne * static_cast<double>(voters), kPerOutcome * size());
  }

  // Calls add(outcome, voters), perhaps more than once for an outcome.
  template <class Add>
  void deal(int64_t voters, Random& random, Add add) const {
    if (kOneByOne * static_cast<double>(voters) <= kPerOutcome * size()) {
      for (; voters > 0; voters--) {
        // The high word is the column, and the low word the spot within it.
        const auto spot = static_cast<unsigned __int128>(random.bits()) * outcomes_.size();
        const auto column = static_cast<int>(spot >> 64);
        const int is_over = -static_cast<int>(static_cast<uint64_t>(spot) > outcomes_[column].edge);
        add(column ^ ((column ^ outcomes_[column].alias) & is_over), 1);
      }
      return;
    }
    for (int outcome = 0; voters > 0; outcome++) {
      const int64_t taken = draw_binomial(voters, outcomes_[outcome].share_of_rest, random);
      if (taken > 0) add(outcome, taken);
      voters -= taken;
    }
  }

 private:
  static constexpr double kOneByOne = 4;
  static constexpr double kPerOutcome = 200;

  // A column of Walker's alias table: below its edge it gives its own outcome.
  struct Outcome {
    uint64_t edge;
    double share_of_rest;
    int alias;
  };

  double size() const { return static_cast<double>(outcomes_.size()); }

  Metered<Outcome> outcomes_;
};

}  // namespace rimppd
