#include "core/top_k/quick_bound.h"

#include <algorithm>
#include <numeric>
#include <optional>

#include "core/request/answer.h"

namespace rimppd {
namespace {

constexpr uint8_t kSource = 1;
constexpr uint8_t kSink = 2;
// The reversal takes time quadratic in the items.
constexpr int kMostItems = 500;
// A union bound below this is close enough to need no reversal (top-k in `bench/run queries`).
constexpr double kTightSum = 0.01;

}  // namespace

// A lower bound on the probability that every sink precedes every source. Inserts the items, and
// follows one cut: the number of items down to the last sink, and once there is a source, of those
// above the first source. cuts[c] is the probability of the insertions so far that keep every sink
// before every source and have cut c. With a(j) the probability of slot j:
//   a plain item     cuts'[c] = cuts[c] * a(below the cut) + cuts[c - 1] * a(above the cut)
//   a sink           the same without the first term; before any source, it may set the cut anew
//   a first source   cuts'[c] = a(c) * (cuts[0] + ... + cuts[c])
//   a later source   cuts'[c] = cuts[c] * a(c or below)
// It neglects that a later source could land above the cut, which only lowers the result.
double QuickBound::chance_of_reversal(const MallowsTables& tables) {
  if (std::ranges::count(roles_, kSource | kSink) > 1) return 0;
  while (roles_.back() == 0) roles_.pop_back();
  const std::span roles(std::ranges::find_if(roles_, std::identity()), roles_.end());
  cuts_.assign(roles.size() + 1, 0);
  cuts_[0] = 1;
  bool has_source = false;
  int fixed = 0;  // 1 once the first source is also a sink, and so must stay the first
  for (int step = 0; step < std::ssize(roles); step++) {
    const double scale = 1 / tables.power_sum[step + 1];
    const uint8_t role = roles[step];
    // Slots before `cut + has_source` lie above the item that marks the cut.
    const auto above = [&](int cut) {
      const int slots = cut + static_cast<int>(has_source);
      return scale * tables.power_range(step + 1 - slots, slots);
    };
    double moved = 0;
    double up_to_here = 0;
    const bool sets_cut = role != 0 && !has_source;
    for (int cut = 0; cut <= step - static_cast<int>(has_source); cut++) {
      const double weight = cuts_[cut];
      up_to_here += weight;
      const double landing_here = up_to_here * scale * tables.power[step - cut];
      if ((role & kSource) != 0) {
        const double odds =
            role == kSource ? tables.power_sum[step + 1 - cut - fixed] : tables.power[step - cut];
        cuts_[cut] = sets_cut ? landing_here : weight * scale * odds;
        continue;
      }
      const double staying =
          scale * tables.power_sum[step + 1 - cut - static_cast<int>(has_source)];
      cuts_[cut] = moved + (role == kSink ? 0 : weight * staying);
      moved = weight * above(cut) + (sets_cut ? landing_here : 0);
    }
    cuts_[step + 1 - static_cast<int>(has_source)] = moved;
    has_source |= (role & kSource) != 0;
    fixed |= static_cast<int>(role == (kSource | kSink));
  }
  return std::accumulate(cuts_.begin(), cuts_.end(), 0.0);
}

const MallowsTables& QuickBound::tables_for(const Mallows& model) {
  for (const auto& [phi, tables] : tables_) {
    if (phi == model.phi && std::ssize(tables.inverted) > model.size) return tables;
  }
  if (tables_.size() == 8) tables_.clear();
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
  const auto ease = [&](Edge edge) { return extents_[edge.to].last - extents_[edge.from].first; };
  double sum = 0;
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
    if (!found) return 1;
    const Edge hardest = *found;
    const int pairs = extents_[hardest.from].count * extents_[hardest.to].count;
    if (pairs == 0) continue;
    sum += pairs * tables.inverted[std::max(-ease(hardest), 0)];
    for_each_position(clause.labels[hardest.from], [&](int at) { roles_[at] |= kSource; });
    for_each_position(clause.labels[hardest.to], [&](int at) { roles_[at] |= kSink; });
  }
  if (sum == 0) return 0;
  if (sum < kTightSum || model.size > kMostItems) return std::clamp(sum, kUnderflow, 1.0);
  const double unless_reversed = 1 - chance_of_reversal(tables);
  // The subtraction may round a small bound down.
  return std::min({sum, unless_reversed + 1e-12, 1.0});
}

}  // namespace rimppd
