#include "core/format/patterns.h"

#include "core/support/limits.h"

namespace rimppd {
namespace {

uint16_t label_named(const NamedPattern& pattern, std::string_view name) {
  for (size_t i = 0; i < pattern.labels.size(); i++) {
    if (pattern.labels[i].first == name) return i;
  }
  throw Error(Cause::kInvalidValue, "an edge names the unknown label " + quoted_value(name),
              "Each end of an edge must be a key of its pattern's \"labels\".");
}

}  // namespace

Event resolve_patterns(const std::vector<NamedPattern>& patterns, const Model& model,
                       std::vector<std::string_view>& unknown_items) {
  check_limit(patterns.size(), kMaxPatterns, "patterns");
  const ItemIndex index(model.items());
  std::vector<Event> children;
  children.reserve(patterns.size());
  for (const NamedPattern& named : patterns) {
    check_limit(named.labels.size(), kMaxPatternLabels, "labels in a pattern");
    check_limit(named.edges.size(), kMaxPatternEdges, "edges in a pattern");
    Pattern pattern;
    pattern.labels.reserve(named.labels.size());
    pattern.edges.reserve(named.edges.size());
    for (const auto& [name, items] : named.labels) {
      Label& label = pattern.labels.emplace_back();
      label.reserve(items.size());
      for (const std::string_view item : items) {
        if (const auto position = index.find(item)) {
          label.push_back(*position);
        } else {
          unknown_items.push_back(item);
        }
      }
    }
    for (const auto& [from, to] : named.edges) {
      pattern.edges.push_back({label_named(named, from), label_named(named, to)});
    }
    children.push_back(match(std::move(pattern)));
  }
  return any_of(std::move(children));
}

}  // namespace rimppd
