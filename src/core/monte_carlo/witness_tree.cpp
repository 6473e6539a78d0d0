#include "core/monte_carlo/witness_tree.h"

#include <algorithm>
#include <numeric>
#include <queue>

namespace rimppd {

WitnessTree::WitnessTree(const Mallows& model, const std::vector<const Event*>& patterns,
                         Effort& effort)
    : size_(model.size),
      phi_(model.phi),
      tables_(size_, phi_),
      effort_(effort),
      row_of_item_(size_),
      options_(1),
      moves_(size_),
      ahead_(size_, 1),
      behind_(size_) {
  for (const Event* leaf : patterns) {
    for (const Label& label : leaf->pattern.labels) {
      for (const Position item : label) row_of_item_[item] = 1;
    }
  }
  for (int item = 0; item < size_; item++) {
    if (row_of_item_[item] == 0) continue;
    effort_.spend(size_);
    row_of_item_[item] = straying_.size();
    labelled_.push_back(item);
    for (int place = 0; place < size_; place++) {
      straying_.push_back(tables_.power[std::abs(place - item)] * crowding(item, place, size_ - 1) /
                          tables_.power_sum[size_]);
    }
  }
  for (const Event* leaf : patterns) add_pattern(*leaf);
  counts_.resize(options_.size());
  reset();
}

// The limit density of a Mallows permutation, shifted by one step so that it is right at small phi.
double WitnessTree::crowding(int home, int place, int last) const {
  if (phi_ > 1 - 1e-6) return 1;
  const auto& power = tables_.power;
  const int near = std::min(home, place);
  const int far = std::max(home, place);
  const double root =
      (1 - power[last + 1]) / (1 + power[far - near + 1] - power[far + 1] - power[last - near + 1]);
  return root * root;
}

std::span<const double> WitnessTree::straying(Position item) const {
  return std::span(straying_).subspan(row_of_item_[item], size_);
}

std::span<double> WitnessTree::ahead(uint32_t phase) {
  return std::span(ahead_).subspan(size_t{phase} * size_, size_);
}

// ahead(phase)[x] is the rough chance that the pattern is finished from that phase by items at
// place x or later. With straying(i)[y] the chance that item i ends at place y,
//   ahead(phase)[x] = sum over y >= x and moves (i, to) of straying(i)[y] * ahead(to)[y],
// and ahead(accepted) = 1. A move closes a label, so phases with fewer open labels go first.
void WitnessTree::add_pattern(const Event& pattern) {
  Matcher matcher(pattern, size_, Matcher::Mode::kPlain, effort_);
  const auto start = static_cast<uint32_t>(options_.size());
  starts_.push_back(start);
  std::vector<std::pair<int, uint32_t>> by_open_labels;
  for (Matcher::Phase phase = 0; phase < matcher.phase_count(); phase++) {
    ahead_.resize(ahead_.size() + size_);
    Metered<Option>& options = options_.emplace_back();
    for (const Position item : labelled_) {
      const Matcher::Phase next = matcher.step(phase, matcher.letter_of_item()[item]);
      if (next != phase) options.push_back({item, next < 0 ? kAccepted : start + next});
    }
    int open = 0;
    for (const uint64_t bits : matcher.open(phase)) open += std::popcount(bits);
    by_open_labels.emplace_back(open, start + phase);
  }
  std::ranges::sort(by_open_labels);
  for (const auto& [open, phase] : by_open_labels) {
    const std::span<double> here = ahead(phase);
    for (const auto [item, to] : options_[phase]) {
      effort_.spend(size_ / 2 + 10);
      moves_[item].push_back({phase, to});
      const auto strays = straying(item);
      const auto rest = ahead(to);
      for (int place = 0; place < size_; place++) here[place] += strays[place] * rest[place];
    }
    std::partial_sum(here.rbegin(), here.rend(), here.rbegin());
  }
}

void WitnessTree::reset() {
  nodes_.assign(1, {0, 1, static_cast<uint32_t>(starts_.size()), starts_[0], 0});
  masses_.assign(1, 0);
  for (const uint32_t start : starts_) {
    nodes_.push_back({0, 0, 0, start, 0});
    masses_.push_back(ahead(start)[0]);
  }
  sum_up(0);
}

Ranking WitnessTree::items(Node node) const {
  Ranking prefix;
  for (; nodes_[node].parent != 0; node = nodes_[node].parent) prefix.push_back(nodes_[node].item);
  std::ranges::reverse(prefix);
  return prefix;
}

// behind[y] is the rough chance that the prefix's items stand in order, at place y or earlier:
//   behind'[y] = sum over x <= y of behind[x] * straying(item)[x].
// A child's mass is the sum over y of behind[y] * straying(child)[y] * ahead(its phase)[y].
// Invariant: an expanded node's mass is the sum of its children's.
void WitnessTree::expand(Node node) {
  const Ranking prefix = items(node);
  const auto& options = options_[nodes_[node].phase];
  effort_.spend((prefix.size() + options.size()) * size_ + 100);
  std::ranges::fill(behind_, 1);
  for (const Position item : prefix) {
    const auto strays = straying(item);
    double sum = 0;
    for (int place = 0; place < size_; place++)
      behind_[place] = sum += behind_[place] * strays[place];
  }
  const auto first_child = static_cast<Node>(nodes_.size());
  for (const auto [item, to] : options) {
    if (std::ranges::find(prefix, item) != prefix.end()) continue;
    const auto strays = straying(item);
    const auto rest = ahead(to);
    double mass = 0;
    for (int place = 0; place < size_; place++)
      mass += behind_[place] * strays[place] * rest[place];
    nodes_.push_back({node, 0, 0, to, item});
    masses_.push_back(mass);
  }
  nodes_[node].first_child = first_child;
  nodes_[node].children = nodes_.size() - first_child;
  sum_up(node);
}

void WitnessTree::sum_up(Node node) {
  for (;; node = nodes_[node].parent) {
    const auto masses = std::span(masses_).subspan(nodes_[node].first_child, nodes_[node].children);
    masses_[node] = std::accumulate(masses.begin(), masses.end(), 0.0);
    if (node == 0) return;
  }
}

void WitnessTree::correct(Node witness, double probability) {
  masses_[witness] = probability;
  sum_up(nodes_[witness].parent);
}

WitnessTree::Draw WitnessTree::draw(Random& random) {
  Draw draw{0, 1};
  while (nodes_[draw.witness].phase != kAccepted) {
    if (nodes_[draw.witness].first_child == 0) expand(draw.witness);
    const Prefix& prefix = nodes_[draw.witness];
    const double total = masses_[draw.witness];
    if (total <= 0) return {0, 0};
    const auto masses = std::span(masses_).subspan(prefix.first_child, prefix.children);
    const int picked = random.pick(masses, total);
    draw = {prefix.first_child + picked, draw.chance * (masses[picked] / total)};
  }
  return draw;
}

std::vector<Ranking> WitnessTree::likeliest(size_t count) {
  using Entry = std::pair<double, Node>;
  std::priority_queue<Entry, Metered<Entry>> frontier;
  frontier.emplace(total(), 0);
  std::vector<Ranking> witnesses;
  while (!frontier.empty() && witnesses.size() < count) {
    const Node node = frontier.top().second;
    frontier.pop();
    if (nodes_[node].phase == kAccepted) {
      witnesses.push_back(items(node));
      continue;
    }
    if (nodes_[node].first_child == 0) expand(node);
    for (uint32_t i = 0; i < nodes_[node].children; i++) {
      const Node child = nodes_[node].first_child + i;
      frontier.emplace(masses_[child], child);
    }
  }
  return witnesses;
}

// counts[phase] is the number of sub-rankings so far that lead there. Moves from later phases go
// first, so that one item makes one move.
double WitnessTree::count_in(std::span<const Position> ranking) {
  std::ranges::fill(counts_, 0);
  for (const uint32_t start : starts_) counts_[start] = 1;
  size_t work = counts_.size();
  for (const Position item : ranking) {
    for (const auto [from, to] : moves_[item]) counts_[to] += counts_[from];
    work += 8 + moves_[item].size();
  }
  effort_.spend(work);
  return counts_[kAccepted];
}

}  // namespace rimppd
