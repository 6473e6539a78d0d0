#include "core/conditioned/order_lattice.h"

#include "core/pattern/partial_order.h"
#include "core/support/bits.h"
#include "core/support/sequence_table.h"

namespace rimppd {
namespace {

// A tie is a set of items of which the order compares no two. With k items it has 2^k nodes, and
// 2^(k - 1) arcs per item. So allowing one more item doubles the cost of a pass over the lattice.
// Six is a judgement.
constexpr size_t kWidestTie = 6;
constexpr size_t kMostArcsPerItem = size_t{1} << (kWidestTie - 1);

bool is_subset(BitSet subset, BitSet set) {
  return std::ranges::equal(subset, set, [](uint64_t a, uint64_t b) { return (a & ~b) == 0; });
}

}  // namespace

// Searches breadth first from the empty set, one layer at a time. Within this function an item is
// its index in `items`.
std::optional<OrderLattice> lattice_of(std::span<const Edge> order) {
  OrderLattice lattice{items_of(order), {}};
  auto& [items, arcs, nodes, common_inversions] = lattice;
  const auto size = static_cast<int>(items.size());
  const size_t words = words_for_bits(size);
  Places index_of(items.back() + 1);
  for (int index = 0; index < size; index++) index_of[items[index]] = index;
  Metered<uint64_t> above(size * words);  // per item: the set of those that must be above it
  for (const auto [a, b] : order) set_bit(above, 64 * words * index_of[b] + index_of[a]);

  SequenceTable<uint64_t> sets;  // numbers the nodes as they are found
  std::vector<uint64_t> set(words);
  sets.add(set);
  for (int layer = 0, node = 0; layer < size; layer++) {
    const size_t first_arc = arcs.size();
    for (const auto end = static_cast<int>(sets.size()); node < end; node++) {
      std::ranges::copy(sets[node], set.begin());
      const size_t most_arcs = std::min(arcs.size() + kWidestTie, kMostArcsPerItem * size);
      for (int item = 0; item < size; item++) {
        if (has_bit(set, item) || !is_subset({&above[item * words], words}, set)) continue;
        if (arcs.size() == most_arcs) return std::nullopt;
        set_bit(set, item);
        // The item is inverted with each smaller one that is not yet in the set.
        const int inversions = item - count_bits_below(set, item);
        arcs.push_back({node, static_cast<int>(sets.add(set).id), item, inversions});
        clear_bit(set, item);
      }
    }
    const auto layer_arcs = std::span(arcs).subspan(first_arc);
    const int least = std::ranges::min(layer_arcs, {}, &OrderLattice::Arc::inversions).inversions;
    for (OrderLattice::Arc& arc : layer_arcs) arc.inversions -= least;
    common_inversions += least;
  }
  nodes = static_cast<int>(sets.size());
  std::ranges::stable_sort(arcs, {}, &OrderLattice::Arc::to);
  return lattice;
}

}  // namespace rimppd
