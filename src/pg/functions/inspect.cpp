// Looking at a model.
#include "core/support/effort.h"
#include "core/support/limits.h"
#include "pg/functions/rankings.h"
#include "pg/report.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

std::vector<Datum> item_datums(const Model& model) {
  std::vector<Datum> items;
  for (const std::string_view item : model.items()) items.push_back(bytes_datum(item));
  return items;
}

// Calls visit(earlier, later, the probability that the later item is ranked first).
template <class Visit>
void for_each_pair(const Model& model, Visit visit) {
  for (int earlier = 0; earlier < model.size(); earlier++) {
    poll_for_cancel();
    int later = earlier;
    for (const double swap : model.distribution().overtaking_probabilities(earlier)) {
      visit(earlier, ++later, swap);
    }
  }
}

}  // namespace

RIMPPD_FUNCTION(rimppd_ranking_probability) {
  const Model model = model_arg(fcinfo, 0);
  const Ranking ranking =
      positions_among(model.items(), "the model", item_names(fcinfo, PG_GETARG_DATUM(1)));
  if (std::ssize(ranking) == model.size()) {
    PG_RETURN_FLOAT8(std::exp(model.distribution().log_probability(ranking)));
  }
  check_limit(ranking.size(), kMaxPatternLabels, "items in a sub-ranking");
  Pattern chain;
  for (const Position item : ranking) {
    const auto label = static_cast<uint16_t>(chain.labels.size());
    if (label > 0) chain.edges.push_back({static_cast<uint16_t>(label - 1), label});
    chain.labels.push_back({item});
  }
  const Settings settings = solver_settings();
  const Answer answer = solve(trimmed({model.distribution(), match(std::move(chain))}), settings);
  Tally tally;
  tally.count_answer(answer, settings.sampling_error);
  pg_call([&] { report_estimates(tally); });
  PG_RETURN_FLOAT8(answer.probability);
}

RIMPPD_FUNCTION(rimppd_sample_rankings) {
  RowWriter rows(fcinfo);
  if (PG_ARGISNULL(0) || PG_ARGISNULL(1)) return 0;
  const std::string_view stored = bytes_of(PG_GETARG_DATUM(0));
  const Model model(stored);
  const int64 count = PG_GETARG_INT64(1);
  if (count < 0) {
    throw Error(Cause::kInvalidValue,
                "the number of rankings must not be negative, and is " + std::to_string(count));
  }
  const uint64_t seed = PG_ARGISNULL(2) ? solver_settings().seed : PG_GETARG_INT64(2);
  Random random(hash_mix(hash_sequence<char>(stored), seed));
  const std::vector<Datum> items = item_datums(model);
  std::vector<Datum> ranking;
  for (int64 i = 0; i < count; i++) {
    ranking.clear();
    for (const Position item : model.distribution().draw(random)) ranking.push_back(items[item]);
    rows.add([&] { return std::array{array_datum(ranking, TEXTOID)}; });
  }
  return 0;
}

RIMPPD_FUNCTION(rimppd_rank_distribution) {
  RowWriter rows(fcinfo);
  const Model model = model_arg(fcinfo, 0);
  const std::vector<Datum> items = item_datums(model);
  for (int item = 0; item < model.size(); item++) {
    int rank = 0;
    for (const double probability : model.distribution().rank_distribution(item)) {
      rank++;
      rows.add([&] {
        return std::array{items[item], Int32GetDatum(rank), Float8GetDatum(probability)};
      });
    }
  }
  return 0;
}

RIMPPD_FUNCTION(rimppd_pairwise_probabilities) {
  RowWriter rows(fcinfo);
  const Model model = model_arg(fcinfo, 0);
  const std::vector<Datum> items = item_datums(model);
  for_each_pair(model, [&](int earlier, int later, double swap) {
    rows.add([&] { return std::array{items[earlier], items[later], Float8GetDatum(1 - swap)}; });
    rows.add([&] { return std::array{items[later], items[earlier], Float8GetDatum(swap)}; });
  });
  return 0;
}

RIMPPD_FUNCTION(rimppd_expected_ranks) {
  RowWriter rows(fcinfo);
  const Model model = model_arg(fcinfo, 0);
  std::vector<double> shifts(model.size());
  for_each_pair(model, [&](int earlier, int later, double swap) {
    shifts[earlier] += swap;
    shifts[later] -= swap;
  });
  for (int item = 0; item < model.size(); item++) {
    rows.add([&] {
      return std::array{bytes_datum(model.items()[item]), Float8GetDatum(item + 1 + shifts[item])};
    });
  }
  return 0;
}

RIMPPD_FUNCTION(rimppd_kendall_distance) {
  const std::vector<std::string_view> first = item_names(fcinfo, PG_GETARG_DATUM(0));
  const std::vector<std::string_view> second = item_names(fcinfo, PG_GETARG_DATUM(1));
  check_limit(std::max(first.size(), second.size()), kMaxItems, "items in a ranking");
  positions_among(second, "the second ranking", first);
  PG_RETURN_INT64(count_inversions(positions_among(first, "the first ranking", second)));
}

}  // namespace rimppd::pg
