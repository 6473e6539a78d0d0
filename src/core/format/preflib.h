#pragma once

#include "core/format/ballot_file.h"

namespace rimppd {

// Reads soc, soi, toc and toi, in the current or the legacy layout. An alternative that an order
// repeats is an error, unless it is to keep its best place.
BallotFile parse_preflib(std::string_view text, bool keeps_best = false);

}  // namespace rimppd
