#include "bench/workloads.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace rimppd::bench {
namespace {

struct Grid {
  std::vector<int> items;
  std::vector<double> phis;
  std::vector<int> patterns;
  std::vector<int> labels;
  std::vector<int> label_sizes;
  int repeats;
  bool bipartite;
  bool against_centre;
};

Case random_case(const Grid& grid, int items, double phi, int patterns, int labels, int size,
                 Random& random) {
  Case drawn{items, phi, {}};
  const std::vector<Edge> edges = random_edges(labels, grid.bipartite, random);
  const int third = items / 3;
  while (patterns-- > 0) {
    Pattern& pattern = drawn.patterns.emplace_back(Pattern{edges, {}});
    for (int label = 0; label < labels; label++) {
      const bool is_source = std::ranges::find(edges, label, &Edge::to) == edges.end();
      pattern.labels.push_back(
          grid.against_centre ? random_label(is_source ? items - third : 0, third, size, random)
                              : random_label(0, items, size, random));
    }
  }
  return drawn;
}

std::vector<Case> cases_of(const Grid& grid, Random& random) {
  std::vector<Case> cases;
  for (const int items : grid.items) {
    for (const double phi : grid.phis) {
      for (const int patterns : grid.patterns) {
        for (const int labels : grid.labels) {
          for (const int size : grid.label_sizes) {
            for (int i = 0; i < grid.repeats; i++) {
              cases.push_back(random_case(grid, items, phi, patterns, labels, size, random));
            }
          }
        }
      }
    }
  }
  return cases;
}

Case benchmark_a_case(Random& random) {
  constexpr int kItems = 15;
  const auto skewed_label = [&](bool late) {
    std::vector<double> odds(kItems);
    for (int i = 0; i < kItems; i++) odds[i] = std::pow(late ? i + 1 : kItems - i, 1.5);
    Label label;
    while (label.size() < 3) {
      label.push_back(random.pick(odds, std::accumulate(odds.begin(), odds.end(), 0.0)));
      odds[label.back()] = 0;
    }
    return label;
  };
  const Label b = skewed_label(true);
  const Label d = skewed_label(false);
  Case drawn{kItems, 0.1, {}};
  for (int i = 0; i < 3; i++) {
    drawn.patterns.push_back(
        {{{0, 2}, {0, 3}, {1, 3}}, {skewed_label(true), b, skewed_label(false), d}});
  }
  return drawn;
}

}  // namespace

Request Case::request() const {
  std::vector<Event> children;
  children.reserve(patterns.size());
  for (const Pattern& pattern : patterns) children.push_back(match(pattern));
  return trimmed({Mallows{items, phi}, any_of(std::move(children))});
}

std::vector<Edge> random_edges(int labels, bool bipartite, Random& random) {
  for (;;) {
    const int first_sink = 1 + random.below(labels - 1);
    std::vector<Edge> edges;
    std::vector<bool> is_used(labels);
    for (int from = 0; from < (bipartite ? first_sink : labels); from++) {
      for (int to = bipartite ? first_sink : from + 1; to < labels; to++) {
        if (random.below(2) == 0) continue;
        edges.push_back({static_cast<uint16_t>(from), static_cast<uint16_t>(to)});
        is_used[from] = is_used[to] = true;
      }
    }
    if (std::ranges::count(is_used, true) == labels) return edges;
  }
}

Label random_label(int first_item, int items, int size, Random& random) {
  Label label(items);
  std::iota(label.begin(), label.end(), first_item);
  random.shuffle(label);
  label.resize(std::min(size, items));
  return label;
}

std::vector<Case> workload(const std::string& name, uint64_t seed) {
  Random random(seed);
  std::vector<Case> cases;
  if (name == "A") {
    while (cases.size() < 33) cases.push_back(benchmark_a_case(random));
  } else if (name == "B") {
    cases = cases_of({{20, 50, 100, 200}, {0.1}, {1, 2, 3}, {3, 4, 5}, {3, 5, 7}, 10, false, false},
                     random);
  } else if (name == "C") {
    cases = cases_of({{10, 12, 14, 16}, {0.1}, {1, 2, 3}, {2, 3, 4}, {1, 3, 5}, 10, true, false},
                     random);
  } else if (name == "D") {
    cases = cases_of({{20, 30, 40, 50, 60}, {0.5}, {2, 3, 4, 5}, {2}, {3, 5, 7}, 10, true, false},
                     random);
  } else if (name == "rare") {
    cases =
        cases_of({{30, 100, 200}, {0.1, 0.4, 0.7}, {1, 3}, {2, 3, 5}, {3}, 1, false, true}, random);
  } else if (name == "wide") {
    cases = cases_of({{20, 60, 200}, {0.9, 0.97, 1}, {1, 3}, {2, 3, 5}, {1, 2}, 1, false, false},
                     random);
  } else if (name == "last_first") {
    for (Position last = 4; last < 10; last++) {
      cases.push_back({last + 1, 0.1, {{{{0, 1}}, {{last}, {0}}}}});
    }
  } else {
    throw std::invalid_argument("no workload is called " + name);
  }
  return cases;
}

}  // namespace rimppd::bench
