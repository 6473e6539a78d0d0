// Solver `general`: inclusion-exclusion over the patterns of a union (Ping, Stoyanovich and
// Kimelfeld 2020, section 4.1).
//   P(A or B or ...) = sum over nonempty sets S of patterns of (-1)^(|S| + 1) P(all of S match).
// top_matching.cpp solves each term. It also takes the events that are not small unions, whole.
#include "core/exact/solvers.h"
#include "core/support/exact_sum.h"

namespace rimppd {
namespace {

// A union of n patterns has 2^n - 1 terms, whose time and rounding errors add up. The limit
// is a judgement.
constexpr size_t kMostPatterns = 12;

struct InclusionExclusion {
  // Adds the terms for `chosen` together with each nonempty set of the patterns from `first` on. If
  // a term is impossible, then so are those of all larger sets, and they are skipped.
  void add_terms(const Event& chosen, size_t first, double sign) {
    for (size_t i = first; i < request.event.children.size(); i++) {
      const Event extended = all_of({chosen, request.event.children[i]});
      const Request term = trimmed({request.model, extended});
      if (term.event.is_impossible()) continue;
      const Answer answer = solve_top_matching(term, settings, effort);
      total.add(sign * answer.low);
      unresolved_mass += answer.high - answer.low;
      if (answer.high > 0) add_terms(extended, i + 1, -sign);
    }
  }

  const Request& request;
  const Settings& settings;
  Effort& effort;
  ExactSum total{};
  double unresolved_mass = 0;  // the total width of the terms' intervals
};

}  // namespace

Answer solve_general(const Request& request, const Settings& settings, Effort& effort) {
  const Event& event = request.event;
  // With negation the terms would cancel, and a small probability would be lost.
  if (event.is_leaf() || !event.is_union() || event.children.size() > kMostPatterns) {
    return solve_top_matching(request, settings, effort);
  }
  InclusionExclusion sum{request, settings, effort};
  sum.add_terms(Event::certain(), 0, 1);
  const double total = sum.total.value();
  return certified({total - sum.unresolved_mass, total + sum.unresolved_mass}, Solver::kGeneral);
}

}  // namespace rimppd
