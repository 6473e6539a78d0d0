// What one person said. It has three forms:
// - a Ballot is tiers of names, as a row or a text states them;
// - an Observation is the SQL type, which joins any number of ballots into one partial order;
// - Tiers (fit/sample/tiers.h) is a ballot whose items a fit has numbered.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "core/support/error.h"

namespace rimppd {

// Items in tiers, best first. Within a tier the order is unknown.
template <class Item>
struct TiersOf {
  auto operator<=>(const TiersOf&) const = default;

  int size() const { return static_cast<int>(items.size()); }

  // Appends an item, in a tier of its own unless it ties with the last one.
  void add(Item item, bool ties = false) {
    items.push_back(item);
    if (!ties) sizes.push_back(0);
    sizes.back()++;
  }

  // Calls visit(the items of a tier, the items of all later tiers) for each tier.
  template <class Visit>
  void for_each_tier(Visit visit) const {
    std::span<const Item> rest(items);
    for (const uint16_t size : sizes) {
      visit(rest.first(size), rest.subspan(size));
      rest = rest.subspan(size);
    }
  }

  std::vector<Item> items;
  std::vector<uint16_t> sizes;  // of the tiers
};

// What it means that a ballot leaves an item out: nothing is known of it, or it is below
// all the listed ones. kUnstated means that the caller did not say, and a fit then requires
// a complete ranking.
enum class Unlisted : uint8_t { kUnstated, kUnknown, kBelow };

// An item as a row ranks it. Lower ranks are better, and equal ones tie.
struct Mark {
  Mark(double item_rank, std::string_view item_name) : rank(item_rank), name(item_name) {
    if (std::isnan(rank)) throw Error(Cause::kInvalidValue, "a rank must not be NaN");
  }

  double rank;
  std::string_view name;
};

struct Ballot : TiersOf<std::string_view> {
  // Replaces the tiers by those of the marks, which must ascend by rank.
  void set_tiers(std::span<const Mark> marks) {
    items.clear();
    sizes.clear();
    items.reserve(marks.size());
    sizes.reserve(marks.size());
    for (size_t i = 0; i < marks.size(); i++)
      add(marks[i].name, i > 0 && marks[i].rank == marks[i - 1].rank);
  }

  Unlisted unlisted = Unlisted::kUnknown;
  // Items that exist although the ballot does not rank them. They count as unlisted.
  std::vector<std::string_view> unranked;
};

}  // namespace rimppd
