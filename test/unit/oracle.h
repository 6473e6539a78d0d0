// Answers from listing every ranking, with no code from the solvers.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

#include "bench/workloads.h"
#include "core/dispatch/solve.h"

namespace rimppd::test {

// Visits each ranking, best item first, with its probability.
inline void for_each_ranking(const Distribution& model,
                             const std::function<void(const Ranking&, double)>& visit) {
  Ranking ranking(model.size());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::vector<std::pair<Ranking, double>> weighted;
  double total = 0;
  do {
    double weight = 1;
    for (auto at = ranking.begin(); at != ranking.end(); ++at) {
      const int item = *at;
      const auto slot = std::count_if(ranking.begin(), at, [&](int other) { return other < item; });
      weight *= model.visit_inserting(
          [&](const Mallows& kind) { return std::pow(kind.phi, item - slot); },
          [&](const Rim& kind) { return (*kind.rows)[item * (item + 1) / 2 + slot]; });
    }
    weighted.emplace_back(ranking, weight);
    total += weight;
  } while (std::ranges::next_permutation(ranking).found);
  for (const auto& [order, weight] : weighted) visit(order, weight / total);
}

// Tries every way to give each label an item.
inline bool embeds(const Pattern& pattern, const Ranking& ranking, std::vector<long> ranks = {}) {
  for (const auto [from, to] : pattern.edges) {
    if (std::max(from, to) < ranks.size() && ranks[from] >= ranks[to]) return false;
  }
  if (ranks.size() == pattern.labels.size()) return true;
  const Label& label = pattern.labels[ranks.size()];
  ranks.push_back(0);
  return std::ranges::any_of(label, [&](Position item) {
    ranks.back() = is_cut(item) ? 2 * items_before(item) - 1
                                : 2 * (std::ranges::find(ranking, item) - ranking.begin());
    return embeds(pattern, ranking, ranks);
  });
}

// The event need not be in canonical form.
inline bool satisfies(const Event& event, const Ranking& ranking) {
  if (event.is_leaf()) return embeds(event.pattern, ranking) == (event.kind == Event::Kind::kMatch);
  const auto count = std::ranges::count_if(
      event.children, [&](const Event& child) { return satisfies(child, ranking); });
  return event.kind == Event::Kind::kAny ? count > 0 : count == std::ssize(event.children);
}

inline double enumerated(const Distribution& model, const Event& event) {
  double total = 0;
  for_each_ranking(model, [&](const Ranking& ranking, double probability) {
    if (satisfies(event, ranking)) total += probability;
  });
  return total;
}

// Under Mallows, the probability that two items `distance` apart in the centre are reversed.
inline double swap_probability(int distance, double phi) {
  const double power = std::pow(phi, distance);
  return distance * power / (1 - power) - (distance + 1) * power * phi / (1 - power * phi);
}

inline Event canonical(const Event& raw) {
  if (raw.kind == Event::Kind::kMatch) return match(raw.pattern);
  if (raw.kind == Event::Kind::kNoMatch) return negation(match(raw.pattern));
  std::vector<Event> children;
  children.reserve(raw.children.size());
  for (const Event& child : raw.children) children.push_back(canonical(child));
  return raw.kind == Event::Kind::kAny ? any_of(std::move(children)) : all_of(std::move(children));
}

// Negates an event by De Morgan's laws. Random events are mostly likely, so this gives rare ones.
inline Event opposite(Event raw) {
  if (raw.is_leaf()) {
    raw.kind = raw.kind == Event::Kind::kMatch ? Event::Kind::kNoMatch : Event::Kind::kMatch;
    return raw;
  }
  raw.kind = raw.kind == Event::Kind::kAny ? Event::Kind::kAll : Event::Kind::kAny;
  for (Event& child : raw.children) child = opposite(child);
  return raw;
}

struct EventShape {
  int most_labels = 4;
  bool bipartite = false;
  int depth = 0;  // of AND, OR and NOT under the top union
};

inline Event random_event(int items, EventShape shape, Random& random, bool is_top = true) {
  Event event;
  if (is_top || (shape.depth > 0 && random.below(2) == 0)) {
    event.kind = is_top || random.below(3) == 0 ? Event::Kind::kAny : Event::Kind::kAll;
    const EventShape inner{shape.most_labels, shape.bipartite, shape.depth - (is_top ? 0 : 1)};
    for (int i = random.below(3); i >= 0; i--) {
      event.children.push_back(random_event(items, inner, random, false));
      if (!is_top && event.children.back().is_leaf() && random.below(2) == 0) {
        event.children.back().kind = Event::Kind::kNoMatch;
      }
    }
    return event;
  }
  const int labels = 2 + random.below(shape.most_labels - 1);
  event.kind = Event::Kind::kMatch;
  event.pattern.edges = bench::random_edges(labels, shape.bipartite, random);
  for (int label = 0; label < labels; label++) {
    event.pattern.labels.push_back(bench::random_label(0, items, 1 + random.below(3), random));
  }
  return event;
}

// Gives some labels a least or a greatest rank.
inline Event with_cuts(Event event, int items, Random& random) {
  event.for_each_leaf([&](Event& leaf) {
    auto& [edges, labels] = leaf.pattern;
    const int count = static_cast<int>(labels.size());
    for (int i = random.below(3); i > 0; i--) {
      const auto label = static_cast<uint16_t>(random.below(count));
      const auto cut = static_cast<uint16_t>(labels.size());
      labels.push_back({cut_after(1 + random.below(items - 1))});
      edges.push_back(random.below(2) == 0 ? Edge{label, cut} : Edge{cut, label});
    }
  });
  return event;
}

// Insertion rows in which some slots are impossible and some very unlikely.
inline std::vector<double> random_insertion(int items, Random& random) {
  std::vector<double> rows;
  for (int step = 0; step < items; step++) {
    std::vector<double> row(step + 1);
    for (double& odds : row) odds = random.below(6) == 0 ? 0 : std::pow(random.uniform(), 6);
    row[random.below(step + 1)] += 0.1;
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    for (const double odds : row) rows.push_back(odds / total);
  }
  return rows;
}

inline Answer solve_with(Solver solver, const Request& request, Settings settings = {}) {
  settings.solver = solver;
  return solve(request, settings);
}

// The cause of the error that the call throws, with its message. No cause if it throws none.
template <class Call>
std::pair<std::optional<Cause>, std::string> failure_of(Call call) {
  try {
    call();
  } catch (const Error& error) {
    return {error.cause(), error.what()};
  }
  return {std::nullopt, ""};
}

}  // namespace rimppd::test
