// Builds the events that solve a composite model one component at a time. A component is a plain
// model that is given its first items (the prefix) and a partial order on the others (the rest).
#pragma once

#include "core/model/component.h"
#include "core/pattern/event.h"

namespace rimppd {

// Takes an event over the composite's positions, and returns one over the positions of
// `component.rest`. The result holds for a ranking of the rest exactly when the event holds for the
// prefix followed by that ranking. The component's partial order is not taken into account.
Event event_after_prefix(const Component& component, const Event& event);

// Returns the event that a transitively closed order holds, or nothing if it has too many items.
std::optional<Event> event_of_order(std::span<const Edge> order);

}  // namespace rimppd
