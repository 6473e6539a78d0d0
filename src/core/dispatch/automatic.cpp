// Solvers `auto` and `exact`, which choose among the other solvers.
//
// The probability of an event is expensive to compute in general, and each solver is fast only for
// some models and events. So this file is a portfolio: it predicts which solvers may finish, and
// runs each under a budget of work. A solver that exceeds its budget or the memory limit is
// abandoned, and the next one is tried. `auto` goes through these stages:
//   1. Run the certifying solvers that look promising (try_certifying).
//   2. Predict the work of plain sampling from a pilot sample. It is large if the event is rare.
//      If stage 1 ran out of budget, try it again with a quarter of that work.
//   3. If it is large, try an importance sampler, which steers its draws into the event.
//   4. If that falls short and plain sampling is very expensive, try to certify with more work.
//   5. Sample plainly, and return the more precise estimate.
//
// Every solver computes its own interval, so a bad prediction costs time or precision, but never
// makes an answer wrong. Budgets count work (a unit is about a nanosecond) and never time, so the
// same request always takes the same route.
//
// The predictions for a Mallows model rest on two numbers:
// - `words` bounds the states of solver `top_down`. It draws a ranking from the top, and a word is
//   the sequence of labels on the items not yet drawn. There are at most 2^items words, and far
//   fewer if neighbouring items carry the same labels.
// - `phi` is the dispersion. If it is small, most states are so unlikely that `top_down` can prune
//   them. Near 1, all rankings are about equally likely, and it can prune next to nothing.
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

// The constants in this file are judgements. Each trades the work that is wasted on a solver that
// does not finish against the loss of a certified answer. `bench/run solvers` shows their effect.

// The budgets of a solver that is unlikely to finish, that may finish, and that is expected to.
constexpr double kBriefBudget = 3e5;
constexpr double kShortBudget = 6e7;
constexpr double kFullBudget = 1e9;
// Under Mallows, the solvers that insert the items one by one are tried for up to this much work.
constexpr double kCheapInsertion = 3e7;
// With up to this many items, a solver whose states are sets of items usually finishes.
constexpr int kFewItems = 22;
// Above this phi, `top_down` can prune next to no state.
constexpr double kMostPrunablePhi = 0.85;

// Returns whether the event is a partial order too long for `guided`, whose work grows
// exponentially with the labels of a pattern.
bool is_long_order(const Event& event) {
  constexpr size_t kMostGuidedLabels = 8;
  return event.pattern.labels.size() > kMostGuidedLabels && is_partial_order(event);
}

// Runs a solver for at most `budget` of the work that `effort` has left, and charges `effort` for
// it. Returns nothing if the solver runs out of work or memory.
std::optional<Answer> attempt_within(double budget, SolverFunction solver, const Request& request,
                                     const Settings& settings, Effort& effort) {
  if (effort.left() <= 0) return std::nullopt;
  Effort allowance(std::min(budget, effort.left()));
  const auto answer = attempt([&] { return solver(request, settings, allowance); });
  effort.charge(allowance);
  return answer;
}

// Returns the most specialised certifying solver that does not rely on phi: one that inserts the
// items one by one if the model does, and otherwise `subsets`.
SolverFunction solver_for_any_model(const Request& request) {
  if (!request.model.inserts_items()) return solve_subsets;
  for (const Solver solver : {Solver::kTwoLabel, Solver::kBipartite}) {
    if (entry_of(solver).applies(request)) return entry_of(solver).run;
  }
  return solve_top_matching;
}

// Returns the work that `top_down` deserves after a first, brief attempt has failed, or 0 if it is
// hopeless.
double top_down_budget(const Request& request) {
  constexpr double kVeryFewWords = 1 << 14;  // with so few, it finishes at any phi
  // With so few, it finishes if it can prune at all.
  constexpr double kMostWordsWithPruning = 1 << kFewItems;
  constexpr double kLowPhi = 0.2;        // up to here, pruning copes with any number of words
  constexpr double kModeratePhi = 0.55;  // up to here, it may do so for a likely event
  constexpr double kHopelesslyRare = 1e-25;
  const double phi = request.model.phi();
  Effort effort;
  const TopDown top_down(request, effort);
  const double words = top_down.word_count();
  if (words <= kMostWordsWithPruning) {
    return phi <= kMostPrunablePhi || words <= kVeryFewWords ? kFullBudget : kShortBudget;
  }
  // The tolerance is relative to the answer, so the rarer the event is, the less may be pruned.
  const double upper_bound = top_down.first_bounds().high;
  if (phi <= kLowPhi) return upper_bound < kHopelesslyRare ? 0 : kFullBudget;
  const bool can_prune =
      phi <= kModeratePhi || (phi <= kMostPrunablePhi && words <= 64 * kMostWordsWithPruning);
  return upper_bound > 0.5 && can_prune ? kShortBudget : 0;
}

// Tries solver `dense`, which visits every set of items but is much faster per state than
// `top_down`. It is chosen from kLeastDensePhi on, where pruning gains little, if there are more
// than kHandfulOfWords words.
std::optional<Answer> try_dense(const Request& request, const Settings& settings, Effort& effort) {
  constexpr double kLeastDensePhi = 0.6;
  constexpr double kHandfulOfWords = 256;
  constexpr double kDenseBudget = 3e8;  // beyond it, `auto` would rather sample
  if (effort.left() <= 0 || !entry_of(Solver::kDense).applies(request) ||
      request.model.phi() < kLeastDensePhi || count_words(request) <= kHandfulOfWords) {
    return std::nullopt;
  }
  const double budget = settings.solver == Solver::kExact ? 10 * kFullBudget : kDenseBudget;
  Effort allowance(std::min(budget, effort.left()));
  const auto answer = attempt([&]() -> std::optional<Answer> {
    Dense dense(request, allowance);
    if (dense.work() > budget || dense.bytes() > static_cast<double>(settings.memory_limit))
      return std::nullopt;
    // The words may still be far fewer than the sets. So unless `dense` is cheap anyway, `top_down`
    // first gets a small fraction of its work.
    if (const double trial = dense.work() / 16; trial > kBriefBudget / 4) {
      if (auto found = attempt_within(trial, solve_top_down, request, settings, allowance))
        return found;
    }
    const double probability = dense.solve();
    return certified({probability, probability}, Solver::kDense);
  });
  effort.charge(allowance);
  return answer.value_or(std::nullopt);
}

std::optional<Answer> try_certifying_mallows(const Request& request, const Settings& settings,
                                             Effort& effort) {
  const auto run = [&](double budget, SolverFunction solver) {
    return attempt_within(budget, solver, request, settings, effort);
  };
  if (auto answer = try_dense(request, settings, effort)) return answer;
  // Even a large request gets a probe, since its first bounds often certify it.
  const bool is_easy = request.model.size() <= kFewItems && request.model.phi() <= kMostPrunablePhi;
  if (auto answer = run(is_easy ? kFullBudget : kBriefBudget, solve_top_down)) return answer;
  if (is_bipartite(request.event) &&
      insertion_work(cheaper_direction(request)) <= kCheapInsertion) {
    if (auto answer = run(kFullBudget, solver_for_any_model(request))) return answer;
  }
  if (is_easy) return std::nullopt;  // `top_down` has had its full budget
  // For a condition on ranks, two solvers get a short attempt each, without a prediction.
  if (request.event.has_cuts()) {
    const auto answer = run(kCheapInsertion, solve_top_matching);
    return answer ? answer : run(kShortBudget, solve_top_down);
  }
  const auto budget = attempt([&] { return top_down_budget(request); });
  return budget ? run(*budget, solve_top_down) : std::nullopt;
}

// Predicts the work of plain sampling. For a relative error e, an event of probability p needs
// (z / e)^2 (1 - p) / p draws, where z is the normal quantile. A pilot sample estimates p, and the
// result is infinite if it has no hit. The pilot has its own random stream, so that the choice of
// a sampler does not bias the estimate.
double predict_rejection_work(const Request& request, const Settings& settings) {
  constexpr int kPilotDraws = 1024;
  RejectionSampler sampler(request, random_stream(request, settings, /*purpose=*/3));
  const double hits = sampler.draw(kPilotDraws);
  const double draws =
      std::pow(kNormalQuantile / settings.sampling_error, 2) * (kPilotDraws - hits) / hits;
  return draws * sampler.work_per_draw();
}

// Estimates a rare event with `guided` or `partial_order`. Returns nothing if neither applies, or
// if memory runs out. A sampler that exceeds its budget returns what it has. A composite model
// ignores `budget`. It is split into its plain components, which divide the limit on sampling
// equally, and each of them chooses its own sampler.
std::optional<Answer> try_importance_sampling(const Request& request, const Settings& settings,
                                              double budget) {
  if (request.model.is_composite()) {
    if (has_partial_order(request.model)) return std::nullopt;
    Settings each = settings;
    each.sampling_work =
        sampling_work_limit(settings) / static_cast<double>(components_of(request.model)->size());
    each.certifying_work = 0;
    return solve_by_components(
        request, each, [](const Request& plain, const Settings& own) { return solve(plain, own); });
  }
  const bool can_guide = entry_of(Solver::kGuided).applies(request);
  Effort effort;
  // Outside a union, `guided` wastes the draws that fail the rest of the event.
  if (entry_of(Solver::kPartialOrder).applies(request) &&
      (!can_guide || !request.event.is_union() || is_long_order(request.event))) {
    return attempt_within(budget, sample_partial_order, request, settings, effort);
  }
  return can_guide ? attempt_within(budget, solve_guided, request, settings, effort) : std::nullopt;
}

// Gives the certifying solvers their full budget, for a plain model whatever the predictions say.
// Some events that defeat the samplers are easy to certify, such as impossible ones and negations.
std::optional<Answer> try_certifying_at_length(const Request& request, const Settings& settings,
                                               Effort& effort) {
  if (request.model.is_composite()) return try_certifying(request, settings, effort);
  const bool can_go_top_down = entry_of(Solver::kTopDown).applies(request);
  if (!can_go_top_down || is_bipartite(request.event) || request.event.has_cuts()) {
    auto answer =
        attempt_within(kFullBudget, solver_for_any_model(request), request, settings, effort);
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
  if (request.model.has_phi()) return try_certifying_mallows(request, settings, effort);
  if (request.model.is_composite()) {
    return solve_by_components(request, settings, [&](const Request& plain, const Settings& own) {
      return certify_within(plain, own, effort);
    });
  }
  // Up to this size, there are fewer sets of items than ways to match a deep pattern.
  constexpr int kMostItemsForSubsets = 12;
  const int size = request.model.size();
  const bool has_few_sets = size <= kMostItemsForSubsets && !is_bipartite(request.event);
  const SolverFunction solver = has_few_sets ? solve_subsets : solver_for_any_model(request);
  const double budget = size <= kFewItems ? kFullBudget : kShortBudget;
  return attempt_within(budget, solver, request, settings, effort);
}

// The numbers in the comments are the stages that the top of this file lists.
Answer solve_auto(const Request& request, const Settings& settings, Effort& effort) {
  constexpr double kTypicalGuidedWork = 2e7;  // for an error of 1%
  constexpr double kBeyondRejection = 1e-9;   // plain sampling never sees an event this rare
  const bool may_certify = settings.exact_budget > 0;

  // 1. Certify, within the work that the statement's budget leaves for this request.
  Effort allowed(settings.certifying_work);
  const std::optional<Answer> exact = try_certifying(request, settings, allowed);
  effort.charge(allowed);
  if (exact) return *exact;

  // 2. If stage 1 was cut short by that limit, and plain sampling would cost much more than it did,
  // then risk a quarter of the work of sampling on a second attempt.
  const double rejection_work = predict_rejection_work(request, settings);
  Effort retry(std::min(rejection_work, sampling_work_limit(settings)) / 4);
  if (may_certify && allowed.left() <= 0 && retry.left() > allowed.spent()) {
    if (const auto answer = try_certifying(request, settings, retry)) return *answer;
  }

  // 3. Importance sampling may spend what plain sampling would.
  std::optional<Answer> steered;
  if (rejection_work > kTypicalGuidedWork * std::pow(0.01 / settings.sampling_error, 2)) {
    steered = try_importance_sampling(request, settings, rejection_work);
  }
  if (steered && steered->relative_error() <= settings.sampling_error) return *steered;

  // 4. This replaces sampling, so the limit on sampling applies to it.
  if (may_certify && rejection_work > kFullBudget) {
    Effort at_length(settings.sampling_work);
    if (const auto answer = try_certifying_at_length(request, settings, at_length)) return *answer;
  }

  // 5. Sample plainly, unless the event is known to be too rare for that.
  if (steered && steered->high < kBeyondRejection) return *steered;
  const Answer plain = solve_rejection(request, settings, effort);
  return steered && steered->relative_error() < plain.relative_error() ? *steered : plain;
}

// Starts as `auto` does. If that fails, there is no telling which solver will finish first, so they
// take turns, and start afresh with ten times the work in each round. The work that this wastes is
// at most a constant multiple of what the best solver needs.
Answer solve_exact(const Request& request, const Settings& settings, Effort& effort) {
  constexpr double kFirstTurn = 1e7;
  constexpr double kLongestTurn = 100 * kFullBudget;
  if (const auto answer = try_certifying(request, settings, effort)) return *answer;
  if (entry_of(Solver::kPartialOrder).applies(request)) {
    if (const auto answer = try_down_sets(request, effort)) return *answer;
  }
  std::vector<SolverFunction> solvers{solver_for_any_model(request)};
  if (entry_of(Solver::kTopDown).applies(request)) solvers.insert(solvers.begin(), solve_top_down);
  for (int round = 0; !solvers.empty(); round++) {
    const double budget = kFirstTurn * std::pow(10, round);
    if (budget > kLongestTurn) {
      throw Error(Cause::kLimitExceeded, "solver exact cannot certify this probability",
                  "Solver auto can estimate it, and a named exact solver has no limit on work.");
    }
    for (auto solver = solvers.begin(); solver != solvers.end();) {
      Effort turn(budget);
      if (auto answer = attempt([&] { return (*solver)(request, settings, turn); })) return *answer;
      // A solver that failed with work to spare ran out of memory, and would do so again.
      solver = turn.left() < 0 ? solver + 1 : solvers.erase(solver);
    }
  }
  throw_memory_limit("solver exact");
}

}  // namespace rimppd
