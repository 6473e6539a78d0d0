#pragma once

#include "core/format/ballot_file.h"

namespace rimppd {

// Withdrawn candidates keep their names, but are taken out of every order. A repeated candidate
// keeps its best place.
BallotFile parse_blt(std::string_view text);

// Whether the text starts as a BLT file does, and no PrefLib file: with two numbers.
bool looks_like_blt(std::string_view text);

}  // namespace rimppd
