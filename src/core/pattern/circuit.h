#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/pattern/event.h"

namespace rimppd {

enum class Verdict : uint8_t {
  kFalse,
  kTrue,
  kUndecided,
  kIrrelevant,  // settled earlier, or under a part that was
};

// An event laid out flat for the solvers, with its labels numbered across all patterns.
// The event must outlive it.
class Circuit {
 public:
  struct Leaf {
    const Pattern* pattern;
    int first_label;
    int first_edge;
    bool negated;
  };

  explicit Circuit(const Event& event);

  const std::vector<Leaf>& leaves() const { return leaves_; }
  int label_count() const { return label_count_; }
  int edge_count() const { return edge_count_; }

  // Takes whether each pattern matches, and says whether the event holds. Leaves that no longer
  // matter become kIrrelevant. What remains of the event depends only on which leaves are open,
  // because the settled parts of an open AND or OR must be neutral.
  Verdict settle(std::span<Verdict> patterns) const;

 private:
  Verdict settle(const Event& event, std::span<Verdict> patterns, size_t& next) const;

  const Event& event_;
  std::vector<Leaf> leaves_;
  int label_count_ = 0;
  int edge_count_ = 0;
};

}  // namespace rimppd
