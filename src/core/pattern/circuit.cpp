#include "core/pattern/circuit.h"

namespace rimppd {

Circuit::Circuit(const Event& event) : event_(event) {
  event.for_each_leaf([&](const Event& leaf) {
    const int end_label = label_count_ + static_cast<int>(leaf.pattern.labels.size());
    leaves_.push_back({&leaf.pattern, label_count_, end_label, edge_count_});
    label_count_ = end_label;
    edge_count_ += static_cast<int>(leaf.pattern.edges.size());
  });
}

Verdict Circuit::settle(std::span<Verdict> patterns) const {
  size_t next_leaf = 0;
  return settle(event_, patterns, next_leaf);
}

// Settles the subtree `event`, whose leaves start at `next_leaf`, and moves `next_leaf` past them.
// Returns kIrrelevant if all of those leaves were.
Verdict Circuit::settle(const Event& event, std::span<Verdict> patterns, size_t& next_leaf) const {
  if (event.is_leaf()) {
    const size_t leaf = next_leaf++;
    const Verdict verdict = patterns[leaf];
    if (!is_decided(verdict)) return verdict;
    patterns[leaf] = Verdict::kIrrelevant;
    if (event.kind == Event::Kind::kMatch) return verdict;
    return verdict == Verdict::kTrue ? Verdict::kFalse : Verdict::kTrue;
  }
  const size_t first_leaf = next_leaf;
  // One true child decides an OR, and one false child an AND. Failing that, one undecided child
  // leaves it undecided. Every child is visited even so, to keep `next_leaf` in step.
  const Verdict decisive = event.kind == Event::Kind::kAny ? Verdict::kTrue : Verdict::kFalse;
  Verdict result = Verdict::kIrrelevant;
  for (const Event& child : event.children) {
    const Verdict verdict = settle(child, patterns, next_leaf);
    if (verdict == Verdict::kIrrelevant || result == decisive) continue;
    if (verdict == decisive || result != Verdict::kUndecided) result = verdict;
  }
  if (result == decisive) {
    std::ranges::fill(patterns.subspan(first_leaf, next_leaf - first_leaf), Verdict::kIrrelevant);
  }
  return result;
}

}  // namespace rimppd
