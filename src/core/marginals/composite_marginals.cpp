#include "core/marginals/composite_marginals.h"

#include <numeric>

namespace rimppd {
namespace {

bool is_small(const Component& component) {
  return component.rest.size() <= SubsetTable::kCheapItems;
}

// Returns the component's worths, or none if it has none or an order changes their meaning.
std::span<const double> worths_of(const Component& component) {
  const bool has_worths = component.order.empty() && component.rest.has_worths();
  return has_worths ? component.rest.parameters() : std::span<const double>();
}

}  // namespace

CompositeMarginals::CompositeMarginals(const Distribution& model)
    : components_(components_of(model)) {}

bool CompositeMarginals::knows_pairs() const {
  return std::ranges::all_of(*components_, [](const Component& component) {
    return is_small(component) || component.order.empty();
  });
}

bool CompositeMarginals::knows_ranks() const {
  return std::ranges::all_of(*components_, [](const Component& component) {
    return is_small(component) || (component.order.empty() && component.rest.inserts_items());
  });
}

size_t CompositeMarginals::bytes() const {
  size_t bytes = 0;
  for (const Component& component : *components_)
    bytes += 500 + 64 * component.items.size() + 6 * component.rest.parameters().size_bytes();
  return bytes;
}

void CompositeMarginals::prepare() {
  std::vector<Entry> entries;
  total_ = 0;
  for (const Component& component : *components_) {
    Entry& entry = entries.emplace_back(Entry{component.weight, component.places()});
    if (!component.order.empty()) {
      SubsetTable table(component.rest, component.order);
      entry.weight *= table.mass();
      if (entry.weight > 0) entry.listed = table.marginals();
    } else if (component.rest.inserts_items()) {
      entry.tables.emplace(component.rest);
    }
    total_ += entry.weight;
  }
  if (total_ == 0) throw_impossible_observation();
  entries_ = std::move(entries);
}

const SubsetTable::Marginals& CompositeMarginals::listed(const Component& component, Entry& entry) {
  if (!entry.listed) entry.listed = SubsetTable(component.rest, {}).marginals();
  return *entry.listed;
}

// What every part is sure of comes out as exactly 1.
template <class Value>
double CompositeMarginals::sum(Value value) {
  if (entries_.empty()) prepare();
  double total = 0;
  for (size_t i = 0; i < entries_.size(); i++) {
    if (entries_[i].weight > 0) total += entries_[i].weight * value((*components_)[i], entries_[i]);
  }
  return std::min(total / total_, 1.0);
}

double CompositeMarginals::before(Position a, Position b) {
  return sum([&](const Component& component, Entry& entry) {
    const auto drawn = static_cast<int>(component.prefix.size());
    const int x = entry.place_of[a] - drawn;
    const int y = entry.place_of[b] - drawn;
    if (x < 0 || y < 0) return x < y ? 1.0 : 0.0;
    if (entry.tables) return entry.tables->before(x, y);
    if (const auto worths = worths_of(component); !worths.empty())
      return worths[x] / (worths[x] + worths[y]);
    const std::vector<double>& before = listed(component, entry).before;
    const double chance = before[x * component.rest.size() + y];
    return chance / (chance + before[y * component.rest.size() + x]);
  });
}

double CompositeMarginals::at_rank(Position item, uint32_t rank) {
  return sum([&](const Component& component, Entry& entry) {
    const auto drawn = static_cast<int>(component.prefix.size());
    const int x = entry.place_of[item] - drawn;
    const int place = static_cast<int>(rank) - 1 - drawn;
    if (x < 0 || place < 0) return x == place ? 1.0 : 0.0;
    const uint32_t own_rank = place + 1;
    if (entry.tables)
      return place == 0 ? entry.tables->first()[x] : entry.tables->at_ranks(x, {&own_rank, 1});
    if (const auto worths = worths_of(component); !worths.empty() && place == 0)
      return worths[x] / std::accumulate(worths.begin(), worths.end(), 0.0);
    return listed(component, entry).at_rank[x * component.rest.size() + place];
  });
}

}  // namespace rimppd
