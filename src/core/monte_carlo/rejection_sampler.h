#pragma once

#include "core/draw/rank_sampler.h"
#include "core/lanes/lane_event.h"
#include "core/request/request.h"
#include "core/support/memory.h"

namespace rimppd {

// Draws rankings from a request's model, and checks its event in them. The request must outlive it.
class RejectionSampler {
 public:
  RejectionSampler(const Request& request, Random random);

  // Returns in how many of `draws` new rankings the event holds. `draws` is a multiple of kLanes.
  int draw(int draws = kLanes);

  double work_per_draw() const {
    return (ranks_.work_per_batch() + event_.work_per_batch()) / kLanes;
  }

 private:
  LaneRandom random_;
  RankSampler ranks_;
  LaneEvent event_;
};

}  // namespace rimppd
