// The paper's section 4.3: bipartite patterns, tracking only the edges that are still uncertain.
#include "core/exact/certify.h"
#include "core/exact/insertion.h"
#include "core/exact/solvers.h"

namespace rimppd {
namespace {

// After its ranks, a state holds one bit per uncertain edge.
class BipartiteTracker final : public EdgeTracker {
 public:
  explicit BipartiteTracker(const Request& request)
      : EdgeTracker(request),
        verdicts_(circuit().leaves().size()),
        ranks_(circuit().label_count()) {}

  std::vector<uint16_t> first_state() const override {
    std::vector<uint16_t> state(ranks_.size() + edges().size() / kBits + 1);
    for (size_t edge = 0; edge < edges().size(); edge++) word_of(state, edge) |= bit_of(edge);
    return state;
  }

  Verdict advance(std::span<uint16_t> state, int step) override {
    const auto& leaves = circuit().leaves();
    bool any_settled = false;
    for (size_t i = 0; i < leaves.size(); i++) {
      verdicts_[i] = advance_pattern(leaves[i], state, step);
      any_settled |= verdicts_[i] <= Verdict::kTrue;
    }
    const Verdict verdict = any_settled ? circuit().settle(verdicts_) : Verdict::kUndecided;
    if (verdict != Verdict::kUndecided) return verdict;

    std::ranges::fill(ranks_, 0);
    for (size_t i = 0; i < leaves.size(); i++) {
      for_each_uncertain(leaves[i], state, [&](size_t number, const FlatEdge& edge) {
        if (verdicts_[i] != Verdict::kUndecided) {
          word_of(state, number) ^= bit_of(number);
          return;
        }
        if (step < edge.last_sink) ranks_[edge.source] = state[edge.source];
        if (step < edge.last_source) ranks_[edge.sink] = state[edge.sink];
      });
    }
    std::ranges::copy(ranks_, state.begin());
    return Verdict::kUndecided;
  }

  double failure_bound(std::span<const uint16_t> state, int step) const override {
    double bound = 1;
    for (const Circuit::Leaf& leaf : circuit().leaves()) {
      double sum = 0;
      for_each_uncertain(leaf, state, [&](size_t /*number*/, const FlatEdge& edge) {
        sum += edge_failure_bound(edge, state, step);
      });
      if (sum > 0) bound = std::min(bound, sum);
    }
    return bound;
  }

 private:
  static constexpr size_t kBits = 16;

  static uint16_t bit_of(size_t edge) { return 1U << edge % kBits; }
  uint16_t& word_of(std::span<uint16_t> state, size_t edge) const {
    return state[ranks_.size() + edge / kBits];
  }

  template <class Visit>
  void for_each_uncertain(const Circuit::Leaf& leaf, std::span<const uint16_t> state,
                          Visit visit) const {
    const size_t end = leaf.first_edge + leaf.pattern->edges.size();
    for (size_t number = leaf.first_edge; number < end; number++) {
      if ((state[ranks_.size() + number / kBits] & bit_of(number)) != 0)
        visit(number, edges()[number]);
    }
  }

  Verdict advance_pattern(const Circuit::Leaf& leaf, std::span<uint16_t> state, int step) const {
    Verdict verdict = Verdict::kIrrelevant;
    for_each_uncertain(leaf, state, [&](size_t number, const FlatEdge& edge) {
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
  std::vector<uint16_t> ranks_;
};

}  // namespace

bool is_bipartite(const Event& event) {
  return event.all_patterns(
      [](const Pattern& pattern) { return pattern.is_bipartite() && !pattern.has_cuts(); });
}

Answer solve_bipartite(const Request& request, const Settings& settings, Effort& effort) {
  const Request directed = cheaper_direction(request);
  BipartiteTracker tracker(directed);
  return certified(insert_all(directed.model, tracker, settings.exact_tolerance, effort),
                   Solver::kBipartite);
}

}  // namespace rimppd
