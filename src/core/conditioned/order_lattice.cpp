#include "core/conditioned/order_lattice.h"

#include "core/pattern/partial_order.h"
#include "core/support/bits.h"
#include "core/support/sequence_table.h"

namespace rimppd {
namespace {

// A tie of k items has 2^(k - 1) arcs for each.
constexpr size_t kWidestTie = 6;
constexpr size_t kMostArcsPerItem = size_t{1} << (kWidestTie - 1);

bool is_subset(BitSet part, BitSet whole) {
  return std::ranges::equal(part, whole, [](uint64_t a, uint64_t b) { return (a & ~b) == 0; });
}

}  // namespace

std::optional<OrderLattice> lattice_of(std::span<const Edge> order) {
  OrderLattice lattice{items_of(order), {}};
  auto& [items, arcs, nodes, least_passed] = lattice;
  const auto size = static_cast<int>(items.size());
  const size_t width = words_for_bits(size);
  Places index_of(items.back() + 1);
  for (int index = 0; index < size; index++) index_of[items[index]] = index;
  Metered<uint64_t> above(size * width);
  for (const auto [a, b] : order) set_bit(above, 64 * width * index_of[b] + index_of[a]);

  SequenceTable<uint64_t> sets;
  std::vector<uint64_t> set(width);
  sets.add(set);
  for (int layer = 0, node = 0; layer < size; layer++) {
    const size_t first_arc = arcs.size();
    for (const auto end = static_cast<int>(sets.size()); node < end; node++) {
      std::ranges::copy(sets[node], set.begin());
      const size_t most_arcs = std::min(arcs.size() + kWidestTie, kMostArcsPerItem * size);
      for (int item = 0; item < size; item++) {
        if (has_bit(set, item) || !is_subset({&above[item * width], width}, set)) continue;
        if (arcs.size() == most_arcs) return std::nullopt;
        set_bit(set, item);
        arcs.push_back(
            {node, static_cast<int>(sets.add(set).id), item, item - count_bits_below(set, item)});
        clear_bit(set, item);
      }
    }
    const auto added = std::span(arcs).subspan(first_arc);
    const int least = std::ranges::min(added, {}, &OrderLattice::Arc::passed).passed;
    for (OrderLattice::Arc& arc : added) arc.passed -= least;
    least_passed += least;
  }
  nodes = static_cast<int>(sets.size());
  std::ranges::stable_sort(arcs, {}, &OrderLattice::Arc::to);
  return lattice;
}

}  // namespace rimppd
