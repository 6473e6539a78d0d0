// The text forms of models and observations, which are the SQL types' input and output.
#pragma once

#include <string>
#include <string_view>

#include "core/stored/model.h"

namespace rimppd {

// Parses a model of a known kind: {a,b,c}/0.3 for Mallows, or {a,b}/{{1},{0.25,0.75}} for a RIM.
ModelSpec parse_model_text(ModelKind kind, std::string_view text);
std::string model_text(const Model& model);

// Parses any form that model_text() writes, and returns the stored form.
std::string parse_any_model(std::string_view text);

// An observation is ballots joined by semicolons, as in {a}>{b,c}>*; {d}>{e}. A ballot is tiers
// from the best, and * stands for all the items that it does not list.
Observation parse_observation(std::string_view text);
std::string observation_text(const Observation& observation);

}  // namespace rimppd
