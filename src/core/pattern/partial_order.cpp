#include "core/pattern/partial_order.h"

#include "core/support/bits.h"
#include "core/support/effort.h"
#include "core/support/memory.h"

namespace rimppd {
namespace {

// The most pairs that one negated edge may expand to. A whole order may have twice as many, which
// take 16 MB. The limit is a judgement, which keeps the list small beside the default memory limit.
constexpr size_t kMostPairs = 1 << 21;

}  // namespace

Ranking items_of(std::span<const Edge> pairs) {
  std::vector<uint8_t> is_mentioned;
  for (const auto [a, b] : pairs) {
    if (std::max(a, b) >= is_mentioned.size()) is_mentioned.resize(std::max(a, b) + 1);
    is_mentioned[a] = is_mentioned[b] = 1;
  }
  Ranking items;
  for (size_t item = 0; item < is_mentioned.size(); item++) {
    if (is_mentioned[item] != 0) items.push_back(item);
  }
  return items;
}

bool is_partial_order(const Event& event) {
  const auto& [edges, labels] = event.pattern;
  if (event.kind == Event::Kind::kAll) return std::ranges::all_of(event.children, is_partial_order);
  if (event.kind == Event::Kind::kAny || event.pattern.has_cuts()) return false;
  if (event.kind == Event::Kind::kNoMatch)
    return edges.size() == 1 && labels[0].size() * labels[1].size() <= kMostPairs;
  return std::ranges::all_of(labels, [](const Label& label) { return label.size() == 1; });
}

PartialOrder partial_order_of(const Event& event) {
  PartialOrder order;
  event.for_each_leaf([&](const Event& leaf) {
    poll_for_cancel();
    const auto& [edges, labels] = leaf.pattern;
    for (const auto [from, to] : edges) {
      for (const Position a : labels[from]) {
        for (const Position b : labels[to]) {
          if (leaf.kind == Event::Kind::kMatch) order.pairs.push_back({a, b});
          if (leaf.kind == Event::Kind::kNoMatch && a != b) order.pairs.push_back({b, a});
        }
      }
    }
    if (order.pairs.size() > 2 * kMostPairs) throw_memory_limit("the partial order");
  });
  return order;
}

// Works on a bit matrix over the items that occur. Row i holds those that must come after item i.
bool PartialOrder::close() {
  const Ranking items = items_of(pairs);
  const size_t width = words_for_bits(items.size());
  Metered<uint64_t> after(items.size() * width);
  const auto row = [&](size_t i) { return std::span(after).subspan(i * width, width); };
  const auto index = [&](Position item) {
    return std::ranges::lower_bound(items, item) - items.begin();
  };
  for (const auto [a, b] : pairs) set_bit(row(index(a)), index(b));
  close_transitively(after, items.size());
  pairs.clear();
  for (size_t i = 0; i < items.size(); i++) {
    if (has_bit(row(i), i)) return false;
    if (pairs.size() > 2 * kMostPairs) throw_memory_limit("the partial order");
    for (size_t w = 0; w < width; w++) {
      for_each_bit(row(i)[w], [&](int bit) { pairs.push_back({items[i], items[64 * w + bit]}); });
    }
  }
  return true;
}

}  // namespace rimppd
