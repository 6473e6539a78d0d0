#include "core/exact/insertion.h"

#include <algorithm>
#include <cmath>

#include "core/exact/certify.h"
#include "core/exact/layer.h"

namespace rimppd {
namespace {

// Bounds on so few states cost more than they save (sets C and D of the solver benchmark).
constexpr uint32_t kFewStates = 32;

// Inserts the items in turn. Before step i, the layer maps each state to the probability that the
// first i insertions lead to it with the event still open. Inserting at slot j moves every tracked
// rank after j down by one:
//   next[state after (i, j)] += layer[state] * P(step i takes slot j).
// Invariant: satisfied <= P(event) - P(event, through a state of the layer)
//                      <= satisfied + unresolved mass.
class Sweep {
 public:
  Sweep(const Distribution& model, EdgeTracker& tracker, Effort& effort)
      : size_(model.size()),
        label_count_(tracker.circuit().label_count()),
        slot_probability_(model),
        tracker_(tracker),
        effort_(effort),
        labels_of_(model.size()),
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
    Metered<double> stakes;
    layer.add(tracker_.first_state(), 1);
    for (step_ = 0; step_ < size_; step_++) {
      double floor = satisfied_;
      stakes = layer.weights;
      const bool has_bounds =
          tolerance > 0 && layer.size() > kFewStates && tracker_.prepare_bounds(effort_);
      for (uint32_t id = 0; has_bounds && id < layer.size(); id++) {
        effort_.spend(2 * tracker_.edges().size());
        // A bound within rounding of 1 would credit noise to a small probability.
        const double bound = tracker_.failure_bound(layer.states[id], step_);
        if (bound < 0.5) stakes[id] *= bound;
        floor += layer.weights[id] - stakes[id];
      }
      const double allowance = layer_allowance(tolerance, floor, unresolved_mass_, size_ - step_);
      const double cutoff = stake_cutoff(stakes, allowance / 2);
      const auto kept = std::ranges::count_if(stakes, [&](double w) { return w >= cutoff; });
      least_ = allowance / 2 / (static_cast<double>(kept + 1) * (step_ + 1));
      for (uint32_t id = 0; id < layer.size(); id++) {
        if (stakes[id] < cutoff) {
          satisfied_ += layer.weights[id] - stakes[id];
          unresolved_mass_ += stakes[id];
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
  // All slots between two tracked ranks have the same effect on the edges.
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
      const double chance = slot_probability_(step_, first, end - 1);
      if (chance == 0) continue;
      if (weight * chance < least_) {
        unresolved_mass_ += std::max(weight * chance, kNegligible);
      } else if (labels_of_[step_].empty()) {
        next_.add(child_, weight * chance);
      } else {
        insert_labelled(first, end, weight, chance);
      }
    }
  }

  void insert_labelled(int first, int end, double weight, double chance) {
    const int rank = first + 1;
    for (const int label : labels_of_[step_]) {
      const int held = child_[label];
      if (held == 0 || (is_source_[label] ? rank < held : rank > held)) child_[label] = rank;
    }
    const Verdict verdict = tracker_.advance(child_, step_);
    if (verdict == Verdict::kTrue) satisfied_ += weight * chance;
    if (verdict != Verdict::kUndecided) return;

    holders_.clear();
    for (const int label : labels_of_[step_]) {
      if (child_[label] == rank) holders_.push_back(label);
    }
    if (holders_.empty()) {
      next_.add(child_, weight * chance);
      return;
    }
    effort_.spend((end - first) * (15 + child_.size()));
    for (int slot = first; slot < end; slot++) {
      const double at_slot = slot_probability_(step_, slot, slot);
      if (weight * at_slot < least_) {
        if (at_slot > 0) unresolved_mass_ += std::max(weight * at_slot, kNegligible);
        continue;
      }
      for (const int label : holders_) child_[label] = slot + 1;
      next_.add(child_, weight * at_slot);
    }
  }

  int size_;
  int label_count_;
  SlotProbability slot_probability_;
  EdgeTracker& tracker_;
  Effort& effort_;
  std::vector<std::vector<int>> labels_of_;
  std::vector<bool> is_source_;

  int step_ = 0;
  double least_ = 0;  // the lightest transition that is followed
  double satisfied_ = 0;
  double unresolved_mass_ = 0;
  Layer<uint16_t> next_;
  std::vector<uint16_t> child_;
  std::vector<int> holders_;  // the labels whose tracked item is the new one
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

// For each edge, F(i, r) is the probability that no sink from step i on lands below a source, if
// the first source has rank r before that step; r = 0 stands for none yet. With a(j) the
// probability of slot j, and F(size, r) = 1:
//   F(i, r) = sum over j <  r of a(j) * F(i + 1, item i is a source ? j + 1 : r + 1)
//           + sum over j >= r of a(j) * (item i is a sink ? 0 : F(i + 1, r)).
bool EdgeTracker::prepare_bounds(Effort& effort) {
  constexpr size_t kMostEstimates = 1 << 20;
  const int size = request_.model.size();
  const size_t cells = Rim::row_start(size + 1);
  if (!failures_.empty()) return true;
  if (!request_.event.is_union() || cells * edges_.size() > kMostEstimates) return false;
  failures_.assign(edges_.size(), Metered<double>(cells, 1));
  for (int step = size - 1; step >= 0; step--) {
    effort.spend(4 * edges_.size() * step);
    const std::vector<double> row = request_.model.row(step);
    std::vector<double> below(step + 1);
    std::partial_sum(row.rbegin(), row.rend(), below.rbegin());
    for (size_t i = 0; i < edges_.size(); i++) {
      const bool is_source = std::ranges::binary_search(*edges_[i].source_items, step);
      const bool is_sink = std::ranges::binary_search(*edges_[i].sink_items, step);
      double* now = &failures_[i][Rim::row_start(step)];
      const double* next = &failures_[i][Rim::row_start(step + 1)];
      double above = 0;
      double as_first = 0;  // the failures after landing above, if the item is a source
      for (int rank = 1; rank <= step; rank++) {
        above += row[rank - 1];
        as_first += row[rank - 1] * next[rank];
        const double failure = (is_source ? as_first : above * next[rank + 1]) +
                               (is_sink ? 0 : below[rank] * next[rank]);
        now[rank] = std::max(failure, kNegligible);
      }
      now[0] = is_source ? as_first + row[step] * next[step + 1] : next[0];
    }
  }
  return true;
}

Interval insert_all(const Distribution& model, EdgeTracker& tracker, double tolerance,
                    Effort& effort) {
  return Sweep(model, tracker, effort).run(tolerance);
}

double insertion_work(const Request& request) {
  // A label is tracked from its first item until the last item of a label that it is compared to.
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
