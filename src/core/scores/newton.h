// Maximises the log-likelihood of contests by Newton's method.
#pragma once

#include "core/scores/contest_likelihood.h"

namespace rimppd {

// The numbers that one maximisation moves. Each *column* moves one parameter, or several together.
struct Unknowns {
  // Returns a column for each parameter, none of which is held or has a prior.
  static Unknowns one_each(size_t parameters);

  size_t size() const { return is_held.size(); }
  // Returns the thresholds with which to factorise the information, which drop the held columns.
  std::vector<double> least_pivots() const;

  std::vector<int> column_of;  // by parameter
  std::vector<bool> is_held;   // by column: whether it stays where it is
  // By column: 1 over the variance of a normal prior on its distance from the start, or 0 for none.
  std::vector<double> precisions;
};

struct Ascent {
  enum class End : uint8_t {
    kConverged,
    // Some direction makes contests likelier and none less likely, so there is no maximum. The
    // parameters that it does not move have converged.
    kSeparated,
    kGaveUp
  };

  End end = End::kGaveUp;
  // The last step, by parameter. After kSeparated, it is that direction.
  std::vector<double> step{};
  Movement movement{};
};

// Moves `values` towards the maximum. With `finds_aliases`, it first holds each feature that the
// earlier columns determine.
Ascent maximise(const Contests& contests, Unknowns& unknowns, std::vector<double>& values,
                bool finds_aliases = false);

}  // namespace rimppd
