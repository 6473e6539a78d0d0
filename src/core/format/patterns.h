#pragma once

#include <string_view>
#include <utility>
#include <vector>

#include "core/pattern/event.h"
#include "core/stored/model.h"

namespace rimppd {

// A pattern as a user writes it, with names for labels and items.
struct NamedPattern {
  std::vector<std::pair<std::string_view, std::vector<std::string_view>>> labels;
  std::vector<std::pair<std::string_view, std::string_view>> edges;
};

// The union of the patterns, over the model's centre. Items outside the model cannot match; they
// are added to `unknown_items`.
Event resolve_patterns(const std::vector<NamedPattern>& patterns, const Model& model,
                       std::vector<std::string_view>& unknown_items);

}  // namespace rimppd
