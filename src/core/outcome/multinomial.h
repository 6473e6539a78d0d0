#pragma once

#include <span>

#include "core/lanes/lanes.h"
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

  // For each of kLanes worlds, calls add(lane, outcome, voters), perhaps more than once for an
  // outcome.
  template <class Add>
  void deal(int64_t voters, LaneRandom& lanes, Random& random, Add add) const {
    if (kOneByOne * static_cast<double>(voters) <= kPerOutcome * size()) {
      for (; voters > 0; voters--) {
        const Lanes<int32_t> outcomes = draw(lanes);
        for (int lane = 0; lane < kLanes; lane++) add(lane, outcomes[lane], 1);
      }
      return;
    }
    for (int lane = 0; lane < kLanes; lane++) {
      int outcome = 0;
      for (int64_t left = voters; left > 0; outcome++) {
        const int64_t taken = draw_binomial(left, shares_of_rest_[outcome], random);
        if (taken > 0) add(lane, outcome, taken);
        left -= taken;
      }
    }
  }

 private:
  static constexpr double kOneByOne = 2;
  static constexpr double kPerOutcome = 200;

  // A column of Walker's alias table: up to its edge, of 31 bits, it gives its own outcome.
  struct Column {
    int32_t edge;
    int32_t alias;
  };

  // The high bits of the product are the column, and the low ones the spot within it.
  Lanes<int32_t> draw(LaneRandom& random) const {
    Lanes<int32_t> drawn = random.bits();
    for (int32_t& outcome : drawn) {
      const uint64_t product = static_cast<uint64_t>(outcome) * columns_.size();
      const auto own = static_cast<int32_t>(product >> 31);
      const auto [edge, alias] = columns_[own];
      outcome = own ^ ((own ^ alias) &
                       -static_cast<int32_t>(static_cast<int32_t>(product & INT32_MAX) > edge));
    }
    return drawn;
  }

  double size() const { return static_cast<double>(columns_.size()); }

  Metered<Column> columns_;
  Metered<double> shares_of_rest_;
};

}  // namespace rimppd
