#include "core/model/part_marginals.h"

#include <numeric>

namespace rimppd {
namespace {

bool is_small(const Part& part) { return part.rest.size() <= SubsetTable::kCheapItems; }

const PlackettLuce* luce_of(const Part& part) {
  return part.order.empty() ? part.rest.get_if<PlackettLuce>() : nullptr;
}

}  // namespace

PartMarginals::PartMarginals(const Distribution& model) {
  const auto* composite = model.get_if<Composite>();
  parts_ = composite != nullptr ? composite->parts
                                : std::make_shared<const std::vector<Part>>(
                                      1, Part{1, {}, model, identity_ranking(model.size()), {}});
}

bool PartMarginals::knows_pairs() const {
  return std::ranges::all_of(*parts_,
                             [](const Part& part) { return is_small(part) || part.order.empty(); });
}

bool PartMarginals::knows_ranks() const {
  return std::ranges::all_of(*parts_, [](const Part& part) {
    return is_small(part) || (part.order.empty() && part.rest.inserts_items());
  });
}

size_t PartMarginals::bytes() const {
  size_t bytes = 0;
  for (const Part& part : *parts_)
    bytes += 500 + 64 * part.items.size() + 6 * part.rest.parameters().size_bytes();
  return bytes;
}

void PartMarginals::prepare() {
  std::vector<Entry> entries;
  total_ = 0;
  for (const Part& part : *parts_) {
    Entry& entry = entries.emplace_back(Entry{part.weight, part.places()});
    if (!part.order.empty()) {
      SubsetTable table(part.rest, part.order);
      entry.weight *= table.mass();
      if (entry.weight > 0) entry.listed = table.marginals();
    } else if (part.rest.inserts_items()) {
      entry.tables.emplace(part.rest);
    }
    total_ += entry.weight;
  }
  if (total_ == 0) throw_impossible_observation();
  entries_ = std::move(entries);
}

const SubsetTable::Marginals& PartMarginals::listed(const Part& part, Entry& entry) {
  if (!entry.listed) entry.listed = SubsetTable(part.rest, {}).marginals();
  return *entry.listed;
}

// What every part is sure of comes out as exactly 1.
template <class Value>
double PartMarginals::sum(Value value) {
  if (entries_.empty()) prepare();
  double total = 0;
  for (size_t i = 0; i < entries_.size(); i++) {
    if (entries_[i].weight > 0) total += entries_[i].weight * value((*parts_)[i], entries_[i]);
  }
  return std::min(total / total_, 1.0);
}

double PartMarginals::before(Position a, Position b) {
  return sum([&](const Part& part, Entry& entry) {
    const auto drawn = static_cast<int>(part.prefix.size());
    const int x = entry.place_of[a] - drawn;
    const int y = entry.place_of[b] - drawn;
    if (x < 0 || y < 0) return x < y ? 1.0 : 0.0;
    if (entry.tables) return entry.tables->before(x, y);
    if (const PlackettLuce* luce = luce_of(part))
      return (*luce->worths)[x] / ((*luce->worths)[x] + (*luce->worths)[y]);
    const std::vector<double>& before = listed(part, entry).before;
    const double chance = before[x * part.rest.size() + y];
    return chance / (chance + before[y * part.rest.size() + x]);
  });
}

double PartMarginals::at_rank(Position item, uint32_t rank) {
  return sum([&](const Part& part, Entry& entry) {
    const auto drawn = static_cast<int>(part.prefix.size());
    const int x = entry.place_of[item] - drawn;
    const int place = static_cast<int>(rank) - 1 - drawn;
    if (x < 0 || place < 0) return x == place ? 1.0 : 0.0;
    const uint32_t own_rank = place + 1;
    if (entry.tables)
      return place == 0 ? entry.tables->first()[x] : entry.tables->at_ranks(x, {&own_rank, 1});
    if (const PlackettLuce* luce = luce_of(part); luce != nullptr && place == 0) {
      return (*luce->worths)[x] / std::accumulate(luce->worths->begin(), luce->worths->end(), 0.0);
    }
    return listed(part, entry).at_rank[x * part.rest.size() + place];
  });
}

}  // namespace rimppd
