// The paper's section 4.2: a union of patterns with one edge each.
#include "core/exact/certify.h"
#include "core/exact/insertion.h"
#include "core/exact/solvers.h"

namespace rimppd {
namespace {

// A state lives only while it violates every edge, so its ranks say all there is to say.
class TwoLabelTracker final : public EdgeTracker {
 public:
  using EdgeTracker::EdgeTracker;

  std::vector<uint16_t> first_state() const override {
    return std::vector<uint16_t>(circuit().label_count());
  }

  Verdict advance(std::span<uint16_t> state, int step) override {
    bool is_open = false;
    for (const FlatEdge& edge : edges()) {
      if (edge.holds(state)) return Verdict::kTrue;
      if (step >= edge.last_sink) state[edge.source] = 0;
      if (step >= edge.last_source) state[edge.sink] = 0;
      is_open |= step < edge.last_sink || step < edge.last_source;
    }
    return is_open ? Verdict::kUndecided : Verdict::kFalse;
  }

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
  return certified(insert_all(directed.model, tracker, settings.exact_tolerance, effort),
                   Solver::kTwoLabel);
}

}  // namespace rimppd
