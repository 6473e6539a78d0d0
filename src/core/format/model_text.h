#pragma once

#include <string>
#include <string_view>

#include "core/stored/model.h"

namespace rimppd {

// {a,b,c}/0.3 for Mallows, and {a,b}/{{1},{0.25,0.75}} for a RIM.
ModelSpec parse_model_text(ModelKind kind, std::string_view text);
std::string model_text(const Model& model);

// Any form that model_text writes, into the stored form.
std::string parse_any_model(std::string_view text);

// {a}>{b,c}>*; {d}>{e}
Observation parse_observation(std::string_view text);
std::string observation_text(const Observation& observation);

}  // namespace rimppd
