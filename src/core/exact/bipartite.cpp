// Solver `bipartite`, for events over bipartite patterns (Ping, Stoyanovich and Kimelfeld 2020,
// section 4.3). insertion.h describes the dynamic programme, and this file supplies its states.
//
// In a bipartite pattern each label is a source or a sink. A source can always take its best-ranked
// item and a sink its worst, so the pattern matches exactly when each edge holds by itself. As
// items are inserted, an edge that holds keeps holding. One that does not hold has failed for good
// once both its labels have all their items. Until one of those happens, the edge is "pending".
//
// A state holds the tracked rank of each label, and then one bit for each pending edge. A pattern
// that is decided, or has stopped mattering, has no bits set. That is enough to evaluate the event
// (see circuit.h). Ranks that no pending edge needs are reset to 0, so that more states merge.
#include "core/exact/insertion.h"
#include "core/exact/solvers.h"

namespace rimppd {
namespace {

class BipartiteTracker final : public EdgeTracker {
 public:
  explicit BipartiteTracker(const Request& request)
      : EdgeTracker(request),
        verdicts_(circuit().leaves().size()),
        needed_ranks_(circuit().label_count()) {}

  std::vector<uint16_t> first_state() const override {
    std::vector<uint16_t> state(needed_ranks_.size() + edges().size() / kWordBits + 1);
    for (size_t edge = 0; edge < edges().size(); edge++) word_of(state, edge) |= bit_of(edge);
    return state;
  }

  Verdict advance(std::span<uint16_t> state, int step) override {
    const auto& leaves = circuit().leaves();
    bool any_decided = false;
    for (size_t i = 0; i < leaves.size(); i++) {
      verdicts_[i] = advance_pattern(leaves[i], state, step);
      any_decided |= is_decided(verdicts_[i]);
    }
    const Verdict verdict = any_decided ? circuit().settle(verdicts_) : Verdict::kUndecided;
    if (verdict != Verdict::kUndecided) return verdict;

    // Clear the edges of the patterns that have stopped mattering. For the other edges, keep a
    // label's rank only if the other end has items to come, which will be compared with it.
    std::ranges::fill(needed_ranks_, 0);
    for (size_t i = 0; i < leaves.size(); i++) {
      for_each_pending(leaves[i], state, [&](size_t number, const FlatEdge& edge) {
        if (verdicts_[i] != Verdict::kUndecided) {
          word_of(state, number) ^= bit_of(number);
          return;
        }
        if (step < edge.last_sink) needed_ranks_[edge.source] = state[edge.source];
        if (step < edge.last_source) needed_ranks_[edge.sink] = state[edge.sink];
      });
    }
    std::ranges::copy(needed_ranks_, state.begin());
    return Verdict::kUndecided;
  }

  // A union fails only if every pattern does, and a pattern fails with at most the sum of its
  // pending edges' probabilities of failing. A pattern without pending edges has failed already.
  double failure_bound(std::span<const uint16_t> state, int step) const override {
    double bound = 1;
    for (const Circuit::Leaf& leaf : circuit().leaves()) {
      double sum = 0;
      for_each_pending(leaf, state, [&](size_t /*number*/, const FlatEdge& edge) {
        sum += edge_failure_bound(edge, state, step);
      });
      if (sum > 0) bound = std::min(bound, sum);
    }
    return bound;
  }

 private:
  static constexpr size_t kWordBits = 16;

  static uint16_t bit_of(size_t edge) { return 1U << edge % kWordBits; }
  uint16_t& word_of(std::span<uint16_t> state, size_t edge) const {
    return state[needed_ranks_.size() + edge / kWordBits];
  }

  template <class Visit>
  void for_each_pending(const Circuit::Leaf& leaf, std::span<const uint16_t> state,
                        Visit visit) const {
    const size_t end = leaf.first_edge + leaf.pattern->edges.size();
    for (size_t number = leaf.first_edge; number < end; number++) {
      if ((state[needed_ranks_.size() + number / kWordBits] & bit_of(number)) != 0)
        visit(number, edges()[number]);
    }
  }

  // Clears the bits of the pattern's edges that have come to hold, and returns whether it matches.
  // Returns kIrrelevant if it had no pending edge.
  Verdict advance_pattern(const Circuit::Leaf& leaf, std::span<uint16_t> state, int step) const {
    Verdict verdict = Verdict::kIrrelevant;
    for_each_pending(leaf, state, [&](size_t number, const FlatEdge& edge) {
      if (edge.holds(state)) {
        word_of(state, number) ^= bit_of(number);
        if (verdict == Verdict::kIrrelevant) verdict = Verdict::kTrue;
      } else if (step >= edge.last_source && step >= edge.last_sink) {
        verdict = Verdict::kFalse;
      } else if (verdict != Verdict::kFalse) {
        verdict = Verdict::kUndecided;
      }
    });
    return verdict;
  }

  std::vector<Verdict> verdicts_;
  std::vector<uint16_t> needed_ranks_;  // one for each label
};

}  // namespace

bool is_bipartite(const Event& event) {
  return event.all_patterns(
      [](const Pattern& pattern) { return pattern.is_bipartite() && !pattern.has_cuts(); });
}

Answer solve_bipartite(const Request& request, const Settings& settings, Effort& effort) {
  const Request directed = cheaper_direction(request);
  BipartiteTracker tracker(directed);
  return certified(insert_all(tracker, settings.exact_tolerance, effort), Solver::kBipartite);
}

}  // namespace rimppd
