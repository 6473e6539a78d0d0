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
      chances_start_(size_),
      exits_(1),  // this and `finishing_` start with the entry for kAccepted
      moves_(size_),
      finishing_(size_, 1),
      reaching_(size_) {
  // At first `chances_start_` only marks the items that have a label.
  for (const Event* leaf : patterns) {
    for (const Label& label : leaf->pattern.labels) {
      for (const Position item : label) chances_start_[item] = 1;
    }
  }
  for (int item = 0; item < size_; item++) {
    if (chances_start_[item] == 0) continue;
    effort_.spend(size_);
    chances_start_[item] = place_chances_.size();
    labelled_.push_back(item);
    for (int place = 0; place < size_; place++) {
      place_chances_.push_back(tables_.power[std::abs(place - item)] *
                               density_factor(item, place, size_ - 1) / tables_.power_sum[size_]);
    }
  }
  for (const Event* leaf : patterns) add_pattern(*leaf);
  counts_.resize(exits_.size());
  reset();
}

// This follows the density of a large Mallows permutation (Starr, 2009), with the exponents shifted
// by one so that it also fits a small phi. At phi = 1 it is 0 / 0, and its limit is 1.
double WitnessTree::density_factor(int home, int place, int last) const {
  if (phi_ > 1 - 1e-6) return 1;
  const auto& power = tables_.power;
  const int low = std::min(home, place);
  const int high = std::max(home, place);
  const double root =
      (1 - power[last + 1]) / (1 + power[high - low + 1] - power[high + 1] - power[last - low + 1]);
  return root * root;
}

std::span<const double> WitnessTree::place_chances(Position item) const {
  return std::span(place_chances_).subspan(chances_start_[item], size_);
}

std::span<double> WitnessTree::finishing(uint32_t phase) {
  return std::span(finishing_).subspan(size_t{phase} * size_, size_);
}

// Lists the transitions of a pattern's matcher, and runs a backward pass over them.
//
// finishing(phase)[x] approximates the total probability of the ways to get from that phase to
// acceptance, by items at the place x or below. It is 1 for kAccepted, and otherwise
//   the sum, over the places y >= x and the exits (item, to), of
//   place_chances(item)[y] * finishing(to)[y].
// Every transition closes a label, so the phases are taken by increasing number of open labels.
void WitnessTree::add_pattern(const Event& pattern) {
  Matcher matcher(pattern, size_, Matcher::Mode::kPlain, effort_);
  const auto start = static_cast<uint32_t>(exits_.size());
  starts_.push_back(start);
  std::vector<std::pair<int, uint32_t>> by_open_labels;
  for (Matcher::Phase phase = 0; phase < matcher.phase_count(); phase++) {
    finishing_.resize(finishing_.size() + size_);
    Metered<Exit>& exits = exits_.emplace_back();
    for (const Position item : labelled_) {
      const Matcher::Phase next = matcher.step(phase, matcher.letter_of_item()[item]);
      if (next != phase) exits.push_back({item, next < 0 ? kAccepted : start + next});
    }
    int open = 0;
    for (const uint64_t bits : matcher.open(phase)) open += std::popcount(bits);
    by_open_labels.emplace_back(open, start + phase);
  }
  std::ranges::sort(by_open_labels);
  for (const auto& [open, phase] : by_open_labels) {
    const std::span<double> here = finishing(phase);
    for (const auto [item, to] : exits_[phase]) {
      effort_.spend(size_ / 2 + 10);
      moves_[item].push_back({phase, to});
      const auto chances = place_chances(item);
      const auto rest = finishing(to);
      for (int place = 0; place < size_; place++) here[place] += chances[place] * rest[place];
    }
    std::partial_sum(here.rbegin(), here.rend(), here.rbegin());
  }
}

void WitnessTree::reset() {
  nodes_.assign(1, {0, 1, static_cast<uint32_t>(starts_.size()), starts_[0], 0});
  masses_.assign(1, 0);
  for (const uint32_t start : starts_) {
    nodes_.push_back({0, 0, 0, start, 0});
    masses_.push_back(finishing(start)[0]);
  }
  update_masses(0);
}

Ranking WitnessTree::items(Node node) const {
  Ranking prefix;
  for (; nodes_[node].parent != 0; node = nodes_[node].parent) prefix.push_back(nodes_[node].item);
  std::ranges::reverse(prefix);
  return prefix;
}

// Gives a node a child for each exit from its phase, unless the prefix already has that item.
//
// A forward pass makes reaching_[y] the approximate probability that the prefix's items stand in
// order, all at the place y or above. A child's mass is then the sum, over its item's places y, of
//   reaching_[y] * place_chances(item)[y] * finishing(the child's phase)[y].
void WitnessTree::expand(Node node) {
  const Ranking prefix = items(node);
  const auto& exits = exits_[nodes_[node].phase];
  effort_.spend((prefix.size() + exits.size()) * size_ + 100);
  std::ranges::fill(reaching_, 1);
  for (const Position item : prefix) {
    const auto chances = place_chances(item);
    double sum = 0;
    for (int place = 0; place < size_; place++)
      reaching_[place] = sum += reaching_[place] * chances[place];
  }
  const auto first_child = static_cast<Node>(nodes_.size());
  for (const auto [item, to] : exits) {
    if (std::ranges::find(prefix, item) != prefix.end()) continue;
    const auto chances = place_chances(item);
    const auto rest = finishing(to);
    double mass = 0;
    for (int place = 0; place < size_; place++)
      mass += reaching_[place] * chances[place] * rest[place];
    nodes_.push_back({node, 0, 0, to, item});
    masses_.push_back(mass);
  }
  nodes_[node].first_child = first_child;
  nodes_[node].children = nodes_.size() - first_child;
  update_masses(node);
}

// Makes the mass of a node, and of each of its ancestors, the sum of its children's again.
void WitnessTree::update_masses(Node node) {
  for (;; node = nodes_[node].parent) {
    const auto masses = std::span(masses_).subspan(nodes_[node].first_child, nodes_[node].children);
    masses_[node] = std::accumulate(masses.begin(), masses.end(), 0.0);
    if (node == 0) return;
  }
}

void WitnessTree::set_mass(Node witness, double probability) {
  masses_[witness] = probability;
  update_masses(nodes_[witness].parent);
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
  frontier.emplace(total_mass(), 0);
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

// counts_[phase] is the number of sub-rankings of the items so far that lead to that phase. Each
// next item may be skipped, or extend any of them. The moves out of a phase are listed before those
// into it, so updating in place never uses one item twice.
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
