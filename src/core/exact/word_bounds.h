#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/model/mallows.h"
#include "core/pattern/matcher.h"

namespace rimppd {

// Neighbouring items that carry the same open labels.
struct Run {
  Matcher::Letter letter;
  uint16_t length;
  bool operator==(const Run&) const = default;
};

// The items that are yet to be drawn, in centre order.
using Word = std::span<const Run>;

// Upper bounds on the probabilities that an event holds and that it fails.
struct Chances {
  double holds = 1;
  double fails = 1;

  double least() const { return 1 - fails; }
  // The width of the interval that they leave.
  double gap() const { return std::min(holds, fails); }
};

// Bounds a word's chances from the distances between its labels' items, by the closed form for
// one pair of items.
class WordBounds {
 public:
  WordBounds(const Matcher& matcher, const MallowsTables& tables, const Event& event);

  Chances chances(Matcher::Phase phase, Word word);

 private:
  struct Extent {
    int first;
    int last;
    int items;
    int blocker;  // the ancestor whose first item comes latest, or -1
    int latest;   // the last position that leaves room for the descendants
    int height;
    int chosen;
  };

  Chances of_event(const Event& event, size_t& next_leaf);
  double match_bound(const Circuit::Leaf& leaf);
  double mismatch_bound(const Circuit::Leaf& leaf);
  int item_near(int label, int target) const;

  const Matcher& matcher_;
  const MallowsTables& tables_;
  const Event& event_;
  std::vector<Extent> extents_;
  LabelSet open_;
  Word word_;
};

}  // namespace rimppd
