// The dynamic programme behind solvers `two_label` and `bipartite` (Ping, Stoyanovich and Kimelfeld
// 2020, sections 4.2 and 4.3).
//
// A repeated insertion model (RIM), of which Mallows is a special case, builds a ranking in steps.
// Step i inserts item i at one of the slots 0 to i, independently of the other steps. The programme
// follows all the ways to do so at once, but keeps only what the event needs of a partial ranking.
//
// Each label here is a source, which has only outgoing edges, or a sink, which has only incoming
// ones. An edge holds exactly when the source's best-ranked item is above the sink's
// worst-ranked one. So a state needs one "tracked rank" for each label: that of its best item so
// far for a source, and of its worst for a sink. With t ranks tracked among m items there are up
// to m^t states.
#pragma once

#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "core/pattern/circuit.h"
#include "core/request/request.h"
#include "core/support/effort.h"
#include "core/support/memory.h"

namespace rimppd {

// The insertion probabilities of a Mallows model or a RIM.
class SlotProbability {
 public:
  explicit SlotProbability(const Distribution& model) {
    model.visit_inserting(
        [&](const Mallows& mallows) { tables_.emplace(mallows.size, mallows.phi); },
        [&](const Rim& rim) { rows_ = rim.rows; });
  }

  // Returns the probability that the step inserts its item at a slot from `first` to `last`,
  // inclusive. It is 0 only if that is impossible.
  double operator()(int step, int first, int last) const {
    if (tables_) {
      const double mass = tables_->power_range(step - last, last - first + 1);
      return std::max(mass / tables_->power_sum[step + 1], kNegligible);
    }
    const double* row = rows_->data() + Rim::row_start(step);
    return std::accumulate(row + first, row + last + 1, 0.0);
  }

 private:
  std::optional<MallowsTables> tables_;  // for Mallows
  Parameters rows_;                      // for a RIM
};

// Defines the states of one solver, and decides the event from them. A state starts with the
// tracked rank of each label, counted from 1, or 0 if the label has no item yet or its rank is not
// needed. A subclass may append more. The request must outlive the tracker.
class EdgeTracker {
 public:
  explicit EdgeTracker(const Request& request);
  virtual ~EdgeTracker() = default;

  virtual std::vector<uint16_t> first_state() const = 0;

  // Returns whether the event holds, once `step` has inserted a labelled item and the ranks have
  // been updated. If the event is undecided, it also resets the ranks that have stopped mattering.
  virtual Verdict advance(std::span<uint16_t> state, int step) = 0;

  // Tabulates what failure_bound() needs, unless that is done already. Returns false if the event
  // is not a union, or if the tables would be too large.
  bool prepare_bounds(Effort& effort);

  // Returns an upper bound on the probability that the event fails, given the state before `step`.
  virtual double failure_bound(std::span<const uint16_t> state, int step) const = 0;

  // An edge of any of the event's patterns.
  struct FlatEdge {
    int source;  // the labels' numbers in the circuit, which are also their indexes in a state
    int sink;
    const Label* source_items;
    const Label* sink_items;
    int last_source;  // the steps that insert the labels' last items
    int last_sink;

    bool holds(std::span<const uint16_t> state) const {
      return state[source] != 0 && state[source] < state[sink];
    }
  };

  const Distribution& model() const { return request_.model; }
  const Circuit& circuit() const { return circuit_; }
  const std::vector<FlatEdge>& edges() const { return edges_; }

 protected:
  // Returns an upper bound on the probability that the edge never comes to hold.
  double edge_failure_bound(const FlatEdge& edge, std::span<const uint16_t> state, int step) const {
    return failures_[&edge - edges_.data()][Rim::row_start(step) + state[edge.source]];
  }

 private:
  Circuit circuit_;
  const Request& request_;
  // For each edge, the table F(step, rank) of prepare_bounds(), stored as a triangle.
  std::vector<Metered<double>> failures_;
  std::vector<FlatEdge> edges_;
};

// Runs the programme. Returns bounds on the event's probability, of relative width <= `tolerance`.
Interval insert_all(EdgeTracker& tracker, double tolerance, Effort& effort);

// Returns a rough prediction of the work of insert_all() if no state is dropped.
double insertion_work(const Request& request);

// Returns the request or its mirror image, whichever is predicted to be cheaper. The mirror image
// is an option only under Mallows, where it has the same answer.
Request cheaper_direction(const Request& request);

}  // namespace rimppd
