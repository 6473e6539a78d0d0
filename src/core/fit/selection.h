// The computation behind fit_model: it chooses a family and a number of components, and fits them.
#pragma once

#include "core/fit/em/mixture.h"

namespace rimppd {

// Parses the SQL argument `family`. Returns nothing for "auto".
std::optional<Family> family_named(std::string_view name);

// Returns the fitted model in its stored form. A family or a number of components that is not given
// is chosen by the likelihood of a held-out quarter of the people.
std::string fit_model(const Sample& sample, std::optional<Family> family,
                      std::optional<int> components, uint64_t seed, const FitProgress& progress);

}  // namespace rimppd
