// The computation behind fit_scores and fit_features.
#pragma once

#include "core/scores/caveats.h"
#include "core/scores/comparison_store.h"

namespace rimppd {

// Returns nothing for an empty store. `on_pass` is called before each pass over the comparisons.
std::optional<ScoreFit> fit_scores(const ComparisonStore& store, const Warn& warn,
                                   const std::function<void()>& on_pass);

}  // namespace rimppd
