// Chooses among the solvers. Every budget here counts work, never time.
#include "core/dispatch/automatic.h"

#include <cmath>

#include "core/dispatch/by_components.h"
#include "core/dispatch/solve.h"
#include "core/exact/dense.h"
#include "core/exact/insertion.h"
#include "core/exact/solvers.h"
#include "core/exact/top_down.h"
#include "core/intervals/stopping.h"
#include "core/model/component.h"
#include "core/monte_carlo/rejection_sampler.h"
#include "core/monte_carlo/solvers.h"
#include "core/pattern/partial_order.h"
#include "core/support/attempt.h"

namespace rimppd {
namespace {

// The thresholds in this file were tuned for the least total time of `bench/run solvers`, given
// that every case of its sets A to D is certified.

// For a certified answer that is unlikely, for one that is possible, and for one that is expected.
constexpr double kProbeBudget = 3e5;
constexpr double kShortBudget = 6e7;
constexpr double kFullBudget = 1e9;
// Insertion is tried if its work, with nothing pruned, is predicted to be below this.
constexpr double kCheapInsertion = 3e7;
// Up to this many items, or as many words as they can have, the top-down solver usually finishes.
constexpr int kFewItems = 22;
constexpr double kFewEnoughWords = 1 << kFewItems;
// Up to this many items, a RIM has fewer sets of items than a chain has matchings.
constexpr int kFewSetItems = 12;
// With so few words it finishes at any phi.
constexpr double kVeryFewWords = 1 << 14;
// Above this phi the top-down solver can drop next to no state (set `wide`).
constexpr double kMostPrunablePhi = 0.85;
// Up to this phi it drops enough to finish likely events among any number of words (set D).
constexpr double kModeratePhi = 0.55;
// Up to this phi it finishes rare events too (set B), unless they are rarer than kHopelesslyRare.
constexpr double kLowPhi = 0.2;
constexpr double kHopelesslyRare = 1e-25;
// From this phi on, `dense` beats pruning (`bench/run everyday`), unless the words are fewer than
// kHandfulOfWords. Beyond kDenseBudget `auto` would rather sample.
constexpr double kDensePhi = 0.6;
constexpr double kHandfulOfWords = 256;
constexpr double kDenseBudget = 3e8;
// What `guided` typically spends for an error of 1% (set `rare`).
constexpr double kTypicalGuidedWork = 2e7;
// Plain sampling cannot reach an event this rare within its work limit.
constexpr double kBeyondRejection = 1e-9;

// `guided` grows dear with the labels of a pattern, and is the better sampler up to about this
// many.
constexpr size_t kShortChain = 8;

bool is_long_order(const Event& event) {
  return event.pattern.labels.size() > kShortChain && is_partial_order(event);
}

// Runs a solver on a part of the effort.
std::optional<Answer> attempt_within(double budget, SolverFunction solver, const Request& request,
                                     const Settings& settings, Effort& effort) {
  if (effort.left() <= 0) return std::nullopt;
  Effort part(std::min(budget, effort.left()));
  const auto answer = attempt([&] { return solver(request, settings, part); });
  effort.charge(part);
  return answer;
}

SolverFunction insertion_solver(const Request& request) {
  if (!request.model.inserts_items()) return solve_subsets;
  for (const Solver solver : {Solver::kTwoLabel, Solver::kBipartite}) {
    if (entry_of(solver).applies(request)) return entry_of(solver).run;
  }
  return solve_top_matching;
}

// How much top-down work is worth spending. States are few if the words are, or if phi is small and
// little has to move. Near phi = 1 nothing can be pruned, and sampling is at its best.
double top_down_budget(const Request& request, double phi) {
  Effort effort;
  const TopDown top_down(request, effort);
  const double words = top_down.word_count();
  if (words <= kFewEnoughWords) {
    return phi <= kMostPrunablePhi || words <= kVeryFewWords ? kFullBudget : kShortBudget;
  }
  const double bound = top_down.first_bounds().high;
  if (phi <= kLowPhi) return bound < kHopelesslyRare ? 0 : kFullBudget;
  const bool can_prune =
      phi <= kModeratePhi || (phi <= kMostPrunablePhi && words <= 64 * kFewEnoughWords);
  return bound > 0.5 && can_prune ? kShortBudget : 0;
}

// Runs of equal labels can make the words far fewer than the sets, so the top-down solver gets a
// small part of the work first.
std::optional<Answer> try_dense(const Request& request, const Settings& settings, double budget,
                                Effort& effort) {
  constexpr double kTopDownShare = 1.0 / 16;
  if (effort.left() <= 0 || !entry_of(Solver::kDense).applies(request) ||
      request.model.phi() < kDensePhi || count_words(request) <= kHandfulOfWords) {
    return std::nullopt;
  }
  Effort part(std::min(budget, effort.left()));
  const auto answer = attempt([&]() -> std::optional<Answer> {
    Dense dense(request, part);
    if (dense.work() > budget || dense.bytes() > static_cast<double>(settings.memory_limit))
      return std::nullopt;
    if (dense.work() * kTopDownShare > kProbeBudget / 4) {
      if (auto found =
              attempt_within(dense.work() * kTopDownShare, solve_top_down, request, settings, part))
        return found;
    }
    const double probability = dense.solve();
    return certified({probability, probability}, Solver::kDense);
  });
  effort.charge(part);
  return answer.value_or(std::nullopt);
}

std::optional<Answer> certify_mallows(const Mallows& model, const Request& request,
                                      const Settings& settings, Effort& effort) {
  const auto within = [&](double budget, SolverFunction solver) {
    return attempt_within(budget, solver, request, settings, effort);
  };
  if (auto answer =
          try_dense(request, settings,
                    settings.solver == Solver::kExact ? 10 * kFullBudget : kDenseBudget, effort))
    return answer;
  const bool is_short = model.size <= kFewItems && model.phi <= kMostPrunablePhi;
  if (auto answer = within(is_short ? kFullBudget : kProbeBudget, solve_top_down)) return answer;
  if (is_bipartite(request.event) &&
      insertion_work(cheaper_direction(request)) <= kCheapInsertion) {
    if (auto answer = within(kFullBudget, insertion_solver(request))) return answer;
  }
  if (is_short) return std::nullopt;
  if (request.event.has_cuts()) {
    const auto answer = within(kCheapInsertion, solve_top_matching);
    return answer ? answer : within(kShortBudget, solve_top_down);
  }
  const auto budget = attempt([&] { return top_down_budget(request, model.phi); });
  return budget ? within(*budget, solve_top_down) : std::nullopt;
}

// The work that plain sampling would need, judged from a few draws of a stream of its own.
double rejection_work(const Request& request, const Settings& settings) {
  constexpr int kDraws = 1024;
  RejectionSampler sampler(request, random_stream(request, settings, 3));
  const double hits = sampler.draw(kDraws);
  const double draws =
      std::pow(kNormalQuantile / settings.sampling_error, 2) * (kDraws - hits) / hits;
  return draws * sampler.work_per_draw();
}

// The sampler for a rare event, if one applies.
std::optional<Answer> try_steering(const Request& request, const Settings& settings,
                                   double budget) {
  const bool can_guide = entry_of(Solver::kGuided).applies(request);
  Effort effort;
  if (request.model.is_composite()) {
    if (has_partial_order(request.model)) return std::nullopt;
    Settings shared = settings;
    shared.sampling_work =
        sampling_work_limit(settings) / static_cast<double>(components_of(request.model)->size());
    shared.certifying_work = 0;
    return solve_by_components(
        request, shared, [](const Request& part, const Settings& own) { return solve(part, own); });
  }
  if (entry_of(Solver::kPartialOrder).applies(request) &&
      (!can_guide || !request.event.is_union() || is_long_order(request.event))) {
    return attempt_within(budget, sample_partial_order, request, settings, effort);
  }
  return can_guide ? attempt_within(budget, solve_guided, request, settings, effort) : std::nullopt;
}

// Sampling finds some events hard that are easy to certify: impossible ones, and negations.
std::optional<Answer> try_certifying_at_length(const Request& request, const Settings& settings,
                                               Effort& effort) {
  if (request.model.is_composite()) return try_certifying(request, settings, effort);
  const bool can_go_top_down = entry_of(Solver::kTopDown).applies(request);
  if (!can_go_top_down || is_bipartite(request.event) || request.event.has_cuts()) {
    auto answer = attempt_within(kFullBudget, insertion_solver(request), request, settings, effort);
    if (answer || !can_go_top_down) return answer;
  }
  return attempt_within(kFullBudget, solve_top_down, request, settings, effort);
}

}  // namespace

std::optional<Answer> try_certifying(const Request& request, const Settings& settings,
                                     Effort& effort) {
  if (is_long_order(request.event) && request.model.inserts_items()) {
    if (const auto answer = try_down_sets(request, effort)) return answer;
  }
  return request.model.visit(
      [&](const Mallows& model) { return certify_mallows(model, request, settings, effort); },
      [&](const Rim& model) {
        const bool has_few_sets = model.size <= kFewSetItems && !is_bipartite(request.event);
        return attempt_within(model.size <= kFewItems ? kFullBudget : kShortBudget,
                              has_few_sets ? solve_subsets : insertion_solver(request), request,
                              settings, effort);
      },
      [&](const PlackettLuce& model) {
        return attempt_within(model.size <= kFewItems ? kFullBudget : kShortBudget, solve_subsets,
                              request, settings, effort);
      },
      [&](const Composite& /*model*/) {
        return solve_by_components(request, settings,
                                   [&](const Request& part, const Settings& own) {
                                     return certify_within(part, own, effort);
                                   });
      });
}

Answer solve_auto(const Request& request, const Settings& settings, Effort& effort) {
  Effort allowed(settings.certifying_work);
  std::optional<Answer> exact = try_certifying(request, settings, allowed);
  effort.charge(allowed);
  if (exact) return *exact;
  const double plain_work = rejection_work(request, settings);
  // The statement cannot afford to certify everything, but this may cost less than sampling.
  Effort cheaper(std::min(plain_work, sampling_work_limit(settings)) / 4);
  if (allowed.left() <= 0 && cheaper.left() > allowed.spent() && settings.exact_budget > 0) {
    exact = try_certifying(request, settings, cheaper);
    if (exact) return *exact;
  }

  std::optional<Answer> steered;
  if (plain_work > kTypicalGuidedWork * std::pow(0.01 / settings.sampling_error, 2)) {
    steered = try_steering(request, settings, plain_work);
  }
  if (steered && steered->relative_error() <= settings.sampling_error) return *steered;
  if (plain_work > kFullBudget && settings.exact_budget > 0) {
    Effort at_length(settings.sampling_work);
    exact = try_certifying_at_length(request, settings, at_length);
    if (exact) return *exact;
  }
  if (steered && steered->high < kBeyondRejection) return *steered;
  const Answer plain = solve_rejection(request, settings, effort);
  return steered && steered->relative_error() < plain.relative_error() ? *steered : plain;
}

Answer solve_exact(const Request& request, const Settings& settings, Effort& effort) {
  constexpr double kFirstTurn = 1e7;
  constexpr double kLongestTurn = 100 * kFullBudget;
  if (const auto answer = try_certifying(request, settings, effort)) return *answer;
  if (entry_of(Solver::kPartialOrder).applies(request)) {
    if (const auto answer = try_down_sets(request, effort)) return *answer;
  }
  std::vector<SolverFunction> solvers{insertion_solver(request)};
  if (entry_of(Solver::kTopDown).applies(request)) solvers.insert(solvers.begin(), solve_top_down);
  // They take turns, with more work each round, until one finishes or none has the memory.
  for (int round = 0; !solvers.empty(); round++) {
    const double budget = kFirstTurn * std::pow(10, round);
    if (budget > kLongestTurn) {
      throw Error(Cause::kLimitExceeded, "solver exact cannot certify this probability",
                  "Solver auto can estimate it, and a named exact solver has no limit on work.");
    }
    for (auto solver = solvers.begin(); solver != solvers.end();) {
      Effort turn(budget);
      const auto answer = attempt([&] { return (*solver)(request, settings, turn); });
      if (answer) return *answer;
      solver = turn.left() < 0 ? solver + 1 : solvers.erase(solver);
    }
  }
  throw_memory_limit("solver exact");
}

}  // namespace rimppd
