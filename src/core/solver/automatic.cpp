// Chooses among the solvers. Every budget here counts work, never time.
#include <cmath>
#include <optional>

#include "core/solver/algorithms.h"
#include "core/solver/batch_sampler.h"
#include "core/solver/certify.h"
#include "core/solver/estimate.h"
#include "core/solver/insertion.h"
#include "core/solver/top_down.h"
#include "core/support/attempt.h"

namespace rimppd {
namespace {

using ExactSolver = Answer (*)(const Request&, const Settings&, Effort&);

// For a certified answer that is unlikely, for one that is possible, and for one that is expected.
constexpr double kGlance = 3e5;
constexpr double kShortPatience = 6e7;
constexpr double kPatience = 1e9;
// Insertion is tried if its work, with nothing pruned, is predicted to be below this.
constexpr double kCheapInsertion = 3e7;
// Up to this many items, or as many words as they can have, the top-down solver usually finishes.
constexpr int kFewItems = 22;
constexpr double kFewEnoughWords = 1 << kFewItems;

std::optional<Answer> attempt_within(ExactSolver solver, const Request& request,
                                     const Settings& settings, double budget) {
  Effort effort(budget);
  return attempt([&] { return solver(request, settings, effort); });
}

ExactSolver insertion_solver(const Event& event) {
  if (is_two_label(event)) return solve_two_label;
  return is_bipartite(event) ? solve_bipartite : solve_top_matching;
}

// How much top-down work is worth spending. States are few if the words are, or if phi is small and
// little has to move. Near phi = 1 nothing can be pruned, and sampling is at its best.
double top_down_budget(const Request& request) {
  Effort effort;
  const TopDown top_down(request, effort);
  const double phi = request.model.phi;
  const double words = top_down.word_count();
  if (words <= kFewEnoughWords) return phi <= 0.85 || words <= 1 << 14 ? kPatience : kShortPatience;
  const double bound = top_down.first_bounds().high;
  if (phi <= 0.2) return bound < 1e-25 ? 0 : kPatience;
  return bound > 0.5 && phi <= 0.85 && (phi <= 0.55 || words <= 64 * kFewEnoughWords)
             ? kShortPatience
             : 0;
}

std::optional<Answer> try_certifying(const Request& request, const Settings& settings) {
  const ExactSolver insertion = insertion_solver(request.event);
  if (!request.model.is_mallows()) {
    return attempt_within(insertion, request, settings,
                          request.model.size <= kFewItems ? kPatience : kShortPatience);
  }

  const bool is_short = request.model.size <= kFewItems && request.model.phi <= 0.85;
  auto answer = attempt_within(solve_top_down, request, settings, is_short ? kPatience : kGlance);
  if (answer) return answer;
  if (is_bipartite(request.event) &&
      insertion_work(cheaper_direction(request)) <= kCheapInsertion) {
    answer = attempt_within(insertion, request, settings, kPatience);
    if (answer) return answer;
  }
  if (is_short) return std::nullopt;
  return attempt([&] {
    Effort effort(top_down_budget(request));
    return solve_top_down(request, settings, effort);
  });
}

// The work that plain sampling would need, judged from a few draws of a stream of its own.
double rejection_work(const Request& request, const Settings& settings) {
  constexpr int kBatches = 4;
  BatchSampler sampler(request, random_stream(request, settings, 3));
  double hits = 0;
  for (int i = 0; i < kBatches; i++) hits += sampler.draw();
  const double misses = kBatches * BatchSampler::kLanes - hits;
  const double draws = std::pow(kNormalQuantile / settings.sampling_error, 2) * misses / hits;
  return draws / BatchSampler::kLanes * static_cast<double>(sampler.work_per_batch());
}

std::optional<Answer> try_guiding(const Request& request, const Settings& settings,
                                  double plain_work) {
  constexpr double kTypicalWork = 2e7;  // at an error of 1%
  if (!request.model.is_mallows() || !can_guide(request.event) ||
      plain_work <= kTypicalWork * std::pow(0.01 / settings.sampling_error, 2)) {
    return std::nullopt;
  }
  return attempt([&] { return solve_guided(request, settings, plain_work); });
}

// Sampling finds some events hard that are easy to certify: impossible ones, and negations.
std::optional<Answer> try_certifying_at_length(const Request& request, const Settings& settings) {
  const bool is_mallows = request.model.is_mallows();
  if (!is_mallows || is_bipartite(request.event)) {
    const auto answer =
        attempt_within(insertion_solver(request.event), request, settings, kPatience);
    if (answer || !is_mallows) return answer;
  }
  return attempt_within(solve_top_down, request, settings, kPatience);
}

}  // namespace

Answer solve_auto(const Request& request, const Settings& settings) {
  if (const auto answer = try_certifying(request, settings)) return *answer;
  const double plain_work = rejection_work(request, settings);
  const std::optional<Answer> guided = try_guiding(request, settings, plain_work);
  if (guided && guided->relative_error() <= settings.sampling_error) return *guided;
  if (plain_work > kPatience) {
    if (const auto answer = try_certifying_at_length(request, settings)) return *answer;
  }
  if (guided && guided->high < 1e-9) return *guided;
  const Answer plain = solve_rejection(request, settings);
  return guided && guided->relative_error() < plain.relative_error() ? *guided : plain;
}

Answer solve_exact(const Request& request, const Settings& settings) {
  if (const auto answer = try_certifying(request, settings)) return *answer;
  std::vector<ExactSolver> solvers{insertion_solver(request.event)};
  if (request.model.is_mallows()) solvers.insert(solvers.begin(), solve_top_down);
  // They take turns, with more work each round, until one finishes or none has the memory.
  for (int round = 0; !solvers.empty(); round++) {
    for (auto solver = solvers.begin(); solver != solvers.end();) {
      const double budget = 1e7 * std::pow(10, round);
      if (budget > 100 * kPatience) {
        throw Error(Cause::kLimitExceeded, "solver exact cannot certify this probability",
                    "Solver auto can estimate it, and a named exact solver has no limit on work.");
      }
      Effort effort(budget);
      const auto answer = attempt([&] { return (*solver)(request, settings, effort); });
      if (answer) return *answer;
      solver = effort.spent() > budget ? solver + 1 : solvers.erase(solver);
    }
  }
  throw_memory_limit("solver exact");
}

}  // namespace rimppd
