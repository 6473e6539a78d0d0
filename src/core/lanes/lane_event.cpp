#include "core/lanes/lane_event.h"

#include <numeric>

#include "core/support/vectorised.h"

namespace rimppd {
namespace {

constexpr int16_t kNowhere = INT16_MAX;

}  // namespace

LaneEvent::LaneEvent(const Event& event) { add_steps(event, 1); }

// An AND or OR gets a step before its parts, which pushes its neutral value, and one after each
// part, which folds that part in.
void LaneEvent::add_steps(const Event& event, size_t depth) {
  stack_.resize(std::max(stack_.size(), depth));
  taken_.resize(std::max(taken_.size(), event.pattern.labels.size()));
  for (const Label& label : event.pattern.labels)
    work_ += 4 + 1.2 * static_cast<double>(label.size());
  steps_.push_back({&event, false});
  for (const Event& child : event.children) {
    add_steps(child, depth + 1);
    steps_.push_back({&event, true});
  }
}

// Each label takes its first item after those of its parents.
void LaneEvent::match(const Pattern& pattern, std::span<const LaneNumbers> places,
                      LaneNumbers& result) {
  LaneNumbers latest{};
  auto edge = pattern.edges.begin();
  for (size_t label = 0; label < pattern.labels.size(); label++) {
    LaneNumbers after;
    LaneNumbers best;
    after.fill(-1);
    best.fill(kNowhere);
    for (; edge != pattern.edges.end() && edge->to == label; ++edge) {
      const LaneNumbers& parent = taken_[edge->from];
      for (int lane = 0; lane < kLanes; lane++) after[lane] = std::max(after[lane], parent[lane]);
    }
    const Label& items = pattern.labels[label];
    const auto cuts =
        is_cut(items.back()) ? std::ranges::lower_bound(items, kFirstCut) : items.end();
    for (const Position cut : std::span(cuts, items.end())) {
      const auto before = static_cast<int16_t>(items_before(cut) - 1);
      for (int lane = 0; lane < kLanes; lane++) {
        best[lane] = std::min(best[lane], before >= after[lane] ? before : kNowhere);
      }
    }
    for (const Position item : std::span(items.begin(), cuts)) {
      const LaneNumbers& place = places[item];
      for (int lane = 0; lane < kLanes; lane++) {
        const int16_t offered = place[lane] > after[lane] ? place[lane] : kNowhere;
        best[lane] = std::min(best[lane], offered);
      }
    }
    for (int lane = 0; lane < kLanes; lane++) latest[lane] = std::max(latest[lane], best[lane]);
    taken_[label] = best;
  }
  for (int lane = 0; lane < kLanes; lane++)
    result[lane] = static_cast<int16_t>(latest[lane] != kNowhere);
}

const LaneNumbers& LaneEvent::check(std::span<const LaneNumbers> places) {
  run_vectorised([&] {
    LaneNumbers* top = stack_.data();
    for (const auto [event, folds] : steps_) {
      const bool is_any = event->kind == Event::Kind::kAny;
      if (folds) {
        const LaneNumbers child = *--top;
        LaneNumbers& whole = top[-1];
        for (int lane = 0; lane < kLanes; lane++) {
          whole[lane] =
              static_cast<int16_t>(is_any ? whole[lane] | child[lane] : whole[lane] & child[lane]);
        }
      } else if (!event->is_leaf()) {
        (top++)->fill(is_any ? 0 : 1);
      } else {
        match(event->pattern, places, *top);
        const int flip = static_cast<int>(event->kind == Event::Kind::kNoMatch);
        for (int16_t& lane : *top++) lane = static_cast<int16_t>(lane ^ flip);
      }
    }
  });
  return stack_[0];
}

int LaneEvent::count_hits(std::span<const LaneNumbers> places) {
  const LaneNumbers& hits = check(places);
  return std::accumulate(hits.begin(), hits.end(), 0);
}

}  // namespace rimppd
