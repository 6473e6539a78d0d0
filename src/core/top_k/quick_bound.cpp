// A lineage is an OR of clauses. A clause can hold only if each of its `prefers` atoms, or edges,
// does: some item of the edge's first label (a source) must come before some item of its second (a
// sink). Keeping just one edge of each clause therefore gives an upper bound. The edge that is kept
// is the hardest: the one whose sources stand farthest behind its sinks in the model's centre.
//
// The result is the lesser of two such bounds:
// - The union bound. If every source of an edge stands at least d positions behind every sink, then
//   each pair of them swaps with at most the probability for the distance d, which has a closed
//   form. This is added up over the pairs and the clauses. It is close if the sum is small.
// - One minus the probability of "separation", in which no source of any of those edges comes
//   before a different item that is a sink. No edge holds then. This is the closer bound if there
//   are many pairs.
#include "core/top_k/quick_bound.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <span>

#include "core/request/answer.h"

namespace rimppd {
namespace {

constexpr uint8_t kSource = 1;
constexpr uint8_t kSink = 2;
// These are judgements. The bound by separation takes time quadratic in the items, so it is skipped
// for more than kMostItems, and if the union bound is below kTightUnionBound anyway.
constexpr int kMostItems = 500;
constexpr double kTightUnionBound = 0.01;
constexpr size_t kMostCachedTables = 8;

}  // namespace

// Returns a lower bound on the probability that every sink comes before every source.
//
// It is a dynamic programme over the repeated insertion of the items, in the centre's order. Step i
// puts its item at slot j, from 0 at the top to i, with a probability a(j) in proportion to
// phi^(i - j). The state is one number, the boundary b. Until there is a source, b counts the items
// down to and including the last sink. From then on, it counts the items above the topmost source.
// f[b] is the probability that the insertions so far keep the separation, and leave the boundary b.
// Let `up` be the probability of a slot that pushes that last sink or topmost source down. Then:
//
//   an item with no role     f'[b] = f[b] (1 - up(b)) + f[b - 1] up(b - 1)
//   a sink, after a source   f'[b] = f[b - 1] up(b - 1)
//   a sink, before any       f'[b] = f[b - 1] up(b - 1) + a(b - 1) (f[0] + ... + f[b - 1])
//   the first source to come f'[b] = a(b) (f[0] + ... + f[b])
//   a later source           f'[b] = f[b] (a(b) + ... + a(i))
//
// An item with both roles counts as a source, and must be the topmost one. So if a source is
// already inserted, it must take slot b, and no source that is inserted afterwards may.
//
// A later source could also keep the separation from a slot above b, if that is below the last
// sink. Neglecting those cases only lowers the result.
double QuickBound::probability_of_separation(const MallowsTables& tables) {
  // Of two items that have both roles, one is a source before a sink.
  if (std::ranges::count(roles_, kSource | kSink) > 1) return 0;
  // A contiguous range of a Mallows model's items follows a Mallows model with the same phi, so the
  // items without a role at either end can be left out.
  while (roles_.back() == 0) roles_.pop_back();
  const std::span roles(std::ranges::find_if(roles_, std::identity()), roles_.end());
  by_boundary_.assign(roles.size() + 1, 0);  // f, which is updated in place
  by_boundary_[0] = 1;
  // These are 0 or 1, and serve as offsets. The first source lies just beyond the boundary, so slot
  // b pushes it down, while it does not push the last sink down.
  int has_source = 0;
  int has_both_roles = 0;
  for (int step = 0; step < std::ssize(roles); step++) {
    const double scale = 1 / tables.power_sum[step + 1];
    const uint8_t role = roles[step];
    const bool sets_boundary = role != 0 && has_source == 0;
    double moved = 0;       // what passes from f[b - 1] to f'[b]
    double up_to_here = 0;  // f[0] + ... + f[b]
    for (int b = 0; b <= step - has_source; b++) {
      const double weight = by_boundary_[b];
      up_to_here += weight;
      const double landing_here = up_to_here * scale * tables.power[step - b];
      if ((role & kSource) != 0) {
        const double allowed = role == kSource ? tables.power_sum[step + 1 - b - has_both_roles]
                                               : tables.power[step - b];
        by_boundary_[b] = sets_boundary ? landing_here : weight * scale * allowed;
        continue;
      }
      const int slots_above = b + has_source;
      const double up = scale * tables.power_range(step + 1 - slots_above, slots_above);
      const double not_up = scale * tables.power_sum[step + 1 - slots_above];
      by_boundary_[b] = moved + (role == kSink ? 0 : weight * not_up);
      moved = weight * up + (sets_boundary ? landing_here : 0);
    }
    by_boundary_[step + 1 - has_source] = moved;
    if ((role & kSource) != 0) has_source = 1;
    if (role == (kSource | kSink)) has_both_roles = 1;
  }
  return std::accumulate(by_boundary_.begin(), by_boundary_.end(), 0.0);
}

const MallowsTables& QuickBound::tables_for(const Mallows& model) {
  for (const auto& [phi, tables] : tables_) {
    if (phi == model.phi && std::ssize(tables.inverted) > model.size) return tables;
  }
  if (tables_.size() == kMostCachedTables) tables_.clear();
  return tables_.emplace_back(model.phi, MallowsTables(model.size, model.phi)).second;
}

double QuickBound::operator()(const Lineage& lineage, const Binder& binder, const Mallows& model) {
  const MallowsTables& tables = tables_for(model);
  const auto for_each_position = [&](const ItemSet& label, auto visit) {
    for (const ItemId item : label) {
      if (const int position = binder.position_of(item); position != Binder::kAbsent)
        visit(position);
    }
  };
  // If an edge's ease is -d, every source stands at least d positions behind every sink.
  const auto ease = [&](Edge edge) { return extents_[edge.to].last - extents_[edge.from].first; };
  double union_bound = 0;
  roles_.assign(model.size, 0);
  for (const Clause& clause : lineage) {
    extents_.clear();
    for (const ItemSet& label : clause.items()) {
      Extent& extent = extents_.emplace_back(Extent{model.size, -1, 0});
      for_each_position(label, [&](int position) {
        extent = {std::min(extent.first, position), std::max(extent.last, position),
                  extent.count + 1};
      });
    }
    std::optional<Edge> found;
    for (const Atom& atom : *clause.shape) {
      if (atom.kind != AtomKind::kPrefers || atom.negated) continue;
      if (!found || ease(edge_of(atom)) < ease(*found)) found = edge_of(atom);
    }
    if (!found) return 1;  // nothing bounds a clause without an edge
    const Edge hardest = *found;
    const int pairs = extents_[hardest.from].count * extents_[hardest.to].count;
    if (pairs == 0) continue;  // the model lacks a label's items, so the clause cannot hold
    // If a source is not behind every sink, this takes inverted[0], which is 1. No entry is 0, so a
    // sum of 0 means that no clause can hold.
    union_bound += pairs * tables.inverted[std::max(-ease(hardest), 0)];
    for_each_position(clause.labels[hardest.from], [&](int at) { roles_[at] |= kSource; });
    for_each_position(clause.labels[hardest.to], [&](int at) { roles_[at] |= kSink; });
  }
  if (union_bound == 0) return 0;
  if (union_bound < kTightUnionBound || model.size > kMostItems)
    return std::clamp(union_bound, kUnderflow, 1.0);
  // The subtraction may round a small bound down, so a margin is added.
  return std::min({union_bound, 1 - probability_of_separation(tables) + 1e-12, 1.0});
}

}  // namespace rimppd
