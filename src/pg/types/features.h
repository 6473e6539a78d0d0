// Reads and writes features as JSON. C++ style.
#pragma once

#include "core/stored/comparison.h"
#include "pg/types/json.h"

namespace rimppd::pg {

// Appends the features of one item, from an object such as {"price": 2.5, "brand": "acme"}.
void read_features(const Json& object, Position owner, std::vector<Feature>& features);

// Returns the members of an object that has such an object for each item.
std::span<const JsonMember> items_with_features(const Json& object);

// Returns the JSON that a comparison's features were read from.
std::string features_text(const Comparison& comparison);

}  // namespace rimppd::pg
