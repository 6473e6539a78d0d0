// A ballot as a fit holds it: tiers of numbered items, best first, with the order within a tier
// unknown. The fits tell three shapes apart. With the items a to d:
// - a *list* ranks its first items strictly, and has all the others in one last tier, as in
//   b > a > {c, d}. A complete ranking is a list too;
// - a ballot with *ties* has a tier of several items before its last, as in {a, b} > c > d;
// - a *subset* leaves items out, which could be anywhere, as in b > a. It may also have ties.
#pragma once

#include "core/model/component.h"
#include "core/stored/ballot.h"

namespace rimppd {

// Parses the SQL argument `unlisted`, which is 'unknown' or 'below'.
Unlisted unlisted_named(std::string_view name);

constexpr const char* kCleaningHint =
    "observed(...) cleans blank and repeated marks as an election office would, for fit_model.";
[[noreturn]] void throw_repeated_mark(std::string_view name);

// The items' numbers ascend within a tier, so equal ballots compare equal.
struct Tiers : TiersOf<Position> {
  Tiers(Ranking numbers, std::vector<uint16_t> tier_sizes);

  // Deals with the items of `names` that the ballot lacks. kBelow adds them as a last tier,
  // kUnknown leaves them out, and kUnstated raises an error.
  void settle_unlisted(Unlisted meaning, std::span<const std::string_view> names);

  void renumber(const Ranking& number_of);

  // Returns the Kendall distance from a centre: the number of pairs in different tiers that the
  // centre orders the other way. `position_of` has each item's index in the centre.
  int distance(const Places& position_of) const;

  bool is_list_of(int item_count) const {
    return size() == item_count && std::ssize(sizes) - 1 == size() - sizes.back();
  }
  // Returns the ballot as a prefix and a partial order. A subset has no prefix, since an item that
  // it leaves out could come first.
  Condition condition(int item_count) const;

 private:
  void sort_within_tiers();
};

}  // namespace rimppd
