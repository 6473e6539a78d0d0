#include "pg/functions/rankings.h"

namespace rimppd::pg {
namespace {

WeightedModel weighted_model_of(Datum component) {
  struct Weighted {
    double weight;
    Datum model;
  };
  std::array<bool, 2> nulls{};
  const auto [weight, model] = pg_call([&] {
    HeapTupleHeader row = DatumGetHeapTupleHeader(component);
    return Weighted{DatumGetFloat8(GetAttributeByNum(row, 1, &nulls[0])),
                    GetAttributeByNum(row, 2, &nulls[1])};
  });
  if (nulls[0] || nulls[1]) throw Error(Cause::kNullValue, "a component's weight or model is NULL");
  if (!(weight >= 0) || std::isinf(weight)) {
    throw Error(Cause::kInvalidValue,
                "a component's weight must be finite and not negative, not " + number_text(weight));
  }
  return {weight, bytes_of(model)};
}

}  // namespace

std::vector<WeightedModel> components_in(Datum mixture) {
  std::vector<WeightedModel> weighted_models;
  for (const Datum component : plain_elements(mixture, "the mixture"))
    weighted_models.push_back(weighted_model_of(component));
  if (weighted_models.empty()) throw Error(Cause::kInvalidValue, "the mixture is empty");
  return weighted_models;
}

std::vector<std::optional<double>> ranks_in(Datum array, size_t items) {
  const Elements elements = elements_of(array);
  if (ARR_NDIM(elements.array) > 1) plain_elements(array, "the ranks");
  if (elements.values.size() != items) {
    throw Error(Cause::kInvalidValue, "a ranking of " + std::to_string(items) + " items has " +
                                          std::to_string(elements.values.size()) + " ranks");
  }
  std::vector<std::optional<double>> ranks(items);
  for (size_t i = 0; i < items; i++) {
    if (!elements.nulls[i]) ranks[i] = DatumGetFloat8(elements.values[i]);
  }
  return ranks;
}

StatedRanking stated_ranking(FunctionCallInfo fcinfo, int ranking, int unlisted) {
  const auto is_given = [&](int number) { return number < PG_NARGS() && !PG_ARGISNULL(number); };
  StatedRanking stated;
  try {
    stated.items = item_names(fcinfo, PG_GETARG_DATUM(ranking));
  } catch (const Error& error) {
    if (error.cause() != Cause::kNullValue) throw;
    throw Error(error.cause(), error.what(), kCleaningHint);
  }
  if (is_given(unlisted)) stated.unlisted = unlisted_named(bytes_of(PG_GETARG_DATUM(unlisted)));
  if (!is_given(unlisted + 1)) return stated;
  const auto ranks = ranks_in(PG_GETARG_DATUM(unlisted + 1), stated.items.size());
  const std::vector<std::string_view> items = std::exchange(stated.items, {});
  for (size_t i = 0; i < items.size(); i++) {
    (ranks[i] ? stated.items : stated.unranked).push_back(items[i]);
    if (const auto rank = ranks[i]) stated.ranks.push_back(*rank);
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
    if (is_listed[*position]) throw_repeated_mark(item);
    is_listed[*position] = true;
    positions.push_back(*position);
  }
  return positions;
}

}  // namespace rimppd::pg
