// Bounds the probability of an event, given a state of solver `top_down` (see top_down.h).
//
// The items that remain to be drawn follow a Mallows model of their own. Under it, two items that
// are d apart in the centre are ranked in the opposite order with a known probability, inverted[d]
// (Mallows 1957), which falls as d grows. Union bounds over such pairs then limit both outcomes. A
// pattern is unlikely to match if one of its edges needs distant items to swap. It is unlikely to
// fail if the centre itself matches it with items that lie far apart.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/model/mallows.h"
#include "core/pattern/matcher.h"

namespace rimppd {

// Items that are neighbours in a word and carry the same open labels.
struct Run {
  Matcher::Letter letter;
  uint16_t length;
  bool operator==(const Run&) const = default;
};

// The items that are yet to be drawn, in the order of the centre, as runs. An item's "offset" is
// the number of the word's items before it.
using Word = std::span<const Run>;

// Upper bounds on the probabilities that an event holds and that it fails; trivial by default.
struct EventBounds {
  double holds = 1;
  double fails = 1;

  // The probability that the event holds lies between low() and low() + width().
  double low() const { return 1 - fails; }
  double width() const { return std::min(holds, fails); }
};

// The matcher must be in mode kEager, so that each open label has an item in the word. The
// constructor's arguments must outlive the object.
class WordBounds {
 public:
  WordBounds(const Matcher& matcher, const MallowsTables& tables);

  // Returns bounds for the rest of the ranking. No cut may be open in the phase.
  EventBounds bounds_for(Matcher::Phase phase, Word word);

 private:
  // Where one label's items lie in the word.
  struct Extent {
    int first = 0;  // the offsets of its first and last items
    int last = 0;
    int items = 0;  // their number; 0 for a closed label, whose other fields mean nothing
    int latest_ancestor = -1;  // the open ancestor whose first item comes latest, or -1
    int limit = 0;    // the least `last` of the sinks that it leads to, or its own if it is a sink
    int height = 0;   // the number of edges on the longest path from it to a sink
    int chosen = -1;  // the offset of the item that mismatch_bound() picks, or -1
  };

  EventBounds of_event(const Event& event, size_t& next_leaf);
  double match_bound(const Circuit::Leaf& leaf);
  double mismatch_bound(const Circuit::Leaf& leaf);
  int item_near(int label, int target) const;

  const Matcher& matcher_;
  const MallowsTables& tables_;
  std::vector<Extent> extents_;
  Word word_;
};

}  // namespace rimppd
