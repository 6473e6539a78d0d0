#pragma once

#include "core/format/ballot_file.h"

namespace rimppd {

// Parses a PrefLib file of type soc, soi, toc or toi, in the current or the legacy layout. If an
// order repeats an alternative, that is an error, unless `keeps_best` asks to keep its best place.
BallotFile parse_preflib(std::string_view text, bool keeps_best = false);

}  // namespace rimppd
