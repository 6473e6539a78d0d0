#include "core/exact/insertion.h"

#include <algorithm>
#include <cmath>

#include "core/exact/certify.h"
#include "core/exact/layer.h"

namespace rimppd {
namespace {

// Failure bounds let more states be dropped, but their tables take time to fill. They are used only
// for a layer with more states than this. The number is a judgement.
constexpr uint32_t kMostStatesWithoutBounds = 32;

// Inserts the items in turn. Before step i, the layer maps each state to the probability that the
// first i insertions lead to it with the event still undecided. Inserting at slot j gives the new
// item rank j + 1, and adds 1 to every tracked rank greater than j:
//   next[state after (i, j)] += layer[state] * P(step i takes slot j).
// Unlikely states and transitions are dropped, as certify.h describes. Between steps,
//   satisfied <= P(event) - P(event, by way of a state in the layer) <= satisfied + unresolved.
// The last step decides every state, which leaves bounds on P(event).
class InsertionSweep {
 public:
  InsertionSweep(EdgeTracker& tracker, Effort& effort)
      : size_(tracker.model().size()),
        label_count_(tracker.circuit().label_count()),
        slot_probability_(tracker.model()),
        tracker_(tracker),
        effort_(effort),
        labels_of_(size_),
        is_source_(label_count_) {
    for (const Circuit::Leaf& leaf : tracker.circuit().leaves()) {
      int number = leaf.first_label;
      for (const Label& label : leaf.pattern->labels) {
        for (const Position item : label) labels_of_[item].push_back(number);
        number++;
      }
    }
    for (const EdgeTracker::FlatEdge& edge : tracker.edges()) is_source_[edge.source] = true;
  }

  Interval run(double tolerance) {
    Layer<uint16_t> layer;
    Metered<double> drop_errors;
    layer.add(tracker_.first_state(), 1);
    for (step_ = 0; step_ < size_; step_++) {
      // If a state of weight w fails with probability at most b, then w (1 - b) of it is sure to
      // satisfy the event, and its drop error is w b. Without a bound, b is 1.
      double answer_low = satisfied_;
      drop_errors = layer.weights;
      const bool has_bounds = tolerance > 0 && layer.size() > kMostStatesWithoutBounds &&
                              tracker_.prepare_bounds(effort_);
      for (uint32_t id = 0; has_bounds && id < layer.size(); id++) {
        effort_.spend(2 * tracker_.edges().size());
        // Weak bounds are ignored: near 1, the rounding error of 1 - b could swamp a small answer.
        const double bound = tracker_.failure_bound(layer.states[id], step_);
        if (bound < 0.5) drop_errors[id] *= bound;
        answer_low += layer.weights[id] - drop_errors[id];
      }
      // Half of the allowance is for dropping states. The other half is for dropping transitions,
      // of which each kept state has at most step + 1.
      const double allowance =
          layer_allowance(tolerance, answer_low, unresolved_mass_, size_ - step_);
      const double cutoff = drop_cutoff(drop_errors, allowance / 2);
      const auto kept = std::ranges::count_if(drop_errors, [&](double w) { return w >= cutoff; });
      transition_cutoff_ = allowance / 2 / (static_cast<double>(kept + 1) * (step_ + 1));
      for (uint32_t id = 0; id < layer.size(); id++) {
        if (drop_errors[id] < cutoff) {
          satisfied_ += layer.weights[id] - drop_errors[id];
          unresolved_mass_ += drop_errors[id];
        } else {
          insert_item(layer.states[id], layer.weights[id]);
        }
      }
      std::swap(layer, next_);
      next_.clear();
    }
    return {satisfied_, satisfied_ + unresolved_mass_};
  }

 private:
  // Follows all the insertions of the current item into one state. The slots between two
  // neighbouring tracked ranks shift the same ranks and have the same effect on the edges, so each
  // such range of slots, from `first` to `end` - 1, is handled at once.
  void insert_item(std::span<const uint16_t> state, double weight) {
    for (int first = 0, end = 0; first <= step_; first = end) {
      effort_.spend(20 + 3 * state.size());
      end = step_ + 1;
      child_.assign(state.begin(), state.end());
      for (int label = 0; label < label_count_; label++) {
        const bool moves = state[label] > first;
        end = moves ? std::min<int>(end, state[label]) : end;
        child_[label] += static_cast<uint16_t>(moves);
      }
      const double probability = slot_probability_(step_, first, end - 1);
      if (probability == 0) continue;
      if (weight * probability < transition_cutoff_) {
        unresolved_mass_ += std::max(weight * probability, kNegligible);
      } else if (labels_of_[step_].empty()) {
        next_.add(child_, weight * probability);
      } else {
        insert_labelled(first, end, weight, probability);
      }
    }
  }

  // Inserts a labelled item in a range of slots, into `child_`, whose ranks are shifted already.
  // The first slot stands for the whole range while the edges are decided. The slots lead to
  // different states only if the new item's own rank is then still tracked.
  void insert_labelled(int first, int end, double weight, double probability) {
    const int rank = first + 1;
    for (const int label : labels_of_[step_]) {
      const int tracked = child_[label];
      if (tracked == 0 || (is_source_[label] ? rank < tracked : rank > tracked))
        child_[label] = rank;
    }
    const Verdict verdict = tracker_.advance(child_, step_);
    if (verdict == Verdict::kTrue) satisfied_ += weight * probability;
    if (verdict != Verdict::kUndecided) return;

    tracking_labels_.clear();
    for (const int label : labels_of_[step_]) {
      if (child_[label] == rank) tracking_labels_.push_back(label);
    }
    if (tracking_labels_.empty()) {
      next_.add(child_, weight * probability);
      return;
    }
    effort_.spend((end - first) * (15 + child_.size()));
    for (int slot = first; slot < end; slot++) {
      const double at_slot = slot_probability_(step_, slot, slot);
      if (weight * at_slot < transition_cutoff_) {
        if (at_slot > 0) unresolved_mass_ += std::max(weight * at_slot, kNegligible);
        continue;
      }
      for (const int label : tracking_labels_) child_[label] = slot + 1;
      next_.add(child_, weight * at_slot);
    }
  }

  int size_;
  int label_count_;
  SlotProbability slot_probability_;
  EdgeTracker& tracker_;
  Effort& effort_;
  std::vector<std::vector<int>> labels_of_;  // for each item
  std::vector<bool> is_source_;              // for each label

  int step_ = 0;
  double transition_cutoff_ = 0;  // less probable transitions are dropped
  double satisfied_ = 0;
  double unresolved_mass_ = 0;
  Layer<uint16_t> next_;
  std::vector<uint16_t> child_;
  std::vector<int> tracking_labels_;  // the labels whose tracked item is the new one
};

}  // namespace

EdgeTracker::EdgeTracker(const Request& request) : circuit_(request.event), request_(request) {
  for (const Circuit::Leaf& leaf : circuit_.leaves()) {
    const auto& labels = leaf.pattern->labels;
    for (const auto [from, to] : leaf.pattern->edges) {
      edges_.push_back({leaf.first_label + from, leaf.first_label + to, &labels[from], &labels[to],
                        labels[from].back(), labels[to].back()});
    }
  }
}

// An edge is sure to hold if one of its sink's items is inserted below one of its source's. Let
// F(i, r) be the probability that this happens at no step from i on, if the source's best item has
// rank r before step i. Then F bounds the probability that the edge fails. With a(j) the
// probability of slot j at step i, and F(size, r) = 1:
//   F(i, r) = sum over j <  r of a(j) * F(i + 1, item i is a source ? j + 1 : r + 1)
//           + sum over j >= r of a(j) * (item i is a sink ? 0 : F(i + 1, r)).
// While the source has no item, r is 0, and its first item makes that j + 1.
bool EdgeTracker::prepare_bounds(Effort& effort) {
  constexpr size_t kMostEntries = 1 << 20;  // 8 MB in all; a judgement
  const int size = request_.model.size();
  const size_t entries = Rim::row_start(size + 1);
  if (!failures_.empty()) return true;
  if (!request_.event.is_union() || entries * edges_.size() > kMostEntries) return false;
  failures_.assign(edges_.size(), Metered<double>(entries, 1));
  for (int step = size - 1; step >= 0; step--) {
    effort.spend(4 * edges_.size() * step);
    const std::vector<double> row = request_.model.row(step);
    std::vector<double> below(step + 1);  // below[r] is the sum of a(j) over j >= r
    std::partial_sum(row.rbegin(), row.rend(), below.rbegin());
    for (size_t i = 0; i < edges_.size(); i++) {
      const bool is_source = std::ranges::binary_search(*edges_[i].source_items, step);
      const bool is_sink = std::ranges::binary_search(*edges_[i].sink_items, step);
      double* current = &failures_[i][Rim::row_start(step)];
      const double* next = &failures_[i][Rim::row_start(step + 1)];
      double above = 0;           // the sum of a(j) over j < rank
      double as_best_source = 0;  // the sum of a(j) * F(i + 1, j + 1) over j < rank
      for (int rank = 1; rank <= step; rank++) {
        above += row[rank - 1];
        as_best_source += row[rank - 1] * next[rank];
        const double failure = (is_source ? as_best_source : above * next[rank + 1]) +
                               (is_sink ? 0 : below[rank] * next[rank]);
        current[rank] = std::max(failure, kNegligible);
      }
      current[0] = is_source ? as_best_source + row[step] * next[step + 1] : next[0];
    }
  }
  return true;
}

Interval insert_all(EdgeTracker& tracker, double tolerance, Effort& effort) {
  return InsertionSweep(tracker, effort).run(tolerance);
}

double insertion_work(const Request& request) {
  // A label is tracked from its first item until the last item of a label that it is compared to.
  // `change` holds, for each step, the change in the number of tracked labels.
  std::vector<int> change(request.model.size() + 1);
  request.event.for_each_leaf([&](const Event& leaf) {
    const auto& [edges, labels] = leaf.pattern;
    std::vector<Position> until(labels.size());
    for (const auto [from, to] : edges) {
      until[from] = std::max(until[from], labels[to].back());
      until[to] = std::max(until[to], labels[from].back());
    }
    for (size_t label = 0; label < labels.size(); label++) {
      if (labels[label].front() >= until[label]) continue;
      change[labels[label].front()]++;
      change[until[label]]--;
    }
  });
  double work = 0;
  int tracked = 0;
  for (int step = 0; step < request.model.size(); step++) {
    tracked += change[step];
    // There are up to (step + 1)^tracked states, and each has up to tracked + 1 ranges of slots.
    work += 30 * (tracked + 1) * std::pow(step + 1, tracked);
  }
  return work;
}

Request cheaper_direction(const Request& request) {
  if (!request.model.is_symmetric()) return request;
  Request mirror = request.mirrored();
  if (insertion_work(mirror) < insertion_work(request)) return mirror;
  return request;
}

}  // namespace rimppd
