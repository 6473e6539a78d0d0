#include "core/top_k/top_k.h"

#include <algorithm>
#include <queue>

#include "core/dispatch/solver_table.h"
#include "core/exact/top_down.h"
#include "core/intervals/interval.h"
#include "core/monte_carlo/rejection_sampler.h"
#include "core/support/attempt.h"

namespace rimppd {
namespace {

// Tuned on top-k in `bench/run queries`. A beam is not worth its while unless there are
// kWordsPerBeamState words for each state that it keeps, nor if the request is all but certain.
constexpr double kBoundingWork = 1e8;
constexpr double kWordsPerBeamState = 32;
constexpr double kAllButCertain = 0.999;

Pattern hardest_edges(const Pattern& pattern, size_t count) {
  std::vector<Edge> closure = transitive_closure(pattern);
  const auto ease = [&](Edge edge) {
    return pattern.labels[edge.to].back() - pattern.labels[edge.from].front();
  };
  std::ranges::stable_sort(closure, {}, ease);
  closure.resize(std::min(count, closure.size()));
  // Each edge gets labels of its own, which makes the pattern bipartite.
  Pattern relaxed;
  for (const auto [from, to] : closure) {
    relaxed.conjoin({{{0, 1}}, {pattern.labels[from], pattern.labels[to]}});
  }
  return relaxed;
}

Interval bound_by_edges(const Request& request, size_t edges, const Settings& settings,
                        Effort& effort) {
  const Request relaxed = trimmed({request.model, hardest_edges(request.event, edges)});
  if (relaxed.event.pattern_count() == 0) return {0, relaxed.event.is_certain() ? 1.0 : 0.0};
  return {0,
          first_that_applies(SolverRole::kCertifies, relaxed).run(relaxed, settings, effort).high};
}

}  // namespace

Event hardest_edges(const Event& event, size_t edges_per_pattern) {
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
  if (request.event.pattern_count() == 0 || request.model.has_one_ranking() ||
      !request.model.inserts_items())
    return std::nullopt;
  Effort child(kBoundingWork);
  const auto bounds = attempt([&]() -> std::optional<Interval> {
    const MemoryCeiling ceiling(settings.memory_limit);
    if (pruning != Pruning::kIntervals || !entry_of(Solver::kTopDown).applies(request)) {
      if (round > 0) return std::nullopt;
      return bound_by_edges(request, pruning == Pruning::kTwoEdges ? 2 : 1, settings, child);
    }
    if (round >= std::ssize(kBeamWidths)) return std::nullopt;
    TopDown top_down(request, child);
    if (top_down.word_count() <= kWordsPerBeamState * static_cast<double>(kBeamWidths[round]) ||
        top_down.first_bounds().low > kAllButCertain) {
      return std::nullopt;
    }
    return top_down.beam(kBeamWidths[round]);
  });
  effort.charge(child);
  return bounds ? *bounds : Interval{};
}

std::optional<Race> race_in_round(const Request& request, int round, const Settings& settings) {
  constexpr std::array kDraws{128, 1024, 8192};
  constexpr double kSureQuantile = 6;
  constexpr uint64_t kFirstPurpose = 16;
  if (round >= std::ssize(kDraws) || request.event.pattern_count() == 0 ||
      request.model.has_one_ranking()) {
    return std::nullopt;
  }
  const MemoryCeiling ceiling(settings.memory_limit);
  const double draws = kDraws[round];
  const double hits =
      RejectionSampler(request, random_stream(request, settings, kFirstPurpose + round))
          .draw(kDraws[round]);
  return Race{binomial_interval(hits, draws, kSureQuantile), HitCount{hits, draws}.answer()};
}

std::vector<bool> best_contestants(size_t count, size_t k, double slack,
                                   const std::function<ScoreBounds(size_t, bool)>& refine) {
  std::vector<bool> is_kept(count, count <= k);
  if (count <= k) return is_kept;

  std::vector<ScoreBounds> standings(count);
  std::vector<double> highs(count);
  std::priority_queue<std::pair<double, size_t>> by_high;
  for (size_t i = 0; i < count; i++) {
    standings[i] = refine(i, false);
    highs[i] = standings[i].score.high;
    by_high.emplace(highs[i], i);
  }
  // Whoever is sure to beat this is among the best, and needs no more bounds.
  const auto rival = highs.begin() + static_cast<ptrdiff_t>(k);
  std::ranges::nth_element(highs, rival, std::greater());

  std::priority_queue<double, std::vector<double>, std::greater<>> best;
  while (!by_high.empty()) {
    const auto [high, i] = by_high.top();
    if (best.size() == k && high * (1 + slack) < best.top()) break;
    by_high.pop();
    if (standings[i].is_final) {
      is_kept[i] = true;
      best.push(high);
      if (best.size() > k) best.pop();
    } else {
      standings[i] = refine(i, standings[i].score.low >= *rival);
      by_high.emplace(standings[i].score.high, i);
    }
  }
  return is_kept;
}

}  // namespace rimppd
