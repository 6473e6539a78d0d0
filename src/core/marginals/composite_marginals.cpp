#include "core/marginals/composite_marginals.h"

#include <numeric>

namespace rimppd {

void CompositeMarginals::make_entries() {
  std::vector<Entry> entries;  // so that an error leaves entries_ empty
  total_weight_ = 0;
  for (const Component& component : *components_) {
    Entry& entry = entries.emplace_back(Entry{component, component.weight, component.places()});
    if (!component.order.empty()) {
      SubsetTable table(component.rest, component.order);
      entry.weight *= table.mass();
      if (entry.weight > 0) entry.subset_marginals = table.marginals();
    } else if (component.rest.inserts_items()) {
      entry.tables.emplace(component.rest);
    } else if (component.rest.has_worths()) {
      entry.worths = component.rest.parameters();
    }
    total_weight_ += entry.weight;
  }
  if (total_weight_ == 0) throw_impossible_observation();
  entries_ = std::move(entries);
}

// A component with an order was enumerated by make_entries(). One without is enumerated only here,
// when a question has no closed form.
const SubsetTable::Marginals& CompositeMarginals::Entry::enumerated() {
  if (!subset_marginals) subset_marginals = SubsetTable(component.rest, {}).marginals();
  return *subset_marginals;
}

// The weights are added in the same order as for total_weight_, so a marginal that is 1 in every
// component comes out as exactly 1.
template <class Marginal>
double CompositeMarginals::weighted_mean(Marginal marginal) {
  if (entries_.empty()) make_entries();
  double total = 0;
  for (Entry& entry : entries_) {
    if (entry.weight > 0) total += entry.weight * marginal(entry);
  }
  return std::min(total / total_weight_, 1.0);
}

double CompositeMarginals::before(Position a, Position b) {
  return weighted_mean([&](Entry& entry) {
    // x and y are positions in component.rest. For an item of the prefix they are negative, and
    // ascend with its place.
    const auto prefix_size = static_cast<int>(entry.component.prefix.size());
    const int x = entry.place_of[a] - prefix_size;
    const int y = entry.place_of[b] - prefix_size;
    if (x < 0 || y < 0) return x < y ? 1.0 : 0.0;
    if (entry.tables) return entry.tables->before(x, y);
    if (!entry.worths.empty()) return entry.worths[x] / (entry.worths[x] + entry.worths[y]);
    // The two directions add up to 1 but for rounding. Dividing makes a certain pair exactly 1.
    const std::vector<double>& before = entry.enumerated().before;
    const int size = entry.component.rest.size();
    return before[x * size + y] / (before[x * size + y] + before[y * size + x]);
  });
}

double CompositeMarginals::at_rank(Position item, uint32_t rank) {
  return weighted_mean([&](Entry& entry) {
    // Both count from the end of the prefix. Within the prefix they are negative, and x is a place.
    const auto prefix_size = static_cast<int>(entry.component.prefix.size());
    const int x = entry.place_of[item] - prefix_size;
    const int place = static_cast<int>(rank) - 1 - prefix_size;
    if (x < 0 || place < 0) return x == place ? 1.0 : 0.0;
    const uint32_t rank_in_rest = place + 1;
    if (entry.tables)
      return place == 0 ? entry.tables->first()[x] : entry.tables->at_ranks(x, {&rank_in_rest, 1});
    if (!entry.worths.empty() && place == 0)
      return entry.worths[x] / std::accumulate(entry.worths.begin(), entry.worths.end(), 0.0);
    return entry.enumerated().at_rank[x * entry.component.rest.size() + place];
  });
}

}  // namespace rimppd
