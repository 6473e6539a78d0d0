#include "core/pattern/event.h"

#include <iterator>
#include <tuple>

#include "core/pattern/merge.h"
#include "core/support/effort.h"
#include "core/support/limits.h"
#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

using Kind = Event::Kind;

// Subsumption compares every pair of patterns.
constexpr size_t kMostCompared = 2000;
// A conjunction of unions is multiplied out, for the solvers that need a union, up to this size.
constexpr size_t kMostDistributed = 64;

std::vector<Event> flattened(std::vector<Event> parts, Kind kind) {
  if (std::ranges::find(parts, kind, &Event::kind) == parts.end()) return parts;
  std::vector<Event> flat;
  for (Event& part : parts) {
    if (part.kind == kind) {
      std::ranges::move(part.parts, std::back_inserter(flat));
    } else {
      flat.push_back(std::move(part));
    }
  }
  return flat;
}

Event joined(std::vector<Event> parts, Kind kind) {
  sort_distinct(parts);
  if (parts.size() == 1) return std::move(parts[0]);
  return {kind, {}, std::move(parts)};
}

bool implies(const Pattern& narrow, const Pattern& wide) {
  return narrow.edges == wide.edges &&
         std::ranges::equal(wide.labels, narrow.labels, [](const Label& large, const Label& small) {
           return large.size() >= small.size() && std::ranges::includes(large, small);
         });
}

void drop_subsumed(std::vector<Pattern>& patterns) {
  if (patterns.size() > kMostCompared) return;
  for (size_t i = patterns.size(); i-- > 0;) {
    poll_for_cancel();
    const auto is_wider = [&](const Pattern& other) {
      return &other != &patterns[i] && implies(patterns[i], other);
    };
    if (std::ranges::any_of(patterns, is_wider)) {
      patterns.erase(patterns.begin() + static_cast<ptrdiff_t>(i));
    }
  }
}

// Merges patterns that have the same edges and differ in one label. True if it merged any.
bool merge_neighbours(std::vector<Pattern>& patterns) {
  size_t most_labels = 0;
  for (const Pattern& pattern : patterns) {
    most_labels = std::max(most_labels, pattern.labels.size());
  }
  return merge_on_labels(
      patterns, most_labels, [](const Pattern& pattern) -> const auto& { return pattern.edges; });
}

Event distributed(const std::vector<Event>& unions) {
  std::vector<Pattern> products(1);
  for (const Event& factor : unions) {
    std::vector<Pattern> longer;
    factor.for_each_leaf([&](const Event& leaf) {
      for (const Pattern& product : products) longer.emplace_back(product).conjoin(leaf.pattern);
    });
    products = std::move(longer);
  }
  std::vector<Event> parts;
  parts.reserve(products.size());
  for (Pattern& product : products) parts.push_back(match(std::move(product)));
  return any_of(std::move(parts));
}

}  // namespace

bool Event::is_union() const {
  const auto is_match = [](const Event& event) { return event.kind == Kind::kMatch; };
  return is_match(*this) || is_certain() ||
         (kind == Kind::kAny && std::ranges::all_of(parts, is_match));
}

size_t Event::pattern_count() const {
  size_t count = 0;
  for_each_leaf([&](const Event& /*leaf*/) { count++; });
  return count;
}

bool Event::operator==(const Event& other) const {
  return kind == other.kind && pattern == other.pattern && parts == other.parts;
}

bool Event::operator<(const Event& other) const {
  if (kind != other.kind) return kind < other.kind;
  if (is_leaf()) return pattern < other.pattern;
  return std::lexicographical_compare(parts.begin(), parts.end(), other.parts.begin(),
                                      other.parts.end());
}

Event match(Pattern pattern) {
  poll_for_cancel();
  std::optional<Pattern> simple = simplified(std::move(pattern));
  if (!simple) return Event::impossible();
  if (simple->labels.empty()) return Event::certain();
  return {Kind::kMatch, std::move(*simple), {}};
}

Event any_of(std::vector<Event> parts) {
  parts = flattened(std::move(parts), Kind::kAny);
  if (std::ranges::any_of(parts, &Event::is_certain)) return Event::certain();
  if (parts.size() == 1) return std::move(parts[0]);

  std::vector<Pattern> patterns;
  std::vector<Event> kept;
  for (Event& part : parts) {
    if (part.kind == Kind::kMatch) {
      patterns.push_back(std::move(part.pattern));
    } else {
      kept.push_back(std::move(part));
    }
  }
  if (merge_neighbours(patterns)) {
    // A wider label may allow another simplification.
    for (Pattern& pattern : patterns) kept.push_back(match(std::move(pattern)));
    return any_of(std::move(kept));
  }
  drop_subsumed(patterns);
  for (Pattern& pattern : patterns) kept.push_back({Kind::kMatch, std::move(pattern), {}});
  return joined(std::move(kept), Kind::kAny);
}

Event all_of(std::vector<Event> parts) {
  parts = flattened(std::move(parts), Kind::kAll);
  if (std::ranges::any_of(parts, &Event::is_impossible)) return Event::impossible();
  Event all = joined(std::move(parts), Kind::kAll);
  if (all.kind != Kind::kAll || !std::ranges::all_of(all.parts, &Event::is_union)) return all;

  size_t products = 1;
  size_t labels = 0;
  for (const Event& part : all.parts) {
    products = std::min(products * part.pattern_count(), kMostDistributed + 1);
    part.for_each_leaf([&](const Event& leaf) { labels += leaf.pattern.labels.size(); });
  }
  if (products > kMostDistributed || labels > kMaxPatternLabels) return all;
  return distributed(all.parts);
}

Event negation(Event event) {
  if (!event.is_leaf()) {
    for (Event& part : event.parts) part = negation(std::move(part));
    return event.kind == Kind::kAny ? all_of(std::move(event.parts))
                                    : any_of(std::move(event.parts));
  }
  auto& labels = event.pattern.labels;
  if (event.kind == Kind::kMatch && labels.size() == 2 && labels[0].size() == 1 &&
      labels[1].size() == 1) {
    std::swap(labels[0], labels[1]);
  } else {
    event.kind = event.kind == Kind::kMatch ? Kind::kNoMatch : Kind::kMatch;
  }
  return event;
}

bool holds(const Event& event, const Places& place_of) {
  if (event.is_leaf()) return matches(event.pattern, place_of) == (event.kind == Kind::kMatch);
  const auto part_holds = [&](const Event& part) { return holds(part, place_of); };
  return event.kind == Kind::kAny ? std::ranges::any_of(event.parts, part_holds)
                                  : std::ranges::all_of(event.parts, part_holds);
}

}  // namespace rimppd
