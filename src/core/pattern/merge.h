#pragma once

#include <algorithm>
#include <vector>

#include "core/support/effort.h"
#include "core/support/sort_distinct.h"

namespace rimppd {

// Shortens an OR of patterns or of clauses, and returns whether it did. Alternatives that have the
// same `shape` and differ in only one of their `labels` become one, with the union of that label.
// This is right because a label needs just one of its items: "A before C, or B before C" is "one of
// A and B before C".
//
// There is one pass for each label index below `label_count`. It sorts the alternatives by all but
// that label, and merges each run of equal ones. So which ones merge depends neither on their order
// nor on how the items are numbered.
template <class Alternative, class Shape>
bool merge_on_labels(std::vector<Alternative>& alternatives, size_t label_count, Shape shape) {
  const size_t before = alternatives.size();
  Effort effort;
  for (size_t varying = 0; varying < label_count && alternatives.size() > 1; varying++) {
    const auto compare = [&](const Alternative& a, const Alternative& b) {
      effort.spend(a.labels.size() + 1);
      auto order = shape(a) <=> shape(b);
      if (order == 0) order = a.labels.size() <=> b.labels.size();
      for (size_t i = 0; order == 0 && i < a.labels.size(); i++) {
        if (i != varying) order = a.labels[i] <=> b.labels[i];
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
        if (varying >= merged.labels.size()) continue;
        const auto& more = alternatives[end].labels[varying];
        merged.labels[varying].insert(merged.labels[varying].end(), more.begin(), more.end());
      }
      if (end > first + 1 && varying < merged.labels.size()) sort_distinct(merged.labels[varying]);
      if (kept != first) alternatives[kept] = std::move(merged);
    }
    alternatives.resize(kept);
  }
  return alternatives.size() < before;
}

}  // namespace rimppd
