#pragma once

#include <cstdint>
#include <vector>

#include "core/model/distribution.h"
#include "core/pattern/event.h"

namespace rimppd {

// What a solver is asked: the probability of an event under a model.
struct Request {
  // Cuts the model down to the items that can affect the event.
  Request(const Distribution& whole_model, Event whole_event);

  // Equal for equal requests, and only for them.
  std::vector<uint16_t> key() const;

  // The request with its centre and its edges reversed. Under Mallows the answer is the same.
  Request mirrored() const;

  Distribution model;
  Event event;
};

}  // namespace rimppd
