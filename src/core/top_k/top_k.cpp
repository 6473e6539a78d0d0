// Top-k by best-first branch and bound.
//
// Solving a request is expensive, and bounding its probability is cheap. So every contestant starts
// with a cheap upper bound, and the search always takes up the one whose upper bound is highest. If
// that one is solved, it is kept. Otherwise its bounds are refined by one round, and the last round
// solves it. The search stops when k contestants are kept, and the highest remaining upper bound is
// below the k-th best of their scores. No score exceeds its upper bound, so none of the remaining
// contestants can be among the best k.
//
// For example, let k = 1, and let A, B and C have the upper bounds 0.9, 0.6 and 0.2. A is refined
// until it is solved as 0.5. B is refined once, and its bound falls to 0.4. A is then the highest,
// and is kept. B was never solved, and C was never even refined.
//
// This file also has the bounds of each round, which come from one of three sources:
// - a relaxed event, which keeps only the hardest edges of each pattern;
// - a beam search, in which solver `top_down` follows only a few states, and the probability of the
//   states that it drops becomes the width of the interval;
// - plain draws, with a very wide confidence interval (which is known as racing).
#include "core/top_k/top_k.h"

#include <algorithm>
#include <queue>

#include "core/exact/top_down.h"
#include "core/intervals/interval.h"
#include "core/monte_carlo/rejection_sampler.h"
#include "core/support/attempt.h"

namespace rimppd {
namespace {

// These are judgements, which trade the work of bounding against that of solving. One round may
// spend kBoundingWork. A beam is skipped if the solver has at most kWordsPerBeamState possible
// states ("words") for each one that the beam keeps, since solving then costs little more. It is
// also skipped if the probability is above kAllButCertain, since no bound would then prune it.
constexpr double kBoundingWork = 1e8;
constexpr double kWordsPerBeamState = 32;
constexpr double kAllButCertain = 0.999;

// Keeps the `count` edges of least ease, among all those that the pattern implies. An edge's ease
// is how far its target's last item stands after its source's first item in the centre. If that is
// negative, the edge holds only if two items at least that far apart swap.
Pattern hardest_edges(const Pattern& pattern, size_t count) {
  std::vector<Edge> closure = transitive_closure(pattern);
  const auto ease = [&](Edge edge) {
    return pattern.labels[edge.to].back() - pattern.labels[edge.from].front();
  };
  std::ranges::stable_sort(closure, {}, ease);
  closure.resize(std::min(count, closure.size()));
  // Each edge gets labels of its own, which relaxes the pattern further and makes it bipartite.
  Pattern relaxed;
  for (const auto [from, to] : closure) {
    relaxed.conjoin({{{0, 1}}, {pattern.labels[from], pattern.labels[to]}});
  }
  return relaxed;
}

// Bounds the probability from above by that of the relaxed event.
Interval bound_by_edges(const Request& request, size_t edges, const Settings& settings,
                        Effort& effort) {
  const Request relaxed = trimmed({request.model, hardest_edges(request.event, edges)});
  if (relaxed.event.pattern_count() == 0) return {0, relaxed.event.is_certain() ? 1.0 : 0.0};
  return {0,
          first_that_applies(SolverRole::kCertifies, relaxed).run(relaxed, settings, effort).high};
}

}  // namespace

Event hardest_edges(const Event& event, size_t edges_per_pattern) {
  // Relaxing a negated pattern would make the event rarer, so such a condition is dropped.
  if (event.kind == Event::Kind::kNoMatch) return Event::certain();
  if (event.is_leaf()) return match(hardest_edges(event.pattern, edges_per_pattern));
  std::vector<Event> children;
  children.reserve(event.children.size());
  for (const Event& child : event.children)
    children.push_back(hardest_edges(child, edges_per_pattern));
  return event.kind == Event::Kind::kAny ? any_of(std::move(children))
                                         : all_of(std::move(children));
}

std::optional<Interval> bounds_in_round(const Request& request, Pruning pruning, int round,
                                        const Settings& settings, Effort& effort) {
  constexpr std::array<size_t, 3> kBeamWidths{2, 12, 96};
  if (is_trivial(request) || !request.model.inserts_items()) return std::nullopt;
  Effort allowance(kBoundingWork);
  const auto bounds = attempt([&]() -> std::optional<Interval> {
    const MemoryCeiling ceiling(settings.memory_limit);
    if (pruning != Pruning::kIntervals || !entry_of(Solver::kTopDown).applies(request)) {
      if (round > 0) return std::nullopt;  // the relaxed event is a single round
      return bound_by_edges(request, pruning == Pruning::kTwoEdges ? 2 : 1, settings, allowance);
    }
    if (round >= std::ssize(kBeamWidths)) return std::nullopt;
    TopDown top_down(request, allowance);
    if (top_down.word_count() <= kWordsPerBeamState * static_cast<double>(kBeamWidths[round]) ||
        top_down.first_bounds().low > kAllButCertain) {
      return std::nullopt;
    }
    return top_down.beam(kBeamWidths[round]);
  });
  effort.charge(allowance);
  // A round that ran out of work or memory has shown only that the probability is from 0 to 1.
  return bounds ? *bounds : Interval{};
}

std::optional<SampledBounds> sampled_bounds_in_round(const Request& request, int round,
                                                     const Settings& settings) {
  constexpr std::array kDraws{128, 1024, 8192};
  constexpr double kStandardErrors = 6;
  constexpr uint64_t kFirstPurpose = 16;  // each round has a random stream of its own
  if (round >= std::ssize(kDraws) || is_trivial(request)) return std::nullopt;
  const MemoryCeiling ceiling(settings.memory_limit);
  RejectionSampler sampler(request, random_stream(request, settings, kFirstPurpose + round));
  const double draws = kDraws[round];
  const double hits = sampler.draw(kDraws[round]);
  return SampledBounds{binomial_interval(hits, draws, kStandardErrors),
                       HitCount{hits, draws}.answer()};
}

std::vector<bool> best_contestants(size_t count, size_t k, double slack,
                                   const std::function<ScoreBounds(size_t, bool)>& refine) {
  std::vector<bool> is_kept(count, count <= k);
  if (count <= k) return is_kept;

  std::vector<ScoreBounds> bounds(count);
  std::vector<double> first_highs(count);
  std::priority_queue<std::pair<double, size_t>> by_high;
  for (size_t i = 0; i < count; i++) {
    bounds[i] = refine(i, false);
    first_highs[i] = bounds[i].score.high;
    by_high.emplace(first_highs[i], i);
  }
  // At most k contestants can score above the (k + 1)-th highest upper bound. So one whose lower
  // bound reaches it is among the best, and is solved without further rounds.
  const auto sure_score = first_highs.begin() + static_cast<ptrdiff_t>(k);
  std::ranges::nth_element(first_highs, sure_score, std::greater());

  // This holds the k highest final scores so far, with the lowest of them on top.
  std::priority_queue<double, std::vector<double>, std::greater<>> best;
  while (!by_high.empty()) {
    const auto [high, i] = by_high.top();
    if (best.size() == k && high * (1 + slack) < best.top()) break;
    by_high.pop();
    if (bounds[i].is_final) {
      is_kept[i] = true;
      best.push(high);
      if (best.size() > k) best.pop();
    } else {
      bounds[i] = refine(i, bounds[i].score.low >= *sure_score);
      by_high.emplace(bounds[i].score.high, i);
    }
  }
  return is_kept;
}

}  // namespace rimppd
