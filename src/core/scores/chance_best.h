#pragma once

#include "core/request/answer.h"
#include "core/stored/score_fit.h"

namespace rimppd {

// Returns each item's chance of having the highest true score. The chances add up to 1, and are
// sampled until each is within the settings' sampling error, taken as an absolute one, or the work
// runs out.
std::vector<Estimate> chances_of_being_best(const ScoreFit& fit, const Settings& settings);

}  // namespace rimppd
