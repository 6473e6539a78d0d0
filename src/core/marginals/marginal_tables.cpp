#include "core/marginals/marginal_tables.h"

#include <numeric>

#include "core/marginals/composite_marginals.h"
#include "core/support/effort.h"

namespace rimppd {

MarginalTables::MarginalTables(Distribution model) : model_(std::move(model)) {
  if (model_.inserts_items()) return;
  const Components components = components_of(model_);
  composite_ = std::make_unique<CompositeMarginals>(components);
  for (const Component& component : *components) {
    // This is a rough allowance, made in advance, for the tables that the component will need.
    bytes_ += 500 + 64 * component.items.size() + 6 * component.rest.parameters().size_bytes();
    // A small component can be enumerated. A large one has no closed forms under an order, and
    // under Plackett-Luce it has none for the ranks after the first.
    if (component.rest.size() <= SubsetTable::kCheapItems) continue;
    if (!component.order.empty()) knows_pairs_ = knows_ranks_ = false;
    if (!component.rest.inserts_items()) knows_ranks_ = false;
  }
}

MarginalTables::MarginalTables(MarginalTables&&) noexcept = default;
MarginalTables::~MarginalTables() = default;

// Does the work of before(), and fills the table that it needs on the way.
double MarginalTables::compute_before(Position a, Position b) {
  if (composite_) return a == b ? 0 : composite_->before(a, b);
  return model_.visit_inserting(
      [&](const Mallows& model) {
        const MallowsTables tables(model.size, model.phi);
        by_distance_.assign(2 * model.size + 1, 0);
        for (int distance = 1; distance < model.size; distance++) {
          const double swap = tables.swap_probability(distance);
          by_distance_[model.size - distance] = swap;
          by_distance_[model.size + distance] = 1 - swap;  // at least a half, so no digits are lost
        }
        return by_distance_[model.size + b - a];
      },
      [&](const Rim& model) {
        if (a == b) return 0.0;
        const Position earlier = std::min(a, b);
        if (pairs_.empty() || pairs_[earlier].empty()) follow_item(model, earlier);
        const auto [overtaken, kept] = pairs_[earlier][std::max(a, b) - earlier - 1];
        return std::min(a < b ? kept : overtaken, 1.0);
      });
}

const double* MarginalTables::by_distance() {
  if (!model_.has_phi()) return nullptr;
  before(0, 0);  // fills the table
  return &by_distance_[model_.size()];
}

// Fills the item's entries of pairs_ and ranks_, by following its place through the later steps. At
// first its place is its own slot. A later step pushes it down from place p exactly when that
// step's slot is at most p, and the steps are independent, so
//   places'[p] = places[p] P(slot > p) + places[p - 1] P(slot <= p - 1).
// The new item is ranked before the followed one exactly when it pushes it down, since
// further steps do not change the order of the two. insertion_marginals.cpp has the same
// recurrence, without tables.
void MarginalTables::follow_item(const Rim& model, Position item) {
  // The first call adds up each step's slots from both ends, for all the items to use.
  if (pairs_.empty()) {
    pairs_.resize(model.size);
    at_or_above_.resize(Rim::row_start(model.size));
    below_.resize(at_or_above_.size());
    for (int step = 0; step < model.size; step++) {
      const auto slots = model.slots(step);
      const auto start = static_cast<ptrdiff_t>(Rim::row_start(step));
      std::partial_sum(slots.begin(), slots.end(), at_or_above_.begin() + start);
      std::partial_sum(slots.rbegin(), slots.rend() - 1,
                       std::reverse_iterator(below_.begin() + start + step));
    }
  }
  Effort effort;
  std::vector<double> places = model.row(item);
  places.resize(model.size);
  for (int step = item + 1; step < model.size; step++) {
    effort.spend(step);
    const double* at_or_above = &at_or_above_[Rim::row_start(step)];
    const double* below = &below_[Rim::row_start(step)];
    double overtaken = 0;
    double kept = 0;
    double arriving = 0;  // what moves down from the place above
    for (int place = 0; place < step; place++) {
      const double moving = places[place] * at_or_above[place];
      const double staying = places[place] * below[place];
      overtaken += moving;
      kept += staying;
      places[place] = staying + std::exchange(arriving, moving);
    }
    places[step] = arriving;
    pairs_[item].emplace_back(overtaken, kept);
  }
  ranks_.resize(model.size);
  ranks_[item].assign(places.begin(), places.end());
  bytes_ += 4 * sizeof(double) * places.size();
}

// Computes the probabilities of the item's first `count` ranks, in O(count^2) time for any size of
// model. A Mallows ranking can be drawn from the top: of n remaining items, the i-th by position,
// counted from 0, comes next with the probability phi^i / Z(n), where Z(n) = 1 + ... + phi^(n-1).
//
// undrawn[a] is the probability that the item has not been drawn yet, and that `a` of the items
// with smaller positions have. It is then the i-th remaining item, with i = item - a, and the
// next draw is
//   the item itself, which gives it this rank, with the probability   phi^i / Z(n);
//   an earlier item, which leads to a + 1, with                       Z(i) / Z(n);
//   a later item, which leaves `a` as it is, with                     phi^(i+1) Z(n-i-1) / Z(n).
// `a` runs downwards, so that the array can be updated in place.
void MarginalTables::compute_top_ranks(const Mallows& model, Position item, int count) {
  if (!mallows_tables_) mallows_tables_.emplace(model.size, model.phi);
  const MallowsTables& tables = *mallows_tables_;
  if (count > 64) poll_for_cancel();  // fewer ranks take only microseconds
  bytes_ += sizeof(double) * (count - ranks_[item].size());
  ranks_[item].assign(count, 0);
  undrawn_.assign(count + 1, 0);
  undrawn_[0] = 1;
  for (int drawn = 0; drawn < count; drawn++) {
    const int left = model.size - drawn;
    const double scale = 1 / tables.power_sum[left];
    for (int a = std::min<int>(drawn, item); a >= std::max(0, item - left + 1); a--) {
      const int i = item - a;
      const double weight = undrawn_[a] > kNegligible ? undrawn_[a] * scale : 0;
      ranks_[item][drawn] += weight * tables.power[i];
      undrawn_[a + 1] += weight * tables.power_sum[i];
      undrawn_[a] = weight * tables.power_range(i + 1, left - i - 1);
    }
  }
}

// Returns the probabilities of at least the item's first `count` ranks.
std::span<const double> MarginalTables::top_ranks(Position item, int count) {
  ranks_.resize(model_.size());
  if (composite_) {
    for (auto rank = std::ssize(ranks_[item]) + 1; rank <= count; rank++)
      ranks_[item].push_back(composite_->at_rank(item, rank));
  } else if (std::ssize(ranks_[item]) < count) {
    model_.visit_inserting([&](const Mallows& model) { compute_top_ranks(model, item, count); },
                           [&](const Rim& model) { follow_item(model, item); });
  }
  return ranks_[item];
}

double MarginalTables::at_ranks(Position item, std::span<const uint32_t> ranks) {
  const int size = model_.size();
  if (ranks.empty() || std::ssize(ranks) == size) return ranks.empty() ? 0 : 1;
  // Ranks near the top are the cheap ones. Under Mallows, an item has rank r from the bottom as
  // often as its mirror image in the centre has rank r from the top, so start from the nearer end.
  const int from_top = static_cast<int>(ranks.back());
  const int from_bottom = size + 1 - static_cast<int>(ranks.front());
  const bool mirrors = model_.is_symmetric() && from_bottom < from_top;
  const auto table = mirrors ? top_ranks(size - 1 - item, from_bottom) : top_ranks(item, from_top);
  double sum = 0;
  for (const uint32_t rank : ranks) sum += table[mirrors ? size - rank : rank - 1];
  return std::min(sum, 1.0);
}

// An item's rank is 1 plus the number of items before it, and expectation is linear.
double MarginalTables::mean_rank(Position item) {
  double rank = 1;
  for (int other = 0; other < model_.size(); other++) rank += before(other, item);
  return rank;
}

// Fills and returns the table of first() or of last(). An item ends at the top exactly when it is
// inserted there and no later item is, and likewise at the bottom:
//   first[i] = P(step i takes the top) * the product over j > i of P(step j does not).
std::span<const double> MarginalTables::at_end(std::vector<double>& table, bool is_top) {
  if (!table.empty()) return table;
  table.resize(model_.size());
  if (composite_) {
    for (int item = 0; item < model_.size(); item++)
      table[item] = composite_->at_rank(item, is_top ? 1 : model_.size());
    return table;
  }
  model_.visit_inserting(
      [&](const Mallows& model) {
        // The product comes to phi^i / Z(size) for the i-th item from that end of the centre.
        // Those are also the probabilities of the last step's slots.
        table = model.row(model.size - 1);
        if (is_top) std::ranges::reverse(table);
      },
      [&](const Rim& model) {
        double undisplaced = 1;  // the product over the later steps
        for (int step = model.size - 1; step >= 0; step--) {
          const auto slots = model.slots(step);
          const auto others = is_top ? slots.last(step) : slots.first(step);
          table[step] = std::min((is_top ? slots.front() : slots.back()) * undisplaced, 1.0);
          undisplaced *= std::accumulate(others.begin(), others.end(), 0.0);
        }
      });
  return table;
}

}  // namespace rimppd
