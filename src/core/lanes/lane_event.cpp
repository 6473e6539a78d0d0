#include "core/lanes/lane_event.h"

#include <numeric>

#include "core/support/vectorised.h"

namespace rimppd {

LaneEvent::LaneEvent(const Event& event) { compile(event, 1); }

// A leaf gets one instruction, which pushes its value. An AND or OR gets one that pushes its
// neutral value, and after each child another that folds the child's value in.
void LaneEvent::compile(const Event& event, size_t depth) {
  stack_.resize(std::max(stack_.size(), depth));
  label_places_.resize(std::max(label_places_.size(), event.pattern.labels.size()));
  for (const Label& label : event.pattern.labels)
    work_ += 4 + 1.2 * static_cast<double>(label.size());
  program_.push_back({&event, false});
  for (const Event& child : event.children) {
    compile(child, depth + 1);
    program_.push_back({&event, true});
  }
}

// Matches greedily: each label takes its highest item that is below the items of all its parents.
// That misses no match, since a higher item leaves more room for the labels after it. A canonical
// pattern has its labels in topological order, and its edges sorted by their targets.
void LaneEvent::match(const Pattern& pattern, std::span<const LaneNumbers> places,
                      LaneNumbers& result) {
  static constexpr int16_t kNowhere = INT16_MAX;  // the place of a label that found no item
  LaneNumbers latest{};
  auto edge = pattern.edges.begin();
  for (size_t label = 0; label < pattern.labels.size(); label++) {
    LaneNumbers after;
    LaneNumbers best;
    after.fill(-1);
    best.fill(kNowhere);
    for (; edge != pattern.edges.end() && edge->to == label; ++edge) {
      const LaneNumbers& parent = label_places_[edge->from];
      for (int lane = 0; lane < kLanes; lane++) after[lane] = std::max(after[lane], parent[lane]);
    }
    const Label& items = pattern.labels[label];
    // Cuts sort last in a label. The cut after k items is given the place k - 1, but stands just
    // below the item there, so it may follow a parent with that same place.
    const auto cuts =
        is_cut(items.back()) ? std::ranges::lower_bound(items, kFirstCut) : items.end();
    for (const Position cut : std::span(cuts, items.end())) {
      const auto place = static_cast<int16_t>(items_before(cut) - 1);
      for (int lane = 0; lane < kLanes; lane++)
        best[lane] = std::min(best[lane], place >= after[lane] ? place : kNowhere);
    }
    for (const Position item : std::span(items.begin(), cuts)) {
      const LaneNumbers& place = places[item];
      for (int lane = 0; lane < kLanes; lane++) {
        const int16_t offered = place[lane] > after[lane] ? place[lane] : kNowhere;
        best[lane] = std::min(best[lane], offered);
      }
    }
    for (int lane = 0; lane < kLanes; lane++) latest[lane] = std::max(latest[lane], best[lane]);
    label_places_[label] = best;
  }
  for (int lane = 0; lane < kLanes; lane++)
    result[lane] = static_cast<int16_t>(latest[lane] != kNowhere);
}

const LaneNumbers& LaneEvent::check(std::span<const LaneNumbers> places) {
  run_vectorised([&] {
    LaneNumbers* top = stack_.data();
    for (const auto [event, folds] : program_) {
      const bool is_any = event->kind == Event::Kind::kAny;
      if (folds) {
        const LaneNumbers child = *--top;
        LaneNumbers& parent = top[-1];
        for (int lane = 0; lane < kLanes; lane++) {
          parent[lane] = static_cast<int16_t>(is_any ? parent[lane] | child[lane]
                                                     : parent[lane] & child[lane]);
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
