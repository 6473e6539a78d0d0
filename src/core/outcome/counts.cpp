// There is one counter for each way to decide an election. Each simulates kLanes worlds side by
// side, one in each lane, where a world is one ballot from every voter. The loops over the lanes
// are innermost, so that they vectorise.
//
// A bloc's model may lack some of the candidates. Its ballots are indexed by the model's own items,
// and `bloc.candidates` maps those to the election's candidates. A ballot says nothing about a
// candidate that it lacks: it gives no points, and takes no side in that candidate's pairs.
#include "core/outcome/counts.h"

#include <cmath>
#include <numeric>

#include "core/marginals/marginal_tables.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

using Scores = Metered<PerWorld>;  // by candidate

// Divides each world's win equally among the candidates within `tolerance` of its highest score.
void credit_winners(const Scores& scores, double tolerance, std::span<double> wins) {
  for (int lane = 0; lane < kLanes; lane++) {
    const auto score = [&](const PerWorld& worlds) { return worlds[lane]; };
    const double least = score(*std::ranges::max_element(scores, {}, score)) - tolerance;
    const auto is_best = [&](const PerWorld& worlds) { return worlds[lane] >= least; };
    const auto winners = static_cast<double>(std::ranges::count_if(scores, is_best));
    for (size_t i = 0; i < scores.size(); i++) wins[i] += is_best(scores[i]) ? 1 / winners : 0;
  }
}

// Plurality reads only a ballot's first item, and veto only its last, so neither needs a ranking.
// The numbers of a bloc's voters who put each item there are multinomial, with the model's marginal
// probabilities. Veto gives a point for every place but the last, so a candidate starts with one
// for each ballot that it is on, and loses one for each that ends with it.
class FirstOrLastCounter : public VoteCounter {
 public:
  FirstOrLastCounter(const Electorate& electorate, bool is_veto)
      : electorate_(electorate), is_veto_(is_veto) {
    for (const Bloc& bloc : electorate.blocs) {
      poll_for_cancel();
      MarginalTables tables(bloc.model());
      end_items_.emplace_back(is_veto ? tables.last() : tables.first());
      if (!is_veto) continue;
      for (const int candidate : bloc.candidates) {
        for (double& score : initial_scores_[candidate]) score += static_cast<double>(bloc.voters);
      }
    }
  }

  void add_wins(Random stream, Effort& effort, std::span<double> wins) override {
    Scores scores = initial_scores_;
    const double vote = is_veto_ ? -1 : 1;
    run_vectorised([&] {
      LaneRandom lanes(stream);
      for (size_t i = 0; i < end_items_.size(); i++) {
        const Bloc& bloc = electorate_.blocs[i];
        effort.spend(std::lround(kLanes * end_items_[i].work(bloc.voters)));
        end_items_[i].deal(bloc.voters, lanes, stream,
                           [totals = scores.data(), candidates = bloc.candidates.data(), vote](
                               int lane, int item, int64_t voters) {
                             totals[candidates[item]][lane] += vote * static_cast<double>(voters);
                           });
      }
    });
    credit_winners(scores, 0, wins);
  }

 private:
  const Electorate& electorate_;
  bool is_veto_;
  Scores initial_scores_ = Scores(electorate_.size());
  std::vector<Multinomial> end_items_;  // by bloc: the distribution of its first or last item
};

// Counts any rule that gives points by place, such as Borda's, from whole ballots.
class PointsCounter : public VoteCounter {
 public:
  PointsCounter(const Electorate& electorate, const Rule& rule) : rule_(rule), box_(electorate) {
    // Sums of points such as 0.1 are rounded, and must tie whatever the order of their terms.
    for (const double points : rule.points) {
      if (points != std::round(points))
        tolerance_ = std::max(tolerance_, 1e-12 * std::abs(points) * electorate.voters);
    }
  }

  void add_wins(Random stream, Effort& effort, std::span<double> wins) override {
    Scores scores(wins.size());
    std::vector<double> points;
    box_.draw(stream, effort, [&](const Bloc& bloc, auto places, const PerWorld& voters) {
      if (points.size() != places.size()) points = rule_.points_by_place(bloc.size());
      for (size_t item = 0; item < places.size(); item++) {
        PerWorld& score = scores[bloc.candidates[item]];
        for (int lane = 0; lane < kLanes; lane++)
          score[lane] += voters[lane] * points[places[item][lane]];
      }
    });
    credit_winners(scores, tolerance_, wins);
  }

 private:
  Rule rule_;
  BallotBox box_;
  double tolerance_ = 0;
};

// The Condorcet winner beats every other candidate by a strict majority of the ballots that have
// both. A world may have no such winner, and then counts for nobody.
class CondorcetCounter : public VoteCounter {
 public:
  explicit CondorcetCounter(const Electorate& electorate) : box_(electorate) {}

  void add_wins(Random stream, Effort& effort, std::span<double> wins) override {
    const size_t size = wins.size();
    // A ballot adds to just one of a pair's two entries, depending on the order of its model's
    // items. So the margin of a over b is margins[a, b] - margins[b, a].
    Scores margins(size * size);
    box_.draw(stream, effort, [&](const Bloc& bloc, auto places, const PerWorld& voters) {
      effort.spend(4 * places.size() * places.size());
      run_vectorised([&] {
        for (size_t a = 0; a < places.size(); a++) {
          for (size_t b = 0; b < a; b++) {
            PerWorld& margin = margins[bloc.candidates[a] * size + bloc.candidates[b]];
            for (int lane = 0; lane < kLanes; lane++) {
              margin[lane] += voters[lane] * (places[a][lane] < places[b][lane] ? 1 : -1);
            }
          }
        }
      });
    });
    for (size_t a = 0; a < size; a++) {
      for (int lane = 0; lane < kLanes; lane++) {
        size_t b = 0;  // advances to the first rival that a does not beat
        while (b < size && (b == a || margins[a * size + b][lane] > margins[b * size + a][lane]))
          b++;
        wins[a] += b == size ? 1 : 0;
      }
    }
  }

 private:
  BallotBox box_;
};

// Instant-runoff voting. In each round, every ballot counts for its best remaining candidate, and
// the candidate with the fewest votes is eliminated, until one is left. Ties are broken by lot.
// Each round draws the same ballots again from the same stream, so that none has to be kept.
class RunoffCounter : public VoteCounter {
 public:
  explicit RunoffCounter(const Electorate& electorate)
      : size_(electorate.size()), box_(electorate) {}

  void add_wins(Random stream, Effort& effort, std::span<double> wins) override {
    Random lots(stream.bits());
    penalties_.assign(size_, LaneNumbers{});
    std::vector<int> undecided(kLanes);
    std::iota(undecided.begin(), undecided.end(), 0);
    while (!undecided.empty()) {
      const Scores votes = count_round(stream, effort);
      std::erase_if(undecided, [&](int lane) {
        const std::optional<int> winner = eliminate(votes, lane, lots);
        if (winner) wins[*winner]++;
        return winner.has_value();
      });
    }
  }

 private:
  // This is added to an eliminated candidate's place, which puts it behind all the remaining ones
  // without a branch. It exceeds every real place, and the sum still fits in 16 bits.
  static constexpr int16_t kEliminated = 0x4000;

  // Returns each remaining candidate's votes. A ballot without such a candidate counts for nobody.
  Scores count_round(Random stream, Effort& effort) const {
    Scores votes(size_);
    box_.draw(stream, effort, [&](const Bloc& bloc, auto places, const PerWorld& voters) {
      run_vectorised([&] {
        LaneNumbers best;
        best.fill(kEliminated - 1);
        const auto place = [&](size_t item, int lane) {
          return static_cast<int16_t>(places[item][lane] + penalties_[bloc.candidates[item]][lane]);
        };
        for (size_t item = 0; item < places.size(); item++) {
          for (int lane = 0; lane < kLanes; lane++)
            best[lane] = std::min(best[lane], place(item, lane));
        }
        for (size_t item = 0; item < places.size(); item++) {
          PerWorld& count = votes[bloc.candidates[item]];
          for (int lane = 0; lane < kLanes; lane++)
            count[lane] += voters[lane] * (place(item, lane) == best[lane] ? 1 : 0);
        }
      });
    });
    return votes;
  }

  // Eliminates at least one candidate in one world, or returns its winner if that is decided.
  //
  // To save rounds, the weakest few go out together if their votes add up to fewer than the next
  // candidate has. Even with all of each other's votes none could overtake that one, so they would
  // be the next to go anyway. This covers all the rivals of a candidate with a majority.
  std::optional<int> eliminate(const Scores& votes, int lane, Random& lots) {
    std::vector<int> remaining;
    for (int candidate = 0; candidate < size_; candidate++) {
      if (penalties_[candidate][lane] == 0) remaining.push_back(candidate);
    }
    lots.shuffle(remaining);
    std::ranges::stable_sort(remaining, {}, [&](int candidate) { return votes[candidate][lane]; });
    size_t losers = 1;
    double together = 0;
    for (size_t i = 1; i < remaining.size(); i++) {
      together += votes[remaining[i - 1]][lane];
      if (together < votes[remaining[i]][lane]) losers = i;
    }
    if (losers + 1 >= remaining.size()) return remaining.back();
    for (const int loser : std::span(remaining).first(losers))
      penalties_[loser][lane] = kEliminated;
    return std::nullopt;
  }

  int size_;
  BallotBox box_;
  std::vector<LaneNumbers> penalties_;  // by candidate and world: 0, or kEliminated
};

}  // namespace

std::unique_ptr<VoteCounter> counter_for(const Electorate& electorate, const Rule& rule) {
  if (rule.kind == Rule::Kind::kRunoff) return std::make_unique<RunoffCounter>(electorate);
  if (rule.kind == Rule::Kind::kCondorcet) return std::make_unique<CondorcetCounter>(electorate);
  const bool is_veto = rule.kind == Rule::Kind::kVeto;
  // Not every model has exact probabilities for its first item, and fewer have them for the last.
  const auto knows_end = [&](const Bloc& bloc) {
    const MarginalTables tables(bloc.model());
    return is_veto ? tables.knows_ranks() : tables.knows_pairs();
  };
  const bool reads_one_end = is_veto || rule.kind == Rule::Kind::kPlurality;
  if (reads_one_end && std::ranges::all_of(electorate.blocs, knows_end))
    return std::make_unique<FirstOrLastCounter>(electorate, is_veto);
  return std::make_unique<PointsCounter>(electorate, rule);
}

}  // namespace rimppd
