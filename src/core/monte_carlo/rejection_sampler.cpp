#include "core/monte_carlo/rejection_sampler.h"

namespace rimppd {
namespace {

// Returns the `positions` for a RankSampler that tracks just the items that the event names, each
// in the row of its own position.
std::vector<int> labelled_positions(const Request& request) {
  std::vector<int> positions(request.model.size(), RankSampler::kUntracked);
  request.event.for_each_leaf([&](const Event& leaf) {
    for (const Label& label : leaf.pattern.labels) {
      for (const Position item : label) {
        if (!is_cut(item)) positions[item] = item;
      }
    }
  });
  return positions;
}

}  // namespace

RejectionSampler::RejectionSampler(const Request& request, Random random)
    : random_(random),
      ranks_(request.model, labelled_positions(request), request.event.has_cuts()),
      event_(request.event) {}

int RejectionSampler::draw(int draws) {
  int hits = 0;
  for (; draws > 0; draws -= kLanes) hits += event_.count_hits(ranks_.draw(random_));
  return hits;
}

}  // namespace rimppd
