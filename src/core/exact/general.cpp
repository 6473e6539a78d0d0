// The paper's section 4.1: inclusion-exclusion over the patterns of a union.
#include "core/exact/certify.h"
#include "core/exact/solvers.h"
#include "core/support/exact_sum.h"

namespace rimppd {
namespace {

// Beyond this the terms are too many, and their rounding errors add up to too much.
constexpr size_t kMostPatterns = 12;

struct InclusionExclusion {
  // Adds the terms for `chosen` together with each set of the patterns from `first` on.
  void add_terms(const Event& chosen, size_t first, double sign) {
    for (size_t i = first; i < request.event.children.size(); i++) {
      const Request term = trimmed({request.model, all_of({chosen, request.event.children[i]})});
      if (term.event.is_impossible()) continue;
      const Answer answer = solve_top_matching(term, settings, effort);
      total.add(sign * answer.low);
      unresolved_mass += answer.high - answer.low;
      if (answer.high > 0) add_terms(all_of({chosen, request.event.children[i]}), i + 1, -sign);
    }
  }

  const Request& request;
  const Settings& settings;
  Effort& effort;
  ExactSum total{};
  double unresolved_mass = 0;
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
  return certified(
      {sum.total.value() - sum.unresolved_mass, sum.total.value() + sum.unresolved_mass},
      Solver::kGeneral);
}

}  // namespace rimppd
