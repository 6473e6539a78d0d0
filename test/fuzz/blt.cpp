#include "core/format/blt.h"

#include "test/fuzz/fuzz.h"

RIMPPD_FUZZ_TARGET {
  using namespace rimppd;
  try {
    const BallotFile file = parse_blt(input);
    for (const BallotOrder& order : file.orders) {
      fuzz::require(order.voters >= 0 && order.alternatives.size() == order.ranks.size());
      for (const int index : order.alternatives) fuzz::require(index < std::ssize(file.names));
    }
  } catch (const Error&) {
    return;
  }
}
