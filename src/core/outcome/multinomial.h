#pragma once

#include <span>

#include "core/lanes/lanes.h"
#include "core/support/memory.h"
#include "core/support/random.h"

namespace rimppd {

// Draws the number of successes in independent trials. Its time barely grows with the trials.
int64_t draw_binomial(int64_t trials, double probability, Random& random);

// Draws how many of some independent voters choose each outcome. It takes the cheaper of two ways:
// - Few voters choose one by one, each in constant time, by Walker's alias method (1977).
// - Many voters are divided by the conditional binomial method. Each outcome in turn takes a
//   binomial number of the voters who are left, with its probability given that no earlier outcome
//   was chosen. That is one draw for each outcome, however many the voters are.
class Multinomial {
 public:
  // The probabilities are divided by their sum.
  explicit Multinomial(std::span<const double> probabilities);

  // Returns the work of deal() for one world.
  double work(int64_t voters) const {
    return std::min(kWorkPerVoter * static_cast<double>(voters), kWorkPerOutcome * size());
  }

  // Draws kLanes worlds, and reports them by calls of add(lane, outcome, voters). It may call that
  // more than once for the same lane and outcome.
  template <class Add>
  void deal(int64_t voters, LaneRandom& lanes, Random& random, Add add) const {
    if (kWorkPerVoter * static_cast<double>(voters) <= kWorkPerOutcome * size()) {
      for (; voters > 0; voters--) {
        const Lanes<int32_t> outcomes = draw(lanes);
        for (int lane = 0; lane < kLanes; lane++) add(lane, outcomes[lane], 1);
      }
      return;
    }
    for (int lane = 0; lane < kLanes; lane++) {
      int outcome = 0;
      for (int64_t left = voters; left > 0; outcome++) {
        const int64_t taken = draw_binomial(left, conditional_[outcome], random);
        if (taken > 0) add(lane, outcome, taken);
        left -= taken;
      }
    }
  }

 private:
  // The rough costs of one draw from the alias table, and of one binomial draw.
  static constexpr double kWorkPerVoter = 2;
  static constexpr double kWorkPerOutcome = 200;

  // The alias table has one equally likely column for each outcome. A uniform number of 31 bits
  // picks the column's own outcome if it is at most the threshold, and otherwise the alias.
  struct Column {
    int32_t threshold;
    int32_t alias;
  };

  // Draws one outcome in each lane. 31 random bits times the number of columns give both numbers:
  // the product's high bits are the column, and its low 31 bits are compared with the threshold.
  Lanes<int32_t> draw(LaneRandom& random) const {
    Lanes<int32_t> drawn = random.bits();
    for (int32_t& outcome : drawn) {
      const uint64_t product = static_cast<uint64_t>(outcome) * columns_.size();
      const auto own = static_cast<int32_t>(product >> 31);
      const auto [threshold, alias] = columns_[own];
      // The mask is all ones for the alias. A branch here would often be mispredicted.
      const int32_t mask =
          -static_cast<int32_t>(static_cast<int32_t>(product & INT32_MAX) > threshold);
      outcome = own ^ ((own ^ alias) & mask);
    }
    return drawn;
  }

  double size() const { return static_cast<double>(columns_.size()); }

  Metered<Column> columns_;
  Metered<double> conditional_;  // by outcome: its probability, given that no earlier one is chosen
};

}  // namespace rimppd
