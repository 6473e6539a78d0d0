#pragma once

#include <array>
#include <cstdint>

namespace rimppd {

enum class AtomKind : uint8_t {
  kPrefers,      // the first operand's item is ranked before the second's
  kRankIn,       // the first operand's item has one of the second's ranks; never negated
  kModelIsNull,  // no operand
};

// One uncertain fact of a conjunction, from the planner to the lineage. Plain data.
struct Atom {
  AtomKind kind;
  bool negated;                      // the fact is false, which is not the same as NULL
  std::array<uint16_t, 2> operands;  // numbers of the conjunction's labels
  uint16_t model = 0;                // among the models of a probability_of or an expected_value
};

}  // namespace rimppd
