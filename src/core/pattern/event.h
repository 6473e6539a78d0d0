#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/pattern/pattern.h"

namespace rimppd {

// A condition on one ranking: patterns under AND, OR and NOT. The paper's union of patterns is a
// kAny of kMatch. Events that the functions below return are in canonical form.
struct Event {
  enum class Kind : uint8_t { kMatch, kNoMatch, kAny, kAll };

  Kind kind = Kind::kAny;
  Pattern pattern;              // of a leaf
  std::vector<Event> children;  // of the others

  static Event impossible() { return {Kind::kAny, {}, {}}; }
  static Event certain() { return {Kind::kAll, {}, {}}; }

  bool is_leaf() const { return kind == Kind::kMatch || kind == Kind::kNoMatch; }
  bool is_impossible() const { return kind == Kind::kAny && children.empty(); }
  bool is_certain() const { return kind == Kind::kAll && children.empty(); }
  bool is_union() const;
  bool has_cuts() const {
    return !all_patterns([](const Pattern& leaf) { return !leaf.has_cuts(); });
  }

  template <class Visit>
  void for_each_leaf(Visit&& visit) const {
    if (is_leaf()) visit(*this);
    for (const Event& child : children) child.for_each_leaf(visit);
  }

  template <class Visit>
  void for_each_leaf(Visit&& visit) {
    if (is_leaf()) visit(*this);
    for (Event& child : children) child.for_each_leaf(visit);
  }

  template <class Test>
  bool all_patterns(Test test) const {
    bool all = true;
    for_each_leaf([&](const Event& leaf) { all = all && test(leaf.pattern); });
    return all;
  }

  size_t pattern_count() const;
  bool operator==(const Event& other) const;
  bool operator<(const Event& other) const;
};

Event match(Pattern pattern);
Event any_of(std::vector<Event> children);
Event all_of(std::vector<Event> children);
Event negation(Event event);

// Whether the event holds for a ranking, given as each item's place.
bool holds(const Event& event, const Places& place_of);

}  // namespace rimppd
