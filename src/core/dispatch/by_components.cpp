// The probability of an event under a composite model, by the law of total probability.
//
// A composite is a weighted list of plain models, each conditioned on an observation. A component
// has already absorbed the observation's prefix (its known first items) into its weight w and into
// `rest`, the plain model of the other items. What remains is a partial order O on those items,
// which may be empty. By the definition of conditional probability,
//
//   P(E) = (sum of w P(E and O)) / (sum of w P(O)),
//
// where both sums run over the components, and each probability is under that component's `rest`.
// So a solver for plain models can compute every term. The terms' intervals are added and divided
// end by end, and the result is certified if every term is.
#include "core/dispatch/by_components.h"

#include "core/request/component_event.h"

namespace rimppd {
namespace {

// A divisor below this is refused. A numerator that has underflowed is known only to be below
// kUnderflow, and this keeps the error that this causes in the quotient below 1e-20.
constexpr double kLeastDivisor = 1e20 * kUnderflow;

// Adds weight * term to the sum. The upper end of a possible term never underflows to 0, which
// would claim that it is impossible. The sum names the solver of its first estimated term, or else
// that of its last term.
void add_weighted(Answer& sum, double weight, const Answer& term) {
  sum.probability += weight * term.probability;
  sum.low += weight * term.low;
  sum.high += term.high > 0 ? std::max(weight * term.high, kNegligible) : 0;
  if (sum.certified) sum.solver = term.solver;
  sum.certified &= term.certified;
}

}  // namespace

std::optional<Answer> solve_by_components(const Request& request, Settings settings,
                                          const PlainSolver& solver) {
  // The relative errors of a quotient's two sides add up. Without orders, the divisor is exact.
  if (has_partial_order(request.model)) {
    settings.exact_tolerance /= 2;
    settings.sampling_error /= 2;
  }
  Answer divisor;  // the sum of w P(O)
  Answer joint;    // the sum of w P(E and O)
  for (const Component& component : *request.model.as<Composite>().components) {
    const std::optional<Event> order = event_of_order(component.order);
    if (!order) return std::nullopt;
    const auto of_order = component.order.empty()
                              ? Answer{1, 1, 1}
                              : solver(trimmed({component.rest, *order}), settings);
    if (!of_order) return std::nullopt;
    // The prefix alone may decide the event, or leave a smaller event on the other items.
    const Event event = event_after_prefix(component, request.event);
    const auto of_both = event.is_certain()
                             ? of_order
                             : solver(trimmed({component.rest, all_of({event, *order})}), settings);
    if (!of_both) return std::nullopt;
    add_weighted(divisor, component.weight, *of_order);
    add_weighted(joint, component.weight, *of_both);
  }
  if (divisor.high == 0) throw_impossible_observation();
  if (divisor.low < kLeastDivisor) return std::nullopt;
  const Interval bounds{std::min(joint.low / divisor.high, 1.0),
                        std::min(joint.high / divisor.low, 1.0)};
  if (divisor.certified && joint.certified) return certified(bounds, joint.solver);
  return estimated(joint.probability / divisor.probability, bounds, {},
                   joint.certified ? divisor.solver : joint.solver);
}

}  // namespace rimppd
