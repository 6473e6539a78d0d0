#pragma once

#include "core/model/component.h"
#include "core/pattern/event.h"

namespace rimppd {

// An event of a composite, as an event of what is left once a part's prefix is drawn.
Event within(const Component& component, const Event& event);

// That a closed order holds. Nothing if it has too many items or pairs for a pattern.
std::optional<Event> event_of_order(std::span<const Edge> order);

}  // namespace rimppd
