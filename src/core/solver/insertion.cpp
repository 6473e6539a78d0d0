#include "core/solver/insertion.h"

#include <algorithm>
#include <cmath>

#include "core/solver/certify.h"
#include "core/solver/layer.h"

namespace rimppd {
namespace {

class Sweep {
 public:
  Sweep(const Distribution& model, Judge& judge, Effort& effort)
      : size_(model.size),
        label_count_(judge.circuit().label_count()),
        odds_(model),
        judge_(judge),
        effort_(effort),
        labels_of_(model.size),
        is_source_(label_count_) {
    for (const Circuit::Leaf& leaf : judge.circuit().leaves()) {
      int number = leaf.first_label;
      for (const Label& label : leaf.pattern->labels) {
        for (const Position item : label) labels_of_[item].push_back(number);
        number++;
      }
    }
    for (const Judge::FlatEdge& edge : judge.edges()) is_source_[edge.source] = true;
  }

  Interval run(double tolerance) {
    Layer<uint16_t> layer;
    Metered<double> doubts;
    layer.add(judge_.first_state(), 1);
    for (step_ = 0; step_ < size_; step_++) {
      double floor = satisfied_;
      doubts = layer.weights;
      const bool has_bounds = tolerance > 0 && layer.size() > 32 && judge_.prepare_bounds(effort_);
      for (uint32_t id = 0; has_bounds && id < layer.size(); id++) {
        effort_.spend(2 * judge_.edges().size());
        // A bound within rounding of 1 would credit noise to a small probability.
        const double bound = judge_.failure_bound(layer.states[id], step_);
        if (bound < 0.5) doubts[id] *= bound;
        floor += layer.weights[id] - doubts[id];
      }
      const double allowance = layer_allowance(tolerance, floor, doubt_, size_ - step_);
      const double cutoff = doubt_cutoff(doubts, allowance / 2);
      const auto kept = std::ranges::count_if(doubts, [&](double w) { return w >= cutoff; });
      least_ = allowance / 2 / (static_cast<double>(kept + 1) * (step_ + 1));
      for (uint32_t id = 0; id < layer.size(); id++) {
        if (doubts[id] < cutoff) {
          satisfied_ += layer.weights[id] - doubts[id];
          doubt_ += doubts[id];
        } else {
          insert_item(layer.states[id], layer.weights[id]);
        }
      }
      std::swap(layer, next_);
      next_.clear();
    }
    return {satisfied_, satisfied_ + doubt_};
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
      const double odds = odds_(step_, first, end - 1);
      if (odds == 0) continue;
      if (weight * odds < least_) {
        doubt_ += std::max(weight * odds, kNegligible);
      } else if (labels_of_[step_].empty()) {
        next_.add(child_, weight * odds);
      } else {
        insert_labelled(first, end, weight, odds);
      }
    }
  }

  void insert_labelled(int first, int end, double weight, double odds) {
    const int rank = first + 1;
    for (const int label : labels_of_[step_]) {
      const int held = child_[label];
      if (held == 0 || (is_source_[label] ? rank < held : rank > held)) child_[label] = rank;
    }
    const Verdict verdict = judge_.judge(child_, step_);
    if (verdict == Verdict::kTrue) satisfied_ += weight * odds;
    if (verdict != Verdict::kOpen) return;

    trackers_.clear();
    for (const int label : labels_of_[step_]) {
      if (child_[label] == rank) trackers_.push_back(label);
    }
    if (trackers_.empty()) {
      next_.add(child_, weight * odds);
      return;
    }
    effort_.spend((end - first) * (15 + child_.size()));
    for (int slot = first; slot < end; slot++) {
      const double slot_odds = odds_(step_, slot, slot);
      if (weight * slot_odds < least_) {
        if (slot_odds > 0) doubt_ += std::max(weight * slot_odds, kNegligible);
        continue;
      }
      for (const int label : trackers_) child_[label] = slot + 1;
      next_.add(child_, weight * slot_odds);
    }
  }

  int size_;
  int label_count_;
  SlotOdds odds_;
  Judge& judge_;
  Effort& effort_;
  std::vector<std::vector<int>> labels_of_;
  std::vector<bool> is_source_;

  int step_ = 0;
  double least_ = 0;  // the lightest transition that is followed
  double satisfied_ = 0;
  double doubt_ = 0;
  Layer<uint16_t> next_;
  std::vector<uint16_t> child_;
  std::vector<int> trackers_;  // the labels whose tracked item is the new one
};

}  // namespace

Judge::Judge(const Request& request) : circuit_(request.event), request_(request) {
  for (const Circuit::Leaf& leaf : circuit_.leaves()) {
    const auto& labels = leaf.pattern->labels;
    for (const auto [from, to] : leaf.pattern->edges) {
      edges_.push_back({leaf.first_label + from, leaf.first_label + to, &labels[from], &labels[to],
                        labels[from].back(), labels[to].back()});
    }
  }
}

bool Judge::prepare_bounds(Effort& effort) {
  constexpr size_t kMostCells = 1 << 20;
  const int size = request_.model.size;
  const size_t cells = Distribution::row_start(size + 1);
  if (!failures_.empty()) return true;
  if (!request_.event.is_union() || cells * edges_.size() > kMostCells) return false;
  failures_.assign(edges_.size(), Metered<double>(cells, 1));
  for (int step = size - 1; step >= 0; step--) {
    effort.spend(4 * edges_.size() * step);
    const std::vector<double> row = request_.model.row(step);
    std::vector<double> below(step + 1);
    std::partial_sum(row.rbegin(), row.rend(), below.rbegin());
    for (size_t i = 0; i < edges_.size(); i++) {
      const bool is_source = std::ranges::binary_search(*edges_[i].source_items, step);
      const bool is_sink = std::ranges::binary_search(*edges_[i].sink_items, step);
      double* now = &failures_[i][Distribution::row_start(step)];
      const double* next = &failures_[i][Distribution::row_start(step + 1)];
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

Interval insert_all(const Distribution& model, Judge& judge, double tolerance, Effort& effort) {
  return Sweep(model, judge, effort).run(tolerance);
}

double insertion_work(const Request& request) {
  // A label is tracked from its first item until the last item of a label that it is compared to.
  std::vector<int> change(request.model.size + 1);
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
  for (int step = 0; step < request.model.size; step++) {
    tracked += change[step];
    work += 30 * (tracked + 1) * std::pow(step + 1, tracked);
  }
  return work;
}

Request cheaper_direction(const Request& request) {
  if (!request.model.is_mallows()) return request;
  Request mirror = request.mirrored();
  if (insertion_work(mirror) < insertion_work(request)) return mirror;
  return request;
}

}  // namespace rimppd
