// The paper's section 5: IS-AMP, MIS-AMP, and MIS-AMP's lite and adaptive forms.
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

constexpr size_t kMostSubRankings = 2000;
constexpr size_t kMostModals = 256;  // per sub-ranking
constexpr double kFewestSamples = 4096;

class Amp {
 public:
  Amp(const Request& request, const Settings& settings, Effort& effort)
      : settings_(settings),
        size_(request.model.size()),
        phi_(request.model.phi()),
        tables_(size_, phi_),
        log_normaliser_(log_normalisers(size_, phi_).back()),
        certain_(first_bounds(request)),
        random_(random_stream(request, settings, 2)),
        effort_(effort) {
    std::vector<const Event*> patterns;
    request.event.for_each_leaf([&](const Event& leaf) { patterns.push_back(&leaf); });
    const std::vector<Ranking> witnesses =
        WitnessTree(request.model.as<Mallows>(), patterns, effort_).likeliest(kMostSubRankings + 1);
    is_complete_ = witnesses.size() <= kMostSubRankings;
    for (const Ranking& witness : witnesses) {
      nearest_.emplace_back(approximate_distance(witness, size_), witness);
    }
    sort_distinct(nearest_);
  }

  Answer solve() {
    if (nearest_.empty()) return {0, 0, 0, true, settings_.solver};
    if (settings_.solver == Solver::kMisAmpLite) return lite(settings_.proposals).answer;
    if (settings_.solver == Solver::kMisAmpAdaptive) return adaptive();
    return from_all_sub_rankings();
  }

 private:
  struct LiteResult {
    Answer answer;
    bool used_every_modal;
  };

  // Each proposal holds about this much, which counts against the memory limit.
  void reserve_room(size_t proposals) const {
    if (proposals * size_ * 12 > settings_.memory_limit / 2) throw_memory_limit("the proposals");
  }

  Answer from_all_sub_rankings() {
    if (!is_complete_) {
      throw Error(Cause::kNotSupported,
                  "solvers is_amp and mis_amp apply only to unions of at most " +
                      std::to_string(kMostSubRankings) +
                      " sub-rankings; solver guided applies here");
    }
    const bool uses_modals = settings_.solver == Solver::kMisAmp;
    const Ranking centre = identity_ranking(size_);
    std::vector<AmpProposal> proposals;
    for (const auto& [distance, sub_ranking] : nearest_) {
      for (Ranking& modal : uses_modals ? greedy_modals(sub_ranking, size_, kMostModals)
                                        : std::vector<Ranking>{centre}) {
        proposals.emplace_back(std::move(modal), sub_ranking);
      }
      reserve_room(proposals.size());
    }
    const RunningMean mean = sample(proposals);
    Interval interval = mean.interval();
    // Around the centre alone, samples can miss a whole mode and still look steady. No weight
    // exceeds the number of proposals, which bounds what they missed.
    if (!uses_modals) {
      interval.high += kUnseenDraws * static_cast<double>(proposals.size()) / mean.count();
    }
    return estimated(mean.mean(), interval, certain_, settings_.solver);
  }

  // The sum of phi^distance over all entries, over that sum for the first `kept`.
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

  LiteResult lite(size_t wanted) {
    reserve_room(wanted + kMostModals);
    std::vector<std::tuple<int64_t, Ranking, size_t>> modals;
    size_t used = 0;
    for (; used < nearest_.size() && modals.size() < wanted; used++) {
      for (Ranking& modal : greedy_modals(nearest_[used].second, size_, kMostModals)) {
        const int64_t distance = count_inversions(modal);
        modals.emplace_back(distance, std::move(modal), used);
      }
    }
    std::ranges::sort(modals);
    std::vector<AmpProposal> proposals;
    for (const auto& [distance, modal, index] : modals) {
      if (proposals.size() < wanted) proposals.emplace_back(modal, nearest_[index].second);
    }
    const RunningMean mean = sample(proposals);
    const double factor = compensation(nearest_, used) * compensation(modals, proposals.size());
    const bool used_every_modal = used == nearest_.size() && proposals.size() == modals.size();
    // The samples bound only the selected part. The rest is known to be below a certain bound.
    const Interval interval =
        used_every_modal && is_complete_ ? mean.interval() : Interval{mean.interval().low, 1};
    return {estimated(mean.mean() * factor, interval, certain_, settings_.solver),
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

  // Multiple importance sampling with the balance heuristic: the paper's equation 7.
  RunningMean sample(const std::vector<AmpProposal>& proposals) {
    const int count = static_cast<int>(proposals.size());
    const double work_limit = effort_.spent() + sampling_work_limit(settings_);
    RunningMean mean;
    Places place_of(size_);
    const auto draw = [&] {
      const Ranking ranking = proposals[random_.below(count)].draw(tables_, random_);
      for (int rank = 0; rank < size_; rank++) place_of[ranking[rank]] = rank;
      const double log_target =
          log_power(phi_, static_cast<double>(count_inversions(ranking))) - log_normaliser_;
      double density = 0;  // of the mixture, relative to the target
      for (const AmpProposal& proposal : proposals) {
        const double log_density = proposal.log_probability(place_of, tables_);
        effort_.spend(std::isinf(log_density) ? 10 : size_ * (10 + size_ / 32));
        density += std::exp(log_density - log_target);
      }
      effort_.spend(size_ * (30 + size_ / 8));
      mean.add(count / density);
    };
    sample_until_narrow(mean, {settings_.sampling_error, kFewestSamples, kFewestSamples}, draw,
                        [&] { return effort_.spent() < work_limit; });
    return mean;
  }

  const Settings& settings_;
  int size_;
  double phi_;
  MallowsTables tables_;
  double log_normaliser_;
  Interval certain_;
  Random random_;
  Effort& effort_;
  std::vector<std::pair<int64_t, Ranking>> nearest_;  // sub-rankings, by approximate distance
  bool is_complete_ = false;
};

}  // namespace

Answer solve_amp(const Request& request, const Settings& settings, Effort& effort) {
  return Amp(request, settings, effort).solve();
}

}  // namespace rimppd
