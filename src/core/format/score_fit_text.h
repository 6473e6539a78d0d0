// The text form of a score_fit: each field's name and then its list, as in
//   items {a,b} features {} baselines {} estimates {0.5,-0.5} persons Infinity ...
// The numbers have all their digits, so a dump restores the same bytes.
#pragma once

#include "core/stored/score_fit.h"

namespace rimppd {

std::string score_fit_text(const ScoreFit& fit);
ScoreFit parse_score_fit(std::string_view text);

}  // namespace rimppd
