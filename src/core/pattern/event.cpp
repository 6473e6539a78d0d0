// Builds events in canonical form, and simplifies unions of patterns on the way.
#include "core/pattern/event.h"

#include <iterator>

#include "core/pattern/merge.h"
#include "core/support/effort.h"
#include "core/support/limits.h"
#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

using Kind = Event::Kind;

// The search for subsumed patterns is quadratic, so a larger union keeps them. The limit
// is a judgement.
constexpr size_t kMostPatternsCompared = 2000;
// An AND of unions is multiplied out if that gives at most this many patterns. More solvers apply
// to a union, but its size is the product of the factors' sizes. The limit is a judgement.
constexpr size_t kMostProducts = 64;

// Replaces each child of the given kind by its own children.
std::vector<Event> flattened(std::vector<Event> children, Kind kind) {
  if (std::ranges::find(children, kind, &Event::kind) == children.end()) return children;
  std::vector<Event> flat;
  for (Event& child : children) {
    if (child.kind == kind) {
      std::ranges::move(child.children, std::back_inserter(flat));
    } else {
      flat.push_back(std::move(child));
    }
  }
  return flat;
}

Event joined(std::vector<Event> children, Kind kind) {
  sort_distinct(children);
  if (children.size() == 1) return std::move(children[0]);
  return {kind, {}, std::move(children)};
}

// Returns true if the patterns have the same edges, and each label of `wide` includes that of
// `narrow`. Then `wide` matches wherever `narrow` does. Other implications go unnoticed.
bool implies(const Pattern& narrow, const Pattern& wide) {
  return narrow.edges == wide.edges &&
         std::ranges::equal(wide.labels, narrow.labels, [](const Label& large, const Label& small) {
           return large.size() >= small.size() && std::ranges::includes(large, small);
         });
}

// Removes from a union each pattern that implies another.
void drop_subsumed(std::vector<Pattern>& patterns) {
  if (patterns.size() > kMostPatternsCompared) return;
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

// Merges patterns that have the same edges and differ in one label. Returns whether it merged any.
bool merge_similar(std::vector<Pattern>& patterns) {
  size_t most_labels = 0;
  for (const Pattern& pattern : patterns) {
    most_labels = std::max(most_labels, pattern.labels.size());
  }
  return merge_on_labels(
      patterns, most_labels, [](const Pattern& pattern) -> const auto& { return pattern.edges; });
}

// Returns the AND of the unions as one union, by the distributive law.
Event distributed(const std::vector<Event>& unions) {
  std::vector<Pattern> products(1);
  for (const Event& factor : unions) {
    std::vector<Pattern> longer;
    factor.for_each_leaf([&](const Event& leaf) {
      for (const Pattern& product : products) longer.emplace_back(product).conjoin(leaf.pattern);
    });
    products = std::move(longer);
  }
  std::vector<Event> children;
  children.reserve(products.size());
  for (Pattern& product : products) children.push_back(match(std::move(product)));
  return any_of(std::move(children));
}

}  // namespace

bool Event::is_union() const {
  const auto is_match = [](const Event& event) { return event.kind == Kind::kMatch; };
  return is_match(*this) || is_certain() ||
         (kind == Kind::kAny && std::ranges::all_of(children, is_match));
}

size_t Event::pattern_count() const {
  size_t count = 0;
  for_each_leaf([&](const Event& /*leaf*/) { count++; });
  return count;
}

bool Event::operator<(const Event& other) const {
  if (kind != other.kind) return kind < other.kind;
  if (is_leaf()) return pattern < other.pattern;
  return std::lexicographical_compare(children.begin(), children.end(), other.children.begin(),
                                      other.children.end());
}

Event match(Pattern pattern) {
  poll_for_cancel();
  std::optional<Pattern> simple = simplified(std::move(pattern));
  if (!simple) return Event::impossible();
  if (simple->labels.empty()) return Event::certain();
  return {Kind::kMatch, std::move(*simple), {}};
}

Event any_of(std::vector<Event> children) {
  children = flattened(std::move(children), Kind::kAny);
  if (std::ranges::any_of(children, &Event::is_certain)) return Event::certain();
  if (children.size() == 1) return std::move(children[0]);

  std::vector<Pattern> patterns;
  std::vector<Event> kept;
  for (Event& child : children) {
    if (child.kind == Kind::kMatch) {
      patterns.push_back(std::move(child.pattern));
    } else {
      kept.push_back(std::move(child));
    }
  }
  if (merge_similar(patterns)) {
    // A wider label may allow another simplification.
    for (Pattern& pattern : patterns) kept.push_back(match(std::move(pattern)));
    return any_of(std::move(kept));
  }
  drop_subsumed(patterns);
  for (Pattern& pattern : patterns) kept.push_back({Kind::kMatch, std::move(pattern), {}});
  return joined(std::move(kept), Kind::kAny);
}

Event all_of(std::vector<Event> children) {
  children = flattened(std::move(children), Kind::kAll);
  if (std::ranges::any_of(children, &Event::is_impossible)) return Event::impossible();
  Event all = joined(std::move(children), Kind::kAll);
  if (all.kind != Kind::kAll || !std::ranges::all_of(all.children, &Event::is_union)) return all;

  size_t products = 1;
  size_t labels = 0;
  for (const Event& child : all.children) {
    products = std::min(products * child.pattern_count(), kMostProducts + 1);
    child.for_each_leaf([&](const Event& leaf) { labels += leaf.pattern.labels.size(); });
  }
  if (products > kMostProducts || labels > kMaxPatternLabels) return all;
  return distributed(all.children);
}

// Pushes the negation down to the leaves, by De Morgan's laws.
Event negation(Event event) {
  if (!event.is_leaf()) {
    for (Event& child : event.children) child = negation(std::move(child));
    return event.kind == Kind::kAny ? all_of(std::move(event.children))
                                    : any_of(std::move(event.children));
  }
  auto& labels = event.pattern.labels;
  // For two single items, "not a before b" is "b before a", which more solvers can take.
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
  const auto child_holds = [&](const Event& child) { return holds(child, place_of); };
  return event.kind == Kind::kAny ? std::ranges::any_of(event.children, child_holds)
                                  : std::ranges::all_of(event.children, child_holds);
}

}  // namespace rimppd
