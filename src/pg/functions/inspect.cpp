// The SQL functions that describe one model: the probability of a ranking, random rankings, and the
// marginals of ranks and pairs. kendall_distance is here too.
//
// The marginals of a model that inserts items (Mallows or a RIM) are computed exactly. Those of any
// other come from a MarginalEstimator, which may sample, and so pass through an EstimateReport.
#include "core/draw/rank_sampler.h"
#include "core/marginals/insertion_marginals.h"
#include "core/marginals/marginal_estimator.h"
#include "core/support/effort.h"
#include "core/support/limits.h"
#include "pg/report.h"
#include "pg/settings.h"
#include "pg/types/ranking_args.h"

namespace rimppd::pg {
namespace {

std::vector<Datum> item_datums(const Model& model) {
  std::vector<Datum> items;
  for (const std::string_view item : model.items()) items.push_back(bytes_datum(item));
  return items;
}

// Calls read(marginals, report) under the memory limit, and then sends the report.
template <class Read>
void read_marginals(const Model& model, Read read) {
  const Settings settings = solver_settings();
  const MemoryCeiling ceiling(settings.memory_limit);
  MarginalEstimator marginals(model.distribution(),
                              hash_mix(hash_sequence<char>(model.stored()), settings.seed),
                              MarginalEstimator::draws_for(settings.sampling_error));
  EstimateReport report;
  read(marginals, report);
  report.send();
}

// For each pair of positions of a model that inserts items, calls visit(earlier, later, the
// probability that the later one is ranked before the earlier). It builds no table of all pairs, so
// it takes any number of items.
template <class Visit>
void for_each_inserted_pair(const Distribution& model, Visit visit) {
  for (int earlier = 0; earlier < model.size(); earlier++) {
    poll_for_cancel();
    int later = earlier + 1;
    for (const double swap : overtaking_probabilities(model, earlier))
      visit(earlier, later++, swap);
  }
}

// Returns the probability that the item has each rank, from the first.
std::vector<double> rank_probabilities(const Model& model, int item, MarginalEstimator& marginals,
                                       EstimateReport& report) {
  if (model.distribution().inserts_items()) return rank_distribution(model.distribution(), item);
  std::vector<double> ranks(model.size());
  for (int rank = model.size(); rank > 0; rank--)
    ranks[rank - 1] = report.add(marginals.at_rank(item, rank), ErrorScale::kAbsolute);
  return ranks;
}

// Draws `count` rankings, and calls visit(ranking) for each.
template <class Visit>
void draw_rankings(const Distribution& model, int64 count, Random random, Visit visit) {
  if (model.inserts_items()) {
    for (; count > 0; count--) visit(model.draw(random));
    return;
  }
  RankSampler sampler(model);
  LaneRandom lanes(random);
  Ranking ranking(model.size());
  while (count > 0) {
    const std::span<const LaneNumbers> places = sampler.draw(lanes);
    for (int lane = 0; lane < kLanes && count > 0; lane++, count--) {
      for (int item = 0; item < model.size(); item++) ranking[places[item][lane]] = item;
      visit(ranking);
    }
  }
}

}  // namespace

// ranking_probability(model, ranking) returns the probability that the given items, which need not
// be all, come in that order. Without a closed form, it solves the pattern that chains them.
RIMPPD_FUNCTION(rimppd_ranking_probability) {
  const Model model = model_arg(fcinfo, 0);
  const Ranking ranking =
      positions_among(model.items(), "the model", item_names(fcinfo, PG_GETARG_DATUM(1)));
  if (std::ssize(ranking) == model.size() && !has_partial_order(model.distribution()))
    PG_RETURN_FLOAT8(std::exp(model.distribution().log_probability(ranking)));
  check_limit(ranking.size(), kMaxPatternLabels, "items in a sub-ranking");
  Pattern chain;
  for (const Position item : ranking) {
    const auto label = static_cast<uint16_t>(chain.labels.size());
    if (label > 0) chain.edges.push_back({static_cast<uint16_t>(label - 1), label});
    chain.labels.push_back({item});
  }
  const Answer answer =
      solve(trimmed({model.distribution(), match(std::move(chain))}), solver_settings());
  PG_RETURN_FLOAT8(reported(answer.estimate()));
}

// sample_rankings(model, count, seed). The model is hashed into the seed, so that different models
// get independent draws.
RIMPPD_FUNCTION(rimppd_sample_rankings) {
  RowWriter rows(fcinfo);
  if (PG_ARGISNULL(0) || PG_ARGISNULL(1)) return 0;
  const Model model = model_arg(fcinfo, 0);
  const int64 count = PG_GETARG_INT64(1);
  if (count < 0) {
    throw Error(Cause::kInvalidValue,
                "the number of rankings must not be negative, and is " + std::to_string(count));
  }
  const uint64_t seed = PG_ARGISNULL(2) ? solver_settings().seed : PG_GETARG_INT64(2);
  const Random random(hash_mix(hash_sequence<char>(model.stored()), seed));
  const std::vector<Datum> items = item_datums(model);
  std::vector<Datum> ranking;
  draw_rankings(model.distribution(), count, random, [&](const Ranking& drawn) {
    ranking.clear();
    for (const Position item : drawn) ranking.push_back(items[item]);
    rows.add([&] { return std::array{array_datum(ranking, TEXTOID)}; });
  });
  return 0;
}

// rank_distribution(model) returns rows of (item, rank, probability).
RIMPPD_FUNCTION(rimppd_rank_distribution) {
  RowWriter rows(fcinfo);
  const Model model = model_arg(fcinfo, 0);
  const std::vector<Datum> items = item_datums(model);
  read_marginals(model, [&](MarginalEstimator& marginals, EstimateReport& report) {
    for (int item = 0; item < model.size(); item++) {
      const std::vector<double> by_rank = rank_probabilities(model, item, marginals, report);
      for (int rank = 1; rank <= std::ssize(by_rank); rank++) {
        rows.add([&] {
          return std::array{items[item], Int32GetDatum(rank), Float8GetDatum(by_rank[rank - 1])};
        });
      }
    }
  });
  return 0;
}

// pairwise_probabilities(model) returns rows of (a, b, the probability that a is before b).
RIMPPD_FUNCTION(rimppd_pairwise_probabilities) {
  RowWriter rows(fcinfo);
  const Model model = model_arg(fcinfo, 0);
  const std::vector<Datum> items = item_datums(model);
  const auto add_row = [&](int a, int b, double probability) {
    rows.add([&] { return std::array{items[a], items[b], Float8GetDatum(probability)}; });
  };
  if (model.distribution().inserts_items()) {
    for_each_inserted_pair(model.distribution(), [&](int earlier, int later, double swap) {
      add_row(earlier, later, 1 - swap);
      add_row(later, earlier, swap);
    });
    return 0;
  }
  read_marginals(model, [&](MarginalEstimator& marginals, EstimateReport& report) {
    for (int a = 0; a < model.size(); a++) {
      for (int b = a + 1; b < model.size(); b++) {
        add_row(a, b, report.add(marginals.before(a, b), ErrorScale::kAbsolute));
        add_row(b, a, report.add(marginals.before(b, a), ErrorScale::kAbsolute));
      }
    }
  });
  return 0;
}

// expected_ranks(model) returns rows of (item, expected_rank).
RIMPPD_FUNCTION(rimppd_expected_ranks) {
  RowWriter rows(fcinfo);
  const Model model = model_arg(fcinfo, 0);
  std::vector<double> ranks(model.size());
  if (model.distribution().inserts_items()) {
    // An item's rank is its position + 1, plus the later items that pass it, less the earlier ones
    // that it passes.
    for_each_inserted_pair(model.distribution(), [&](int earlier, int later, double swap) {
      ranks[earlier] += swap;
      ranks[later] -= swap;
    });
    for (int item = 0; item < model.size(); item++) ranks[item] += item + 1;
  } else {
    read_marginals(model, [&](MarginalEstimator& marginals, EstimateReport& report) {
      for (int item = 0; item < model.size(); item++) {
        poll_for_cancel();
        ranks[item] = report.add(marginals.mean_rank(item).estimate());
      }
    });
  }
  const std::vector<Datum> items = item_datums(model);
  for (int item = 0; item < model.size(); item++)
    rows.add([&] { return std::array{items[item], Float8GetDatum(ranks[item])}; });
  return 0;
}

// kendall_distance(a, b) returns the number of pairs that two rankings order differently.
RIMPPD_FUNCTION(rimppd_kendall_distance) {
  const std::vector<std::string_view> first = item_names(fcinfo, PG_GETARG_DATUM(0));
  const std::vector<std::string_view> second = item_names(fcinfo, PG_GETARG_DATUM(1));
  check_limit(std::max(first.size(), second.size()), kMaxItems, "items in a ranking");
  // This call only checks that the second ranking has every item of the first.
  positions_among(second, "the second ranking", first);
  PG_RETURN_INT64(count_inversions(positions_among(first, "the first ranking", second)));
}

}  // namespace rimppd::pg
