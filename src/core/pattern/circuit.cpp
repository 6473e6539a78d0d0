#include "core/pattern/circuit.h"

namespace rimppd {

Circuit::Circuit(const Event& event) : event_(event) {
  event.for_each_leaf([&](const Event& leaf) {
    leaves_.push_back(
        {&leaf.pattern, label_count_, edge_count_, leaf.kind == Event::Kind::kNoMatch});
    label_count_ += static_cast<int>(leaf.pattern.labels.size());
    edge_count_ += static_cast<int>(leaf.pattern.edges.size());
  });
}

Verdict Circuit::settle(std::span<Verdict> patterns) const {
  size_t next = 0;
  return settle(event_, patterns, next);
}

Verdict Circuit::settle(const Event& event, std::span<Verdict> patterns, size_t& next) const {
  if (event.is_leaf()) {
    const Verdict found = patterns[next];
    if (found != Verdict::kUndecided) patterns[next] = Verdict::kIrrelevant;
    const bool negated = leaves_[next++].negated;
    if (!negated || found > Verdict::kTrue) return found;
    return found == Verdict::kTrue ? Verdict::kFalse : Verdict::kTrue;
  }
  const size_t first = next;
  const Verdict decisive = event.kind == Event::Kind::kAny ? Verdict::kTrue : Verdict::kFalse;
  Verdict result = Verdict::kIrrelevant;
  for (const Event& child : event.children) {
    const Verdict found = settle(child, patterns, next);
    if (found == Verdict::kIrrelevant || result == decisive) continue;
    if (found == decisive || result != Verdict::kUndecided) result = found;
  }
  if (result == decisive) {
    std::ranges::fill(patterns.subspan(first, next - first), Verdict::kIrrelevant);
  }
  return result;
}

}  // namespace rimppd
