#pragma once

#include <cstdint>
#include <vector>

#include "core/model/distribution.h"
#include "core/pattern/event.h"
#include "core/request/answer.h"

namespace rimppd {

// What a solver is asked: the probability of an event under a model.
struct Request {
  // Returns a serialised form, which is equal for equal requests and for no others.
  std::vector<uint16_t> key() const;

  // Returns the request with its centre and its edges reversed. Under Mallows it has the same
  // answer. The event must have no cuts.
  Request mirrored() const;

  Distribution model;
  Event event;
};

// Returns a random stream of the request's own, so that the errors of different requests are
// independent. Each use of one request passes another `purpose`.
Random random_stream(const Request& request, const Settings& settings, uint64_t purpose);

// A smaller model that ranks some of a model's items with the same distribution.
struct Stretch {
  Distribution model;
  int first;  // the original position of its item 0
};

// Returns a stretch that includes the positions from `first` to `last`. Only Mallows models and
// RIMs get smaller.
Stretch stretch_around(const Distribution& model, int first, int last);

// Returns an equivalent request without items that cannot affect the event. That makes requests
// cheaper to solve, and makes more of them equal.
Request trimmed(Request request);

}  // namespace rimppd
