#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "core/model/component.h"

namespace rimppd {

// What it means that a ranking leaves an item out.
enum class Unlisted : uint8_t { kUnstated, kUnknown, kBelow };

Unlisted unlisted_named(std::string_view name);

constexpr const char* kCleaningHint =
    "observed(...) cleans blank and repeated marks as an election office would, for fit_model.";
[[noreturn]] void throw_repeated_mark(std::string_view name);

// What one respondent said: tiers of items, best first. Within a tier the order is unknown.
struct Tiers {
  // Lower ranks are better, and equal ones tie. Without ranks the items stand in order.
  Tiers(Ranking listed, std::span<const double> ranks);

  // Adds the unlisted ones among the named items as a last tier, or leaves them out, or refuses.
  void settle_unlisted(Unlisted meaning, std::span<const std::string_view> names);

  void renumber(const Ranking& number_of);

  // Calls visit(items of the tier, items of the tiers after it).
  template <class Visit>
  void for_each_tier(Visit visit) const {
    std::span<const Position> rest(items);
    for (const uint16_t size : sizes) {
      visit(rest.first(size), rest.subspan(size));
      rest = rest.subspan(size);
    }
  }

  // The pairs in different tiers that the centre has the other way round.
  int distance(const Places& position_of) const;

  bool is_list_of(int item_count) const {
    return size() == item_count && std::ssize(sizes) - 1 == size() - sizes.back();
  }
  Condition condition(int item_count) const;

  int size() const { return static_cast<int>(items.size()); }
  auto operator<=>(const Tiers&) const = default;

  Ranking items;                // ascending within a tier
  std::vector<uint16_t> sizes;  // their sizes
};

}  // namespace rimppd
