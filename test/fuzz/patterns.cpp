// PostgreSQL parses the JSON. This takes it from there: names, canonical form and two solvers.
#include "core/format/patterns.h"

#include <cmath>

#include "core/dispatch/solve.h"
#include "test/fuzz/fuzz.h"

// A capital starts a label, a small letter is an item, a digit pair is an edge, and any other byte
// starts a pattern.
RIMPPD_FUZZ_TARGET {
  using namespace rimppd;
  constexpr std::string_view kLabels = "ABCDEFGHIJ";
  static const std::string stored =
      store_model({ModelKind::kMallows, {"a", "b", "c", "d", "e"}, {0.3}});
  std::vector<NamedPattern> patterns(1);
  input = input.substr(0, 100);
  for (size_t i = 0; i < input.size(); i++) {
    const auto is_digit = [&](size_t at) {
      return at < input.size() && input[at] >= '0' && input[at] <= '9';
    };
    NamedPattern& pattern = patterns.back();
    if (input[i] >= 'A' && input[i] <= 'Z') {
      pattern.labels.emplace_back(input.substr(i, 1), 0);
    } else if (input[i] >= 'a' && input[i] <= 'z' && !pattern.labels.empty()) {
      pattern.labels.back().second.push_back(input.substr(i, 1));
    } else if (is_digit(i) && is_digit(i + 1)) {
      pattern.edges.emplace_back(kLabels.substr(input[i] - '0', 1),
                                 kLabels.substr(input[i + 1] - '0', 1));
      i++;
    } else {
      patterns.emplace_back();
    }
  }
  std::erase_if(patterns, [](const NamedPattern& pattern) { return pattern.labels.empty(); });
  const Model model(stored);
  std::vector<std::string_view> unknown_items;
  Event event;
  try {
    event = resolve_patterns(patterns, model, unknown_items);
  } catch (const Error&) {
    return;
  }
  const Request request = trimmed({model.distribution(), event});
  const double top_down = solve(request, {Solver::kTopDown}).probability;
  fuzz::require(std::abs(solve(request, {Solver::kGeneral}).probability - top_down) <=
                1e-9 * top_down);
}
