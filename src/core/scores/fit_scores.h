// The computation behind fit_scores and fit_features.
#pragma once

#include "core/scores/caveats.h"
#include "core/scores/comparison_store.h"

namespace rimppd {

// The store must not be empty. `on_pass` is called before each pass over the comparisons.
ScoreFit fit_scores(
    const ComparisonStore& store, std::vector<Caveat>& caveats,
    const std::function<void()>& on_pass = [] {});

}  // namespace rimppd
