#pragma once

#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "core/exact/solvers.h"
#include "core/model/mallows.h"
#include "core/pattern/circuit.h"
#include "core/support/effort.h"
#include "core/support/memory.h"

// What the solvers that insert items one by one have in common.
namespace rimppd {

class SlotProbability {
 public:
  explicit SlotProbability(const Distribution& model) {
    model.visit_inserting(
        [&](const Mallows& mallows) { tables_.emplace(mallows.size, mallows.phi); },
        [&](const Rim& rim) { rows_ = rim.rows; });
  }

  // The probability that the step inserts its item at a slot from `first` to `last`. It is 0 only
  // if that is impossible.
  double operator()(int step, int first, int last) const {
    if (tables_) {
      const double mass = tables_->power_range(step - last, last - first + 1);
      return std::max(mass / tables_->power_sum[step + 1], kNegligible);
    }
    const double* row = rows_->data() + Rim::row_start(step);
    return std::accumulate(row + first, row + last + 1, 0.0);
  }

 private:
  std::optional<MallowsTables> tables_;
  Parameters rows_;
};

// Decides bipartite patterns from the rank of each source label's first item and each sink label's
// last. A state starts with those ranks, from 1, by label; 0 stands for none.
class EdgeTracker {
 public:
  explicit EdgeTracker(const Request& request);
  virtual ~EdgeTracker() = default;
  EdgeTracker(const EdgeTracker&) = delete;
  EdgeTracker& operator=(const EdgeTracker&) = delete;

  virtual std::vector<uint16_t> first_state() const = 0;

  // Called after each labelled item. Resets the ranks that can no longer matter.
  virtual Verdict advance(std::span<uint16_t> state, int step) = 0;

  // Tabulates what failure_bound needs. False if that is too dear, or the event is no union.
  bool prepare_bounds(Effort& effort);

  // An upper bound on the probability that the event fails, for a state before `step`.
  virtual double failure_bound(std::span<const uint16_t> state, int step) const = 0;

  struct FlatEdge {
    int source;
    int sink;
    const Label* source_items;
    const Label* sink_items;
    int last_source;  // the step that inserts the label's last item
    int last_sink;

    bool holds(std::span<const uint16_t> state) const {
      return state[source] != 0 && state[source] < state[sink];
    }
  };

  const Circuit& circuit() const { return circuit_; }
  const std::vector<FlatEdge>& edges() const { return edges_; }

 protected:
  double edge_failure_bound(const FlatEdge& edge, std::span<const uint16_t> state, int step) const {
    return failures_[&edge - edges_.data()][Rim::row_start(step) + state[edge.source]];
  }

 private:
  Circuit circuit_;
  const Request& request_;
  // Per edge, step and rank of the source's first item: that no sink is yet to land below a source.
  std::vector<Metered<double>> failures_;
  std::vector<FlatEdge> edges_;
};

Interval insert_all(const Distribution& model, EdgeTracker& tracker, double tolerance,
                    Effort& effort);

// Roughly the work of insert_all if nothing is pruned.
double insertion_work(const Request& request);

// The request or its mirror image, whichever is cheaper to insert.
Request cheaper_direction(const Request& request);

}  // namespace rimppd
