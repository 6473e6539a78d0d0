#include "core/fit/sample/tiers.h"

#include <algorithm>

#include "core/support/error.h"

namespace rimppd {
namespace {

constexpr const char* kUnlistedHint =
    "Say what an unlisted item means: pass 'below' for top-k lists, or 'unknown' for rankings of a "
    "subset.";

}  // namespace

Unlisted unlisted_named(std::string_view name) {
  if (name == "unknown") return Unlisted::kUnknown;
  if (name == "below") return Unlisted::kBelow;
  throw Error(Cause::kInvalidValue,
              "unlisted must be 'unknown' or 'below', not " + quoted_value(name), kUnlistedHint);
}

Tiers::Tiers(Ranking numbers, std::vector<uint16_t> tier_sizes)
    : TiersOf{std::move(numbers), std::move(tier_sizes)} {
  sort_within_tiers();
}

void Tiers::settle_unlisted(Unlisted meaning, std::span<const std::string_view> names) {
  if (items.size() == names.size() || meaning == Unlisted::kUnknown) return;
  std::vector<bool> is_listed(names.size());
  for (const Position item : items) is_listed[item] = true;
  sizes.push_back(names.size() - items.size());
  for (size_t item = 0; item < names.size(); item++) {
    if (is_listed[item]) continue;
    if (meaning == Unlisted::kUnstated) {
      throw Error(Cause::kInvalidValue,
                  "a ranking lists " + std::to_string(items.size()) + " of the " +
                      std::to_string(names.size()) + " items, and lacks " +
                      quoted_value(names[item]),
                  kUnlistedHint);
    }
    items.push_back(item);
  }
}

void throw_repeated_mark(std::string_view name) {
  throw Error(Cause::kInvalidValue, "item " + quoted_value(name) + " is repeated in the ranking",
              kCleaningHint);
}

Condition Tiers::condition(int item_count) const {
  Condition condition;
  bool is_in_prefix = size() == item_count;
  for_each_tier([&](auto tier, auto below) {
    is_in_prefix &= tier.size() == 1 && !below.empty();
    if (is_in_prefix) return condition.prefix.push_back(tier[0]);
    for (const Position a : tier) {
      for (const Position b : below) condition.order.push_back({a, b});
    }
  });
  return condition;
}

void Tiers::renumber(const Ranking& number_of) {
  for (Position& item : items) item = number_of[item];
  sort_within_tiers();
}

void Tiers::sort_within_tiers() {
  auto first = items.begin();
  for (const uint16_t size : sizes) {
    if (size > 1) std::sort(first, first + size);
    first += size;
  }
}

int Tiers::distance(const Places& position_of) const {
  // The buffer is static because EM calls this millions of times. Its 16-bit numbers, and the
  // 16-bit count below, let the inner loop vectorise.
  static std::vector<int16_t> positions;
  positions.resize(items.size());
  for (size_t i = 0; i < items.size(); i++)
    positions[i] = static_cast<int16_t>(position_of[items[i]]);
  int inversions = 0;
  int first = 0;
  for (const int size : sizes) {
    for (int i = first; i < first + size; i++) {
      int16_t above = 0;
      for (int j = 0; j < first; j++)
        above = static_cast<int16_t>(above + (positions[j] > positions[i]));
      inversions += above;
    }
    first += size;
  }
  return inversions;
}

}  // namespace rimppd
