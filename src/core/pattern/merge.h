#pragma once

#include <algorithm>
#include <vector>

#include "core/support/effort.h"
#include "core/support/sort_distinct.h"

namespace rimppd {

// Merges alternatives that have the same `shape` and differ in one of their `labels` only: that
// label becomes the union. Which ones merge depends neither on their order nor on how the items are
// numbered. True if any merged.
template <class Alternative, class Shape>
bool merge_on_labels(std::vector<Alternative>& alternatives, size_t label_count, Shape shape) {
  const size_t before = alternatives.size();
  Effort effort;
  for (size_t free = 0; free < label_count && alternatives.size() > 1; free++) {
    const auto compare = [&](const Alternative& a, const Alternative& b) {
      effort.spend(a.labels.size() + 1);
      auto order = shape(a) <=> shape(b);
      if (order == 0) order = a.labels.size() <=> b.labels.size();
      for (size_t i = 0; order == 0 && i < a.labels.size(); i++) {
        if (i != free) order = a.labels[i] <=> b.labels[i];
      }
      return order;
    };
    std::ranges::sort(alternatives,
                      [&](const auto& a, const auto& b) { return compare(a, b) < 0; });

    size_t kept = 0;
    for (size_t first = 0, end = 0; first < alternatives.size(); first = end, kept++) {
      Alternative& merged = alternatives[first];
      for (end = first + 1; end < alternatives.size(); end++) {
        if (compare(merged, alternatives[end]) != 0) break;
        if (free >= merged.labels.size()) continue;
        const auto& more = alternatives[end].labels[free];
        merged.labels[free].insert(merged.labels[free].end(), more.begin(), more.end());
      }
      if (end > first + 1 && free < merged.labels.size()) {
        auto& label = merged.labels[free];
        sort_distinct(label);
      }
      if (kept != first) alternatives[kept] = std::move(merged);
    }
    alternatives.resize(kept);
  }
  return alternatives.size() < before;
}

}  // namespace rimppd
