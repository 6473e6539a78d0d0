#include "core/pattern/pattern.h"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "core/support/bits.h"
#include "core/support/effort.h"
#include "core/support/limits.h"
#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

// Which label reaches which.
class Reach {
 public:
  explicit Reach(const Pattern& pattern)
      : size_(pattern.labels.size()), width_(words_for_bits(size_)), bits_(size_ * width_) {
    if (width_ > 1) poll_for_cancel();
    for (const auto [from, to] : pattern.edges) {
      set_bit(bits_, 64 * from * width_ + to);
    }
    for (size_t via = 0; via < size_; via++) {
      for (size_t from = 0; from < size_; from++) {
        if (!(*this)(from, via)) continue;
        for (size_t w = 0; w < width_; w++) bits_[from * width_ + w] |= bits_[via * width_ + w];
      }
    }
  }

  bool operator()(size_t from, size_t to) const { return has_bit(bits_, 64 * from * width_ + to); }

  int ancestors(size_t label) const {
    int count = 0;
    for (size_t other = 0; other < size_; other++) count += static_cast<int>((*this)(other, label));
    return count;
  }

  int descendants(size_t label) const {
    int count = 0;
    for (size_t other = 0; other < size_; other++) count += static_cast<int>((*this)(label, other));
    return count;
  }

  bool has_detour(Edge edge) const {
    for (size_t via = 0; via < size_; via++) {
      if ((*this)(edge.from, via) && (*this)(via, edge.to)) return true;
    }
    return false;
  }

 private:
  size_t size_;
  size_t width_;
  std::vector<uint64_t> bits_;
};

// Equal labels take the same item if it is their only one, or if both are sources or both sinks.
void unify_twins(Pattern& pattern) {
  const auto is_at = [&](size_t label, uint16_t Edge::*end) {
    return std::ranges::find(pattern.edges, label, end) != pattern.edges.end();
  };
  for (size_t twin = 1; twin < pattern.labels.size(); twin++) {
    for (size_t first = 0; first < twin; first++) {
      if (pattern.labels[first] != pattern.labels[twin]) continue;
      poll_for_cancel();
      const bool are_sources = !is_at(first, &Edge::to) && !is_at(twin, &Edge::to);
      const bool are_sinks = !is_at(first, &Edge::from) && !is_at(twin, &Edge::from);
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

// An item does not precede itself, so a label's only item is of no use to those it is ordered with.
bool remove_taken_items(Pattern& pattern, const Reach& reach) {
  auto& labels = pattern.labels;
  for (bool changed = true; changed;) {
    poll_for_cancel();
    changed = false;
    for (size_t single = 0; single < labels.size(); single++) {
      if (labels[single].size() != 1) continue;
      const Position taken = labels[single][0];
      for (size_t other = 0; other < labels.size(); other++) {
        if (!reach(single, other) && !reach(other, single)) continue;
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

bool share_two_items(const Label& a, const Label& b) {
  int shared = 0;
  for (const Position item : a) {
    if (std::ranges::binary_search(b, item) && ++shared == 2) return true;
  }
  return false;
}

Pattern renumbered(Pattern pattern, const Reach& reach) {
  std::vector<std::tuple<int, int, uint16_t>> order;
  order.reserve(pattern.labels.size());
  for (size_t label = 0; label < pattern.labels.size(); label++) {
    const int above = reach.ancestors(label);
    const int below = reach.descendants(label);
    if (above + below > 0) order.emplace_back(above, -below, label);
  }
  std::ranges::sort(order, [&](const auto& a, const auto& b) {
    const auto& [a_above, a_below, a_label] = a;
    const auto& [b_above, b_below, b_label] = b;
    return std::tie(a_above, a_below, pattern.labels[a_label], a_label) <
           std::tie(b_above, b_below, pattern.labels[b_label], b_label);
  });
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
  sort_distinct(pattern.edges);
  unify_twins(pattern);
  sort_distinct(pattern.edges);

  Reach reach(pattern);
  for (size_t label = 0; label < pattern.labels.size(); label++) {
    if (reach(label, label)) return std::nullopt;
  }
  if (!remove_taken_items(pattern, reach)) return std::nullopt;
  std::erase_if(pattern.edges, [&](Edge edge) { return reach.has_detour(edge); });

  // A source takes its first item and a sink its last, and two shared items stand in some order.
  const auto is_certain = [&](Edge edge) {
    return reach.ancestors(edge.from) == 0 && reach.descendants(edge.to) == 0 &&
           share_two_items(pattern.labels[edge.from], pattern.labels[edge.to]);
  };
  if (std::erase_if(pattern.edges, is_certain) > 0) reach = Reach(pattern);
  return renumbered(std::move(pattern), reach);
}

std::vector<Edge> transitive_closure(const Pattern& pattern) {
  const Reach reach(pattern);
  const auto size = static_cast<uint16_t>(pattern.labels.size());
  std::vector<Edge> closure;
  for (uint16_t from = 0; from < size; from++) {
    for (uint16_t to = 0; to < size; to++) {
      if (reach(from, to)) closure.push_back({from, to});
    }
  }
  return closure;
}

bool matches(const Pattern& pattern, const Places& place_of) {
  constexpr int kNowhere = kMaxItems;
  std::vector<int> taken(pattern.labels.size(), kNowhere);
  auto edge = pattern.edges.begin();
  for (size_t label = 0; label < taken.size(); label++) {
    int after = -1;
    for (; edge != pattern.edges.end() && edge->to == label; ++edge) {
      after = std::max(after, taken[edge->from]);
    }
    for (const Position item : pattern.labels[label]) {
      // A cut follows the place before it, and whatever follows that place follows the cut.
      const int place = is_cut(item) ? items_before(item) : place_of[item];
      if (place > after)
        taken[label] = std::min(taken[label], place - static_cast<int>(is_cut(item)));
    }
    if (taken[label] == kNowhere) return false;
  }
  return true;
}

}  // namespace rimppd
