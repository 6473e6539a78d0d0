#include "core/format/preflib.h"

#include "core/format/wide_text.h"
#include "test/fuzz/fuzz.h"

RIMPPD_FUZZ_TARGET {
  using namespace rimppd;
  try {
    const BallotFile file =
        parse_preflib(wide_text_as_utf8(input, "PrefLib").value_or(std::string(input)));
    for (const BallotOrder& order : file.orders) {
      fuzz::require(order.voters >= 0 && order.alternatives.size() == order.ranks.size());
      for (const int index : order.alternatives) fuzz::require(index < std::ssize(file.names));
    }
  } catch (const Error&) {
    return;
  }
}
