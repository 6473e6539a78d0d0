#pragma once

#include <string_view>
#include <utility>
#include <vector>

#include "core/pattern/event.h"
#include "core/stored/model.h"

namespace rimppd {

// A pattern as a user writes it, with names for labels and items.
struct NamedPattern {
  // A label is a name and its items. An edge is the names of two labels, the earlier one first.
  std::vector<std::pair<std::string_view, std::vector<std::string_view>>> labels;
  std::vector<std::pair<std::string_view, std::string_view>> edges;
};

// Returns the event that any of the patterns matches, over the model's positions. An item that the
// model lacks cannot match, and is added to `unknown_items`.
Event resolve_patterns(const std::vector<NamedPattern>& patterns, const Model& model,
                       std::vector<std::string_view>& unknown_items);

}  // namespace rimppd
