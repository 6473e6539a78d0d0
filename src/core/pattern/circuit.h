// Evaluates an event while its patterns are being decided one by one.
//
// A solver builds a ranking in steps, and learns of each pattern at some step whether it matches.
// The circuit combines those verdicts by three-valued (Kleene) logic, so it can decide the event
// before all of the patterns are decided. It also tells the solver which patterns have stopped
// mattering. In (A or B) and C, once A matches, B is irrelevant and the event depends on C alone.
//
// The solver need not remember how a pattern was decided. If an OR is still undecided, then all of
// its decided children are false, and those of an undecided AND are all true. Either way they can
// be left out. So the set of undecided patterns says all that remains of the event.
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
  kIrrelevant,  // decided at an earlier step, or under an AND or OR that was
};

constexpr bool is_decided(Verdict verdict) { return verdict <= Verdict::kTrue; }

// Lists an event's patterns from left to right, and numbers their labels and edges consecutively
// across all of them. The event must outlive the circuit.
class Circuit {
 public:
  struct Leaf {
    const Pattern* pattern;
    int first_label;  // the pattern's labels have the numbers from first_label to end_label - 1
    int end_label;
    int first_edge;
  };

  explicit Circuit(const Event& event);

  const Event& event() const { return event_; }
  const std::vector<Leaf>& leaves() const { return leaves_; }
  int label_count() const { return label_count_; }
  int edge_count() const { return edge_count_; }

  // Takes a verdict for each leaf on whether its pattern matches, before any negation, and returns
  // whether the event holds. It overwrites with kIrrelevant each verdict that is decided or has
  // stopped mattering, which leaves `patterns` ready for the next_leaf step.
  Verdict settle(std::span<Verdict> patterns) const;

 private:
  Verdict settle(const Event& event, std::span<Verdict> patterns, size_t& next_leaf) const;

  const Event& event_;
  std::vector<Leaf> leaves_;
  int label_count_ = 0;
  int edge_count_ = 0;
};

}  // namespace rimppd
