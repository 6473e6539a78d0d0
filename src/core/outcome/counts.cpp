#include "core/outcome/counts.h"

#include <cmath>

#include "core/marginals/marginal_tables.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

using Scores = Metered<PerWorld>;  // by candidate

void share_wins(const Scores& scores, double tolerance, std::span<double> wins) {
  for (int lane = 0; lane < kLanes; lane++) {
    const auto score = [&](const PerWorld& worlds) { return worlds[lane]; };
    const double least = score(*std::ranges::max_element(scores, {}, score)) - tolerance;
    const auto is_best = [&](const PerWorld& worlds) { return worlds[lane] >= least; };
    const auto winners = static_cast<double>(std::ranges::count_if(scores, is_best));
    for (size_t i = 0; i < scores.size(); i++) wins[i] += is_best(scores[i]) ? 1 / winners : 0;
  }
}

// Plurality and veto look at one end of a ballot, so they need no ranking.
class EndCount : public Count {
 public:
  EndCount(const Electorate& electorate, bool is_veto)
      : electorate_(electorate), is_veto_(is_veto) {
    for (const Bloc& bloc : electorate.blocs) {
      poll_for_cancel();
      MarginalTables tables(bloc.model());
      ends_.emplace_back(is_veto ? tables.last() : tables.first());
      if (!is_veto) continue;
      for (const int candidate : bloc.candidates) {
        for (double& score : start_[candidate]) score += static_cast<double>(bloc.voters);
      }
    }
  }

  void add_wins(Random stream, Effort& effort, std::span<double> wins) override {
    Scores scores = start_;
    const double vote = is_veto_ ? -1 : 1;
    run_vectorised([&] {
      LaneRandom lanes(stream);
      for (size_t i = 0; i < ends_.size(); i++) {
        const Bloc& bloc = electorate_.blocs[i];
        effort.spend(std::lround(kLanes * ends_[i].work(bloc.voters)));
        ends_[i].deal(bloc.voters, lanes, stream,
                      [tallies = scores.data(), candidates = bloc.candidates.data(), vote](
                          int lane, int item, int64_t voters) {
                        tallies[candidates[item]][lane] += vote * static_cast<double>(voters);
                      });
      }
    });
    share_wins(scores, 0, wins);
  }

 private:
  const Electorate& electorate_;
  bool is_veto_;
  Scores start_ = Scores(electorate_.size());
  std::vector<Multinomial> ends_;
};

class PointCount : public Count {
 public:
  PointCount(const Electorate& electorate, const Rule& rule)
      : electorate_(electorate), rule_(rule), box_(electorate) {
    // Points such as 0.1 must tie whatever the order in which they were added.
    for (const double points : rule.points) {
      if (points != std::round(points))
        tolerance_ = std::max(tolerance_, 1e-12 * std::abs(points) * electorate.voters);
    }
  }

  void add_wins(Random stream, Effort& effort, std::span<double> wins) override {
    Scores scores(electorate_.size());
    std::vector<double> points;
    box_.draw(stream, effort, [&](const Bloc& bloc, auto places, const PerWorld& voters) {
      if (points.size() != places.size()) points = rule_.points_by_place(bloc.size());
      for (size_t item = 0; item < places.size(); item++) {
        PerWorld& score = scores[bloc.candidates[item]];
        for (int lane = 0; lane < kLanes; lane++)
          score[lane] += voters[lane] * points[places[item][lane]];
      }
    });
    share_wins(scores, tolerance_, wins);
  }

 private:
  const Electorate& electorate_;
  Rule rule_;
  BallotBox box_;
  double tolerance_ = 0;
};

class CondorcetCount : public Count {
 public:
  explicit CondorcetCount(const Electorate& electorate)
      : size_(electorate.size()), box_(electorate) {}

  void add_wins(Random stream, Effort& effort, std::span<double> wins) override {
    Scores margins(size_ * size_);  // of a over b; a ballot adds to one of the two cells of a pair
    box_.draw(stream, effort, [&](const Bloc& bloc, auto places, const PerWorld& voters) {
      effort.spend(4 * places.size() * places.size());
      run_vectorised([&] {
        for (size_t a = 0; a < places.size(); a++) {
          for (size_t b = 0; b < a; b++) {
            PerWorld& margin = margins[bloc.candidates[a] * size_ + bloc.candidates[b]];
            for (int lane = 0; lane < kLanes; lane++) {
              margin[lane] += voters[lane] * (places[a][lane] < places[b][lane] ? 1 : -1);
            }
          }
        }
      });
    });
    for (size_t a = 0; a < size_; a++) {
      for (int lane = 0; lane < kLanes; lane++) {
        size_t b = 0;
        while (b < size_ && (b == a || margins[a * size_ + b][lane] > margins[b * size_ + a][lane]))
          b++;
        wins[a] += b == size_ ? 1 : 0;
      }
    }
  }

 private:
  size_t size_;
  BallotBox box_;
};

// Each round draws the same ballots again, so that none has to be kept.
class RunoffCount : public Count {
 public:
  explicit RunoffCount(const Electorate& electorate) : size_(electorate.size()), box_(electorate) {}

  void add_wins(Random stream, Effort& effort, std::span<double> wins) override {
    Random lots(stream.bits());
    handicaps_.assign(size_, LaneNumbers{});
    std::vector<int> open(kLanes);
    for (int lane = 0; lane < kLanes; lane++) open[lane] = lane;
    while (!open.empty()) {
      const Scores votes = count_round(stream, effort);
      std::erase_if(open, [&](int lane) {
        const std::optional<int> winner = eliminate(votes, lane, lots);
        if (winner) wins[*winner]++;
        return winner.has_value();
      });
    }
  }

 private:
  // Added to the place of an eliminated candidate.
  static constexpr int16_t kOut = 0x4000;

  Scores count_round(Random stream, Effort& effort) const {
    Scores votes(size_);
    box_.draw(stream, effort, [&](const Bloc& bloc, auto places, const PerWorld& voters) {
      run_vectorised([&] {
        LaneNumbers best;
        best.fill(kOut - 1);
        const auto place = [&](size_t item, int lane) {
          return static_cast<int16_t>(places[item][lane] + handicaps_[bloc.candidates[item]][lane]);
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

  // The weakest go out together if their votes add up to fewer than the next one has, since they
  // would go one by one in any order. That includes all the rivals of one with a majority.
  std::optional<int> eliminate(const Scores& votes, int lane, Random& lots) {
    std::vector<int> standing;
    for (int candidate = 0; candidate < size_; candidate++) {
      if (handicaps_[candidate][lane] == 0) standing.push_back(candidate);
    }
    lots.shuffle(standing);
    std::ranges::stable_sort(standing, {}, [&](int candidate) { return votes[candidate][lane]; });
    size_t losers = 1;
    double together = 0;
    for (size_t i = 1; i < standing.size(); i++) {
      together += votes[standing[i - 1]][lane];
      if (together < votes[standing[i]][lane]) losers = i;
    }
    if (losers + 1 >= standing.size()) return standing.back();
    for (const int loser : std::span(standing).first(losers)) handicaps_[loser][lane] = kOut;
    return std::nullopt;
  }

  int size_;
  BallotBox box_;
  std::vector<LaneNumbers> handicaps_;
};

}  // namespace

std::unique_ptr<Count> count_for(const Electorate& electorate, const Rule& rule) {
  const bool is_veto = rule.kind == Rule::Kind::kVeto;
  const auto knows_end = [&](const Bloc& bloc) {
    const MarginalTables tables(bloc.model());
    return is_veto ? tables.knows_ranks() : tables.knows_pairs();
  };
  switch (rule.kind) {
    case Rule::Kind::kPlurality:
    case Rule::Kind::kVeto:
      if (!std::ranges::all_of(electorate.blocs, knows_end)) break;
      return std::make_unique<EndCount>(electorate, is_veto);
    case Rule::Kind::kRunoff:
      return std::make_unique<RunoffCount>(electorate);
    case Rule::Kind::kCondorcet:
      return std::make_unique<CondorcetCount>(electorate);
    case Rule::Kind::kBorda:
    case Rule::Kind::kPoints:
      break;
  }
  return std::make_unique<PointCount>(electorate, rule);
}

}  // namespace rimppd
