#pragma once

#include "core/format/ballot_file.h"

namespace rimppd {

// Parses a BLT file, the format of programs that count single transferable votes. Withdrawn
// candidates keep their names, but are taken out of every order. A candidate that a ballot repeats
// keeps its best place.
BallotFile parse_blt(std::string_view text);

// Returns whether the text starts with two numbers, as a BLT file does and no PrefLib file does.
bool looks_like_blt(std::string_view text);

}  // namespace rimppd
