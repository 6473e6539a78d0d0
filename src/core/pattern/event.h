#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/pattern/pattern.h"

namespace rimppd {

// A condition on one ranking: a tree of AND (kAll) and OR (kAny), whose leaves say that a pattern
// matches (kMatch) or that it does not (kNoMatch). A union of patterns is a kAny of kMatch leaves.
//
// Build events with the functions below, which keep them in canonical form: patterns are
// simplified, children are sorted and distinct, no child has the kind of its parent, and only
// the whole event can be certain or impossible. The solvers rely on that, and it lets equal
// requests be recognised.
struct Event {
  enum class Kind : uint8_t { kMatch, kNoMatch, kAny, kAll };

  Kind kind = Kind::kAny;
  Pattern pattern;              // empty unless this is a leaf
  std::vector<Event> children;  // empty in a leaf

  static Event impossible() { return {Kind::kAny, {}, {}}; }
  static Event certain() { return {Kind::kAll, {}, {}}; }

  bool is_leaf() const { return kind == Kind::kMatch || kind == Kind::kNoMatch; }
  bool is_impossible() const { return kind == Kind::kAny && children.empty(); }
  bool is_certain() const { return kind == Kind::kAll && children.empty(); }
  // Returns whether the event is an OR of any number of kMatch leaves, or is certain.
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
  bool operator==(const Event& other) const = default;
  bool operator<(const Event& other) const;
};

Event match(Pattern pattern);
Event any_of(std::vector<Event> children);
Event all_of(std::vector<Event> children);
Event negation(Event event);

// Returns whether the event holds for a ranking, which is given as each item's place.
bool holds(const Event& event, const Places& place_of);

}  // namespace rimppd
