#include "core/dispatch/by_components.h"

#include "core/request/component_event.h"

namespace rimppd {
namespace {

void add(Answer& sum, double weight, const Answer& term) {
  sum.probability += weight * term.probability;
  sum.low += weight * term.low;
  sum.high += term.high > 0 ? std::max(weight * term.high, kNegligible) : 0;
  if (sum.certified) sum.solver = term.solver;
  sum.certified &= term.certified;
}

}  // namespace

// P(E) = sum over the parts of w P(E and its order), over the sum of w P(its order).
std::optional<Answer> solve_by_components(const Request& request, Settings settings,
                                          const PlainSolver& solver) {
  if (has_partial_order(request.model)) {
    settings.exact_tolerance /= 2;
    settings.sampling_error /= 2;
  }
  Answer mass;
  Answer joint;
  for (const Component& component : *request.model.as<Composite>().components) {
    const std::optional<Event> order = event_of_order(component.order);
    if (!order) return std::nullopt;
    const auto of_order = component.order.empty()
                              ? Answer{1, 1, 1}
                              : solver(trimmed({component.rest, *order}), settings);
    if (!of_order) return std::nullopt;
    const Event event = within(component, request.event);
    const auto of_both = event.is_certain()
                             ? of_order
                             : solver(trimmed({component.rest, all_of({event, *order})}), settings);
    if (!of_both) return std::nullopt;
    add(mass, component.weight, *of_order);
    add(joint, component.weight, *of_both);
  }
  if (mass.high == 0) throw_impossible_observation();
  if (mass.low < 1e20 * kUnderflow) return std::nullopt;
  const Interval bounds{std::min(joint.low / mass.high, 1.0), std::min(joint.high / mass.low, 1.0)};
  if (mass.certified && joint.certified) return certified(bounds, joint.solver);
  return estimated(joint.probability / mass.probability, bounds, {},
                   joint.certified ? mass.solver : joint.solver);
}

}  // namespace rimppd
