// Solver `two_label`, for a union of patterns with one edge each (Ping, Stoyanovich and
// Kimelfeld 2020, section 4.2). insertion.h describes the dynamic programme, and this file
// supplies its states.
#include "core/exact/insertion.h"
#include "core/exact/solvers.h"

namespace rimppd {
namespace {

// The union holds as soon as any edge does. So no edge holds in a state that is still undecided,
// and the state needs nothing but the tracked ranks.
class TwoLabelTracker final : public EdgeTracker {
 public:
  using EdgeTracker::EdgeTracker;

  std::vector<uint16_t> first_state() const override {
    return std::vector<uint16_t>(circuit().label_count());
  }

  Verdict advance(std::span<uint16_t> state, int step) override {
    bool has_items_to_come = false;
    for (const FlatEdge& edge : edges()) {
      if (edge.holds(state)) return Verdict::kTrue;
      // A label's rank matters only while the other end of its edge has items to come.
      if (step >= edge.last_sink) state[edge.source] = 0;
      if (step >= edge.last_source) state[edge.sink] = 0;
      has_items_to_come |= step < edge.last_sink || step < edge.last_source;
    }
    return has_items_to_come ? Verdict::kUndecided : Verdict::kFalse;
  }

  // The union fails only if every edge does.
  double failure_bound(std::span<const uint16_t> state, int step) const override {
    double bound = 1;
    for (const FlatEdge& edge : edges())
      bound = std::min(bound, edge_failure_bound(edge, state, step));
    return bound;
  }
};

}  // namespace

bool is_two_label(const Event& event) {
  return event.is_union() &&
         event.all_patterns([](const Pattern& pattern) { return pattern.edges.size() == 1; });
}

Answer solve_two_label(const Request& request, const Settings& settings, Effort& effort) {
  const Request directed = cheaper_direction(request);
  TwoLabelTracker tracker(directed);
  return certified(insert_all(tracker, settings.exact_tolerance, effort), Solver::kTwoLabel);
}

}  // namespace rimppd
