// Simplifies patterns, and matches them against one ranking.
//
// Both rest on an exchange argument. If a ranking matches, it still does when a label switches to
// an earlier item that also follows its parents' items, because that leaves more room for its
// children. So a source can always take its best-ranked item, and by symmetry a sink its worst.
#include "core/pattern/pattern.h"

#include <algorithm>
#include <tuple>

#include "core/support/bits.h"
#include "core/support/effort.h"
#include "core/support/limits.h"
#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

// The transitive closure of a pattern's edges: reaches(a, b) is true if a path of one or more edges
// leads from label a to label b.
class Reachability {
 public:
  explicit Reachability(const Pattern& pattern)
      : size_(pattern.labels.size()), width_(words_for_bits(size_)), bits_(size_ * width_) {
    for (const auto [from, to] : pattern.edges) set_bit(bits_, 64 * from * width_ + to);
    close_transitively(bits_, size_);
  }

  bool operator()(size_t from, size_t to) const { return has_bit(bits_, 64 * from * width_ + to); }

  int ancestor_count(size_t label) const {
    int count = 0;
    for (size_t other = 0; other < size_; other++) count += static_cast<int>((*this)(other, label));
    return count;
  }

  int descendant_count(size_t label) const {
    return count_bits_below(BitSet(bits_).subspan(label * width_), size_);
  }

  // Returns whether a longer path joins the edge's ends, and so implies the edge.
  bool has_detour(Edge edge) const {
    for (size_t via = 0; via < size_; via++) {
      if ((*this)(edge.from, via) && (*this)(via, edge.to)) return true;
    }
    return false;
  }

 private:
  size_t size_;   // the number of labels
  size_t width_;  // the number of words in a row
  std::vector<uint64_t> bits_;
};

// Moves the edges of a label to an earlier, equal one, if both can take the same item. They can if
// both are sources, if both are sinks, or if they have only one item. The last rule is not used on
// a bipartite pattern, where it would join a source to a sink, and rule out solver `bipartite`.
void merge_equal_labels(Pattern& pattern) {
  const auto has_edge_at = [&](size_t label, uint16_t Edge::*end) {
    return std::ranges::find(pattern.edges, label, end) != pattern.edges.end();
  };
  for (size_t twin = 1; twin < pattern.labels.size(); twin++) {
    for (size_t first = 0; first < twin; first++) {
      if (pattern.labels[first] != pattern.labels[twin]) continue;
      poll_for_cancel();
      const bool are_sources = !has_edge_at(first, &Edge::to) && !has_edge_at(twin, &Edge::to);
      const bool are_sinks = !has_edge_at(first, &Edge::from) && !has_edge_at(twin, &Edge::from);
      if (!are_sources && !are_sinks &&
          (pattern.labels[twin].size() > 1 || pattern.is_bipartite())) {
        continue;
      }
      for (Edge& edge : pattern.edges) {
        if (edge.from == twin) edge.from = first;
        if (edge.to == twin) edge.to = first;
      }
      break;
    }
  }
}

// A label with one item must take it, and an item does not precede itself. So this removes that
// item from the label's ancestors and descendants, and repeats while new labels come down to one
// item. Returns false if a label is left empty.
bool remove_taken_items(Pattern& pattern, const Reachability& reaches) {
  auto& labels = pattern.labels;
  for (bool changed = true; changed;) {
    poll_for_cancel();
    changed = false;
    for (size_t single = 0; single < labels.size(); single++) {
      if (labels[single].size() != 1) continue;
      const Position taken = labels[single][0];
      for (size_t other = 0; other < labels.size(); other++) {
        if (!reaches(single, other) && !reaches(other, single)) continue;
        const auto found = std::ranges::lower_bound(labels[other], taken);
        if (found == labels[other].end() || *found != taken) continue;
        labels[other].erase(found);
        if (labels[other].empty()) return false;
        changed |= labels[other].size() == 1;
      }
    }
  }
  return true;
}

bool have_two_common_items(const Label& a, const Label& b) {
  int common = 0;
  for (const Position item : a) {
    if (std::ranges::binary_search(b, item) && ++common == 2) return true;
  }
  return false;
}

// Drops the labels that have no edge, and sorts the other labels and the edges. A label has more
// ancestors than each of its parents, so sorting by that number gives a topological order. The
// other keys break ties, so that most patterns that differ only in their numbering become equal.
Pattern in_canonical_order(Pattern pattern, const Reachability& reaches) {
  std::vector<std::tuple<int, int, uint16_t>> order;
  order.reserve(pattern.labels.size());
  for (size_t label = 0; label < pattern.labels.size(); label++) {
    const int above = reaches.ancestor_count(label);
    const int below = reaches.descendant_count(label);
    if (above + below > 0) order.emplace_back(above, -below, label);
  }
  const auto key = [&](const auto& entry) {
    const auto& [above, below, label] = entry;
    return std::tie(above, below, pattern.labels[label], label);
  };
  std::ranges::sort(order, [&](const auto& a, const auto& b) { return key(a) < key(b); });
  Pattern result{std::move(pattern.edges), {}};
  result.labels.reserve(order.size());
  std::vector<uint16_t> number(pattern.labels.size());
  for (const auto& [above, below, label] : order) {
    number[label] = result.labels.size();
    result.labels.push_back(std::move(pattern.labels[label]));
  }
  for (Edge& edge : result.edges) edge = {number[edge.from], number[edge.to]};
  std::ranges::sort(result.edges, {}, [](Edge edge) { return std::pair(edge.to, edge.from); });
  return result;
}

}  // namespace

bool Pattern::is_bipartite() const {
  std::vector<bool> has_child(labels.size());
  for (const Edge edge : edges) has_child[edge.from] = true;
  return std::ranges::none_of(edges, [&](Edge edge) { return has_child[edge.to]; });
}

bool Pattern::has_cuts() const {
  static_assert(kMaxItems < kFirstCut);
  return std::ranges::any_of(labels, [](const Label& label) { return is_cut(label.back()); });
}

void Pattern::conjoin(const Pattern& other) {
  const size_t offset = labels.size();
  check_limit(offset + other.labels.size(), kMaxPatternLabels, "labels in a pattern");
  labels.insert(labels.end(), other.labels.begin(), other.labels.end());
  for (const auto [from, to] : other.edges) {
    edges.push_back({static_cast<uint16_t>(from + offset), static_cast<uint16_t>(to + offset)});
  }
}

std::optional<Pattern> simplified(Pattern pattern) {
  for (Label& label : pattern.labels) {
    if (label.empty()) return std::nullopt;
    sort_distinct(label);
  }
  merge_equal_labels(pattern);
  sort_distinct(pattern.edges);

  Reachability reaches(pattern);
  for (size_t label = 0; label < pattern.labels.size(); label++) {
    if (reaches(label, label)) return std::nullopt;  // a cycle
  }
  if (!remove_taken_items(pattern, reaches)) return std::nullopt;
  std::erase_if(pattern.edges, [&](Edge edge) { return reaches.has_detour(edge); });

  // An edge from a source to a sink always holds if they have two items in common: the
  // source's best item is no later than the first of the two, and the sink's worst no earlier
  // than the second.
  const auto is_certain = [&](Edge edge) {
    return reaches.ancestor_count(edge.from) == 0 && reaches.descendant_count(edge.to) == 0 &&
           have_two_common_items(pattern.labels[edge.from], pattern.labels[edge.to]);
  };
  if (std::erase_if(pattern.edges, is_certain) > 0) reaches = Reachability(pattern);
  return in_canonical_order(std::move(pattern), reaches);
}

void close_transitively(std::span<uint64_t> rows, size_t size) {
  const size_t width = words_for_bits(size);
  for (size_t via = 0; via < size; via++) {
    if (width > 1) poll_for_cancel();
    for (size_t from = 0; from < size; from++) {
      if (!has_bit(rows, 64 * from * width + via)) continue;
      for (size_t w = 0; w < width; w++) rows[from * width + w] |= rows[via * width + w];
    }
  }
}

std::vector<Edge> transitive_closure(const Pattern& pattern) {
  const Reachability reaches(pattern);
  const auto size = static_cast<uint16_t>(pattern.labels.size());
  std::vector<Edge> closure;
  for (uint16_t from = 0; from < size; from++) {
    for (uint16_t to = 0; to < size; to++) {
      if (reaches(from, to)) closure.push_back({from, to});
    }
  }
  return closure;
}

// Matches greedily: in topological order, each label takes its best-ranked item that comes after
// the items of all its parents. By the exchange argument, this finds a match if there is one.
bool matches(const Pattern& pattern, const Places& place_of) {
  constexpr int kNowhere = kMaxItems;
  std::vector<int> taken_place(pattern.labels.size(), kNowhere);
  auto edge = pattern.edges.begin();
  for (size_t label = 0; label < taken_place.size(); label++) {
    int after = -1;
    for (; edge != pattern.edges.end() && edge->to == label; ++edge) {
      after = std::max(after, taken_place[edge->from]);
    }
    for (const Position item : pattern.labels[label]) {
      // The cut after k items lies between places k - 1 and k. So it counts as place k when it is
      // compared with its parents, and as place k - 1 for its children.
      const int place = is_cut(item) ? items_before(item) : place_of[item];
      if (place > after)
        taken_place[label] = std::min(taken_place[label], place - static_cast<int>(is_cut(item)));
    }
    if (taken_place[label] == kNowhere) return false;
  }
  return true;
}

}  // namespace rimppd
