#include "pg/types/ranking_args.h"

namespace rimppd::pg {

std::vector<WeightedModel> components_in(Datum mixture) {
  std::vector<WeightedModel> weighted_models;
  for (const Datum component : plain_elements(mixture, "the mixture")) {
    std::array<bool, 2> nulls{};
    const auto [weight, model] = pg_call([&] {
      HeapTupleHeader row = DatumGetHeapTupleHeader(component);
      return std::pair{DatumGetFloat8(GetAttributeByNum(row, 1, &nulls[0])),
                       GetAttributeByNum(row, 2, &nulls[1])};
    });
    if (nulls[0] || nulls[1])
      throw Error(Cause::kNullValue, "a component's weight or model is NULL");
    if (!(weight >= 0) || std::isinf(weight)) {
      throw Error(
          Cause::kInvalidValue,
          "a component's weight must be finite and not negative, not " + number_text(weight));
    }
    weighted_models.emplace_back(weight, bytes_of(model));
  }
  if (weighted_models.empty()) throw Error(Cause::kInvalidValue, "the mixture is empty");
  return weighted_models;
}

std::vector<std::optional<double>> ranks_in(Datum array, size_t items) {
  const Elements elements = elements_of(array);
  // plain_elements is called only for the error that it raises about the dimensions.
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

double checked_weight(double weight) {
  if (weight >= 0 && !std::isinf(weight)) return weight;
  throw Error(Cause::kInvalidValue,
              "a weight must be finite and not negative, not " + number_text(weight));
}

double weight_arg(FunctionCallInfo fcinfo, int number) {
  if (number >= PG_NARGS()) return 1;
  return PG_ARGISNULL(number) ? 0 : checked_weight(PG_GETARG_FLOAT8(number));
}

Ballot ballot_arg(FunctionCallInfo fcinfo, int ranking, int unlisted) {
  Ballot ballot;
  try {
    ballot.items = item_names(fcinfo, PG_GETARG_DATUM(ranking));
  } catch (const Error& error) {
    // A NULL item is probably a blank mark, so its error gets the hint about cleaning ballots.
    if (error.cause() != Cause::kNullValue) throw;
    throw Error(error.cause(), error.what(), kCleaningHint);
  }
  ballot.unlisted = has_arg(fcinfo, unlisted) ? unlisted_named(bytes_of(PG_GETARG_DATUM(unlisted)))
                                              : Unlisted::kUnstated;
  ballot.sizes.assign(ballot.items.size(), 1);
  if (!has_arg(fcinfo, unlisted + 1)) return ballot;
  const auto ranks = ranks_in(PG_GETARG_DATUM(unlisted + 1), ballot.items.size());
  std::vector<Mark> marks;
  for (size_t i = 0; i < ranks.size(); i++) {
    if (const auto rank = ranks[i]) {
      marks.emplace_back(*rank, ballot.items[i]);
    } else {
      ballot.unranked.push_back(ballot.items[i]);
    }
  }
  // A sort cannot be cancelled, so it must be short.
  check_limit(marks.size(), kMaxItems, "items in a ranking");
  std::ranges::stable_sort(marks, {}, &Mark::rank);
  ballot.set_tiers(marks);
  return ballot;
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
