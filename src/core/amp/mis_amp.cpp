// Importance sampling for a union of patterns under Mallows, as in section 5 of the paper by Ping,
// Stoyanovich and Kimelfeld (2020).
//
// The union holds exactly if the ranking contains one of its sub-rankings, which are the witnesses
// of witness_tree.h. A proposal (proposal.h) draws rankings that contain one given sub-ranking, and
// lie near a centre of its own. A "modal" is a completion of a sub-ranking that is near the model's
// centre, and so marks a mode of the rankings that contain it. The solvers differ in the proposals:
//
//   is_amp            one for each sub-ranking, around the model's centre
//   mis_amp           one around each modal of each sub-ranking
//   mis_amp_lite      a given number, around the nearest modals of the nearest sub-rankings
//   mis_amp_adaptive  mis_amp_lite with more and more proposals, until the estimate settles
//
// The mean weight is the probability that a ranking contains the sub-ranking of some proposal. So
// the first two are unbiased. The others may leave sub-rankings out, and scale their estimate up by
// a heuristic "compensation".
#include <algorithm>
#include <cmath>

#include "core/amp/proposal.h"
#include "core/amp/solvers.h"
#include "core/exact/top_down.h"
#include "core/intervals/stopping.h"
#include "core/monte_carlo/witness_tree.h"
#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

// Each draw is evaluated under every proposal, so these two limit its cost. They are judgements.
constexpr size_t kMostSubRankings = 2000;
constexpr size_t kMostModals = 256;  // per sub-ranking
// Fewer draws would be faster, but likelier to miss a rare, large weight. This is a judgement too.
constexpr double kFewestAmpDraws = 4096;

class Amp {
 public:
  Amp(const Request& request, const Settings& settings, Effort& effort)
      : settings_(settings),
        size_(request.model.size()),
        phi_(request.model.phi()),
        tables_(size_, phi_),
        log_normaliser_(log_normalisers(size_, phi_).back()),
        certain_bounds_(first_bounds(request)),
        random_(random_stream(request, settings, 2)),
        effort_(effort) {
    std::vector<const Event*> patterns;
    request.event.for_each_leaf([&](const Event& leaf) { patterns.push_back(&leaf); });
    const std::vector<Ranking> witnesses =
        WitnessTree(request.model.as<Mallows>(), patterns, effort_).likeliest(kMostSubRankings + 1);
    has_all_sub_rankings_ = witnesses.size() <= kMostSubRankings;
    for (const Ranking& witness : witnesses)
      sub_rankings_.emplace_back(approximate_distance(witness, size_), witness);
    sort_distinct(sub_rankings_);
  }

  Answer solve() {
    if (sub_rankings_.empty()) return {0, 0, 0, true, settings_.solver};
    if (settings_.solver == Solver::kMisAmpLite) return lite(settings_.proposals).answer;
    if (settings_.solver == Solver::kMisAmpAdaptive) return adaptive();
    return from_all_sub_rankings();
  }

 private:
  struct LiteResult {
    Answer answer;
    bool used_every_modal;
  };

  // Throws if the proposals, at about 12 bytes an item, would take over half the memory limit.
  void check_memory(size_t proposals) const {
    if (proposals * size_ * 12 > settings_.memory_limit / 2) throw_memory_limit("the proposals");
  }

  // Runs is_amp or mis_amp.
  Answer from_all_sub_rankings() {
    if (!has_all_sub_rankings_) {
      throw Error(Cause::kNotSupported,
                  "solvers is_amp and mis_amp apply only to unions of at most " +
                      std::to_string(kMostSubRankings) +
                      " sub-rankings; solver guided applies here");
    }
    const bool uses_modals = settings_.solver == Solver::kMisAmp;
    const Ranking centre = identity_ranking(size_);
    std::vector<AmpProposal> proposals;
    for (const auto& [distance, sub_ranking] : sub_rankings_) {
      for (Ranking& modal : uses_modals ? greedy_modals(sub_ranking, size_, kMostModals)
                                        : std::vector<Ranking>{centre}) {
        proposals.emplace_back(std::move(modal), sub_ranking);
      }
      check_memory(proposals.size());
    }
    const RunningMean mean = sample(proposals);
    Interval interval = mean.interval();
    // The draws of is_amp can miss a whole mode, and still show little variance. Its proposals give
    // a ranking that they allow at least the model's probability, so no weight exceeds their
    // number. That bounds what unseen rankings could add.
    if (!uses_modals)
      interval.high += kUnseenDraws * static_cast<double>(proposals.size()) / mean.count();
    return estimated(mean.mean(), interval, certain_bounds_, settings_.solver);
  }

  // Returns the factor that makes up for using only the first `kept` entries: the sum of
  // phi^distance over all of them, divided by that over the kept ones. Each entry starts with its
  // distance, and they are sorted by it.
  template <class Entries>
  double compensation(const Entries& entries, size_t kept) const {
    double total = 0;
    double selected = 0;
    for (size_t i = 0; i < entries.size(); i++) {
      total += std::pow(phi_, std::get<0>(entries[i]) - std::get<0>(entries[0]));
      if (i < kept) selected = total;
    }
    return settings_.compensation ? total / selected : 1;
  }

  // Runs mis_amp_lite with at most `wanted` proposals.
  LiteResult lite(size_t wanted) {
    check_memory(wanted + kMostModals);
    std::vector<std::tuple<int64_t, Ranking, size_t>> modals;  // distance, modal, its sub-ranking
    size_t used = 0;
    for (; used < sub_rankings_.size() && modals.size() < wanted; used++) {
      for (Ranking& modal : greedy_modals(sub_rankings_[used].second, size_, kMostModals)) {
        const int64_t distance = count_inversions(modal);
        modals.emplace_back(distance, std::move(modal), used);
      }
    }
    std::ranges::sort(modals);
    std::vector<AmpProposal> proposals;
    for (const auto& [distance, modal, index] : modals) {
      if (proposals.size() < wanted) proposals.emplace_back(modal, sub_rankings_[index].second);
    }
    const RunningMean mean = sample(proposals);
    const double factor =
        compensation(sub_rankings_, used) * compensation(modals, proposals.size());
    const bool used_every_modal = used == sub_rankings_.size() && proposals.size() == modals.size();
    // If anything was left out, the draws give only a lower bound, and the upper end is the certain
    // one. Compensation is a heuristic, so it does not raise the lower bound.
    const Interval interval = used_every_modal && has_all_sub_rankings_
                                  ? mean.interval()
                                  : Interval{mean.interval().low, 1};
    return {estimated(mean.mean() * factor, interval, certain_bounds_, settings_.solver),
            used_every_modal};
  }

  Answer adaptive() {
    double previous = -1;
    for (size_t wanted = settings_.proposals;; wanted += settings_.proposals) {
      const auto [answer, used_every_modal] = lite(wanted);
      if (used_every_modal || effort_.spent() > sampling_work_limit(settings_) ||
          std::abs(answer.probability - previous) <= settings_.sampling_error * previous) {
        return answer;
      }
      previous = answer.probability;
    }
  }

  // Multiple importance sampling with the balance heuristic (Veach and Guibas, 1995), which is the
  // paper's equation 7. Each draw comes from a random proposal. Its weight is its probability under
  // the model, divided by its mean probability under all the proposals.
  RunningMean sample(const std::vector<AmpProposal>& proposals) {
    const int count = static_cast<int>(proposals.size());
    const double work_limit = effort_.spent() + sampling_work_limit(settings_);
    RunningMean mean;
    const auto draw = [&] {
      const Ranking ranking = proposals[random_.below(count)].draw(tables_, random_);
      const Places place_of = places_in(ranking);
      const double log_target =
          log_power(phi_, static_cast<double>(count_inversions(ranking))) - log_normaliser_;
      double density = 0;  // the sum of the proposals' probabilities, over the model's
      for (const AmpProposal& proposal : proposals) {
        const double log_density = proposal.log_probability(place_of, tables_);
        effort_.spend(std::isinf(log_density) ? 10 : size_ * (10 + size_ / 32));
        density += std::exp(log_density - log_target);
      }
      effort_.spend(size_ * (30 + size_ / 8));
      mean.add(count / density);
    };
    sample_until_narrow(mean, {settings_.sampling_error, kFewestAmpDraws, kFewestAmpDraws}, draw,
                        [&] { return effort_.spent() < work_limit; });
    return mean;
  }

  const Settings& settings_;
  int size_;
  double phi_;
  MallowsTables tables_;
  double log_normaliser_;
  Interval certain_bounds_;
  Random random_;
  Effort& effort_;
  std::vector<std::pair<int64_t, Ranking>> sub_rankings_;  // sorted by approximate distance
  bool has_all_sub_rankings_ = false;
};

}  // namespace

Answer solve_amp(const Request& request, const Settings& settings, Effort& effort) {
  return Amp(request, settings, effort).solve();
}

}  // namespace rimppd
