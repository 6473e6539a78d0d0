#pragma once

#include "core/model/component.h"
#include "core/stored/ballot.h"

namespace rimppd {

Unlisted unlisted_named(std::string_view name);

constexpr const char* kCleaningHint =
    "observed(...) cleans blank and repeated marks as an election office would, for fit_model.";
[[noreturn]] void throw_repeated_mark(std::string_view name);

// A ballot whose items are numbers. They ascend within a tier, so equal ballots compare equal.
struct Tiers : TiersOf<Position> {
  Tiers(Ranking numbers, std::vector<uint16_t> tier_sizes);

  // Adds the unlisted ones among the named items as a last tier, or leaves them out, or refuses.
  void settle_unlisted(Unlisted meaning, std::span<const std::string_view> names);

  void renumber(const Ranking& number_of);

  // The pairs in different tiers that the centre has the other way round.
  int distance(const Places& position_of) const;

  bool is_list_of(int item_count) const {
    return size() == item_count && std::ssize(sizes) - 1 == size() - sizes.back();
  }
  Condition condition(int item_count) const;

 private:
  void sort_within_tiers();
};

}  // namespace rimppd
