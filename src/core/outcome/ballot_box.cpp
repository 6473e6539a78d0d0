#include "core/outcome/ballot_box.h"

#include <cmath>

namespace rimppd {
namespace {

// These are judgements. Listing costs memory and a visit for every possible ranking, so it pays
// only if there are several voters for each.
constexpr int kMostListedItems = 8;
constexpr double kVotersPerListedRanking = 16;

// Divides the bloc's voters among all the rankings, and visits each ranking once.
void deal_rankings(const Bloc& bloc, const Multinomial& rankings, Random& random, Effort& effort,
                   const BallotBox::Visit& visit) {
  Metered<PerWorld> voters(std::lround(std::tgamma(bloc.size() + 1)));  // one for each ranking
  effort.spend(std::lround(kLanes * rankings.work(bloc.voters)));
  LaneRandom lanes(random);
  rankings.deal(bloc.voters, lanes, random, [&](int lane, int ranking, int64_t count) {
    voters[ranking][lane] += static_cast<double>(count);
  });
  Ranking ranking = identity_ranking(bloc.size());
  std::vector<LaneNumbers> places(ranking.size());
  for (const PerWorld& count : voters) {
    for (size_t place = 0; place < ranking.size(); place++)
      places[ranking[place]].fill(static_cast<int16_t>(place));
    visit(bloc, places, count);
    std::ranges::next_permutation(ranking);
  }
}

}  // namespace

BallotBox::BallotBox(const Electorate& electorate) : electorate_(electorate) {
  for (const Bloc& bloc : electorate.blocs) {
    std::optional<Multinomial>& rankings = rankings_.emplace_back();
    const int items = bloc.size();
    if (items > kMostListedItems ||
        static_cast<double>(bloc.voters) < kVotersPerListedRanking * std::tgamma(items + 1))
      continue;
    poll_for_cancel();
    const Distribution model = bloc.model();
    std::vector<double> probabilities;
    Ranking ranking = identity_ranking(items);
    do {
      probabilities.push_back(model.log_probability(ranking));
    } while (std::ranges::next_permutation(ranking).found);
    if (std::isinf(normalise_logs(probabilities))) throw_impossible_observation();
    rankings.emplace(probabilities);
  }
}

void BallotBox::draw(Random stream, Effort& effort, const Visit& visit) const {
  LaneRandom random(stream);
  PerWorld one;
  one.fill(1);
  for (size_t i = 0; i < rankings_.size(); i++) {
    const Bloc& bloc = electorate_.blocs[i];
    if (const auto& rankings = rankings_[i]) {
      deal_rankings(bloc, *rankings, stream, effort, visit);
      continue;
    }
    RankSampler sampler(bloc.model());
    for (int64_t voter = 0; voter < bloc.voters; voter++) {
      // Counting a ballot is taken to cost as much as drawing it.
      effort.spend(std::lround(2 * sampler.work_per_batch()));
      visit(bloc, sampler.draw(random), one);
    }
  }
}

}  // namespace rimppd
