#pragma once

#include <array>
#include <cstdint>

namespace rimppd {

enum class AtomKind : uint8_t {
  kPrefers,      // the first operand's item is ranked before the second's
  kRankIn,       // the first operand's item has one of the second's ranks; never negated
  kModelIsNull,  // no operand
};

// One uncertain call in a branch of a query. It is plain data, so that a plan can carry it from the
// planner to the lineage.
struct Atom {
  AtomKind kind;
  bool negated;                      // the fact is false, which is not the same as NULL
  std::array<uint16_t, 2> operands;  // indexes into the branch's labels
  uint16_t model = 0;                // index among the models of a value call
};

}  // namespace rimppd
