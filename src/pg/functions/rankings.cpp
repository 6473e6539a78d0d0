#include "pg/functions/rankings.h"

namespace rimppd::pg {

StatedRanking stated_ranking(FunctionCallInfo fcinfo, int ranking, int unlisted) {
  const auto is_given = [&](int number) { return number < PG_NARGS() && !PG_ARGISNULL(number); };
  StatedRanking stated{item_names(fcinfo, PG_GETARG_DATUM(ranking)), {}, Unlisted::kUnstated};
  if (is_given(unlisted)) stated.unlisted = unlisted_named(bytes_of(PG_GETARG_DATUM(unlisted)));
  if (!is_given(unlisted + 1)) return stated;
  stated.ranks = numbers_in(PG_GETARG_DATUM(unlisted + 1), "the ranks");
  if (stated.ranks.size() != stated.items.size()) {
    throw Error(Cause::kInvalidValue, "a ranking of " + std::to_string(stated.items.size()) +
                                          " items has " + std::to_string(stated.ranks.size()) +
                                          " ranks");
  }
  return stated;
}

Ranking positions_among(const std::vector<std::string_view>& known, const char* owner,
                        const std::vector<std::string_view>& items) {
  const ItemIndex index(known);
  std::vector<bool> is_listed(known.size());
  Ranking positions;
  positions.reserve(items.size());
  for (const std::string_view item : items) {
    const std::optional<uint32_t> position = index.find(item);
    if (!position) {
      throw Error(Cause::kInvalidValue, "item " + quoted_value(item) + " is not in " + owner,
                  "A ranking lists items, best first. It does not hold rank numbers.");
    }
    if (is_listed[*position]) ItemIndex::throw_repeated(item);
    is_listed[*position] = true;
    positions.push_back(*position);
  }
  return positions;
}

}  // namespace rimppd::pg
