#pragma once

#include <cstdint>
#include <vector>

#include "core/model/distribution.h"
#include "core/pattern/event.h"
#include "core/request/answer.h"

namespace rimppd {

// What a solver is asked: the probability of an event under a model.
struct Request {
  // Equal for equal requests, and only for them.
  std::vector<uint16_t> key() const;

  // The request with its centre and its edges reversed. Under Mallows the answer is the same.
  Request mirrored() const;

  Distribution model;
  Event event;
};

// Returns a random stream of the request's own, so that the errors of different requests are
// independent. Each use of one request passes another `purpose`.
Random random_stream(const Request& request, const Settings& settings, uint64_t purpose);

// The least of a model under which the items from `first` to `last` keep their relative order.
struct Stretch {
  Distribution model;
  int first;  // the position that has become 0
};
Stretch stretch_around(const Distribution& model, int first, int last);

// An equivalent request without the items that cannot affect the event. It makes requests cheaper,
// and more of them equal.
Request trimmed(Request request);

}  // namespace rimppd
