#pragma once

#include "core/fit/em/mixture.h"

namespace rimppd {

// Nothing for "auto".
std::optional<Family> family_named(std::string_view name);

// The stored model. Whatever is left open is chosen by the likelihood of a held-out quarter.
std::string fit_model(const Sample& sample, std::optional<Family> family,
                      std::optional<int> components, uint64_t seed, const FitProgress& progress);

}  // namespace rimppd
