#include "core/exact/dense.h"

#include <cmath>

#include "core/exact/solvers.h"
#include "core/support/assert.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

// Adding this to a phase gives an index that starts at 0 for the two final phases.
constexpr int kFinalPhases = 2;
static_assert(Matcher::kRejected == -2 && Matcher::kAccepted == -1);

constexpr uint32_t items_below(int item) { return (uint32_t{1} << item) - 1; }

}  // namespace

Dense::Dense(const Request& request, Effort& effort)
    : model_(request.model.as<Mallows>()),
      effort_(effort),
      matcher_(request.event, std::max(model_.size, kBlockItems), Matcher::Mode::kPlain, effort) {
  RIMPPD_ASSERT(model_.size <= kMostItems);
  // A tiny model is padded to fill a block. Unlabelled items at its end do not change the answer.
  model_.size = std::max(model_.size, kBlockItems);
  list_phases();
  choose_block_items();
  for (const Matcher::Phase number : array_phases_) {
    PhaseInfo& phase = phases_[number];
    phase.free &= ~block_set_;
    phase.remaining &= ~block_set_;
    const double blocks = std::ldexp(1, std::popcount(phase.free));
    block_count_ += blocks;
    // The factors are rough costs of a phase, of a block, and of each draw from a block's set.
    work_ +=
        600 + blocks * (16 + 1.5 * std::popcount(phase.free) + 3 * std::popcount(phase.remaining));
  }
}

// Records one way into a phase, and queues the phase if it is new. An item is sure to remain, or to
// be drawn, only if it is so on every way in.
void Dense::reach(Matcher::Phase next, Set remaining, Set drawn) {
  if (next < 0) return;
  phases_.resize(matcher_.phase_count());
  phases_[next].remaining &= remaining;
  phases_[next].drawn &= drawn;
  if (std::exchange(phases_[next].is_reached, true)) return;
  unlisted_.emplace(count_bits_below(matcher_.open(next), matcher_.circuit().label_count()), next);
}

// Finds the reachable phases. Every move closes a label, so taking the phases with the most open
// labels first means that all the ways into a phase are known before it is taken.
void Dense::list_phases() {
  // A pattern fails at once if a label's only item comes too early, which saves phases.
  std::vector<uint64_t> single_item_labels(matcher_.width());
  std::vector<std::pair<int, Set>> sinks;  // the labels without children, and their items
  for (const Circuit::Leaf& leaf : matcher_.circuit().leaves()) {
    const auto& [edges, labels] = *leaf.pattern;
    for (int i = 0; i < std::ssize(labels); i++) {
      if (labels[i].size() == 1) set_bit(single_item_labels, leaf.first_label + i);
      if (std::ranges::find(edges, i, &Edge::from) != edges.end()) continue;
      sinks.emplace_back(leaf.first_label + i, 0);
      for (const Position item : labels[i]) sinks.back().second |= Set{1} << item;
    }
  }
  reach(Matcher::kStart, items_below(model_.size), 0);
  while (!unlisted_.empty()) {
    const Matcher::Phase number = unlisted_.top().second;
    unlisted_.pop();
    effort_.spend(200 + 30 * model_.size);
    const auto ready_sink = std::ranges::find_if(
        sinks, [&](const auto& sink) { return matcher_.is_ready(number, sink.first); });
    if (ready_sink == sinks.end()) {
      list_moves(number, single_item_labels);
      continue;
    }
    // The phase becomes a test of whether the sink has an item left.
    PhaseInfo phase = phases_[number];  // a copy, since reach() may move the vector
    phase.tested = ready_sink->second;
    const bool may_remain = (phase.tested & ~phase.drawn) != 0;
    const bool may_be_gone = (phase.tested & phase.remaining) == 0;
    // If one outcome of the test is impossible, both entries get the other.
    phase.next[0] = matcher_.resolve(number, ready_sink->first, !may_be_gone);
    phase.next[1] = matcher_.resolve(number, ready_sink->first, may_remain);
    phases_[number] = phase;
    if (may_be_gone) reach(phase.next[0], phase.remaining, phase.drawn | phase.tested);
    if (may_remain) reach(phase.next[1], phase.remaining, phase.drawn);
  }
}

// Finds where each item leads from a phase that has an array, and which items are free in it. An
// item that remained on entry is sure to remain only if drawing it would leave the phase.
void Dense::list_moves(Matcher::Phase number, LabelSet single_item_labels) {
  array_phases_.push_back(number);
  PhaseInfo phase = phases_[number];
  Set labelled = 0;  // the items that may remain and carry an open label
  for (int item = 0; item < model_.size; item++) {
    const Matcher::Letter letter = matcher_.letter_of_item()[item];
    const bool is_drawn = (phase.drawn >> item & 1) != 0;
    phase.next[item] = is_drawn ? number : matcher_.step(number, letter, single_item_labels);
    if (phase.next[item] == number) phase.remaining &= ~(Set{1} << item);
    if (!is_drawn && matcher_.synonyms(number)[letter] != Matcher::kBlank)
      labelled |= Set{1} << item;
  }
  // The remaining items are again Mallows, and so is any range of them. So those outside the first
  // and the last labelled item cannot matter.
  const Set stretch = labelled == 0 ? 0
                                    : items_below(std::bit_width(labelled)) &
                                          ~items_below(std::countr_zero(labelled));
  phase.free = stretch & ~phase.drawn & ~phase.remaining;
  phases_[number] = phase;
  for (int item = 0; item < model_.size; item++) {
    if (phase.next[item] == number) continue;
    reach(phase.next[item], phase.remaining & ~(Set{1} << item), phase.drawn | Set{1} << item);
  }
}

// Picks as block items those that are free in the most array entries. In a phase where a block item
// is not free, half of the lanes are wasted.
void Dense::choose_block_items() {
  std::array<double, kMostItems> benefit{};
  for (const Matcher::Phase number : array_phases_) {
    const Set free = phases_[number].free;
    for_each_bit(free, [&](int item) { benefit[item] += std::ldexp(1, std::popcount(free)); });
  }
  // A tested block item sends lanes to different phases, which is slow. The discount for that
  // is a judgement.
  Set tested = 0;
  for (const PhaseInfo& phase : phases_) tested |= phase.tested;
  for_each_bit(tested, [&](int item) { benefit[item] *= 0.8; });
  for (int& item : block_items_) {
    item = static_cast<int>(std::max_element(benefit.begin(), benefit.begin() + model_.size) -
                            benefit.begin());
    benefit[item] = -1;
    block_set_ |= Set{1} << item;
  }
  std::ranges::sort(block_items_);
  for (Set lane = 0; lane < lane_items_.size(); lane++) {
    for_each_bit(lane, [&](int i) { lane_items_[lane] |= Set{1} << block_items_[i]; });
  }
}

// Allocates the arrays end to end in `values_`, after a block of zeros for kRejected and a block of
// ones for kAccepted. Within an array, the k-th free item has the stride 2^k.
void Dense::build_tables() {
  values_.resize(static_cast<size_t>(block_count_) + kFinalPhases);
  values_[Matcher::kAccepted + kFinalPhases].fill(1);
  offsets_.resize(phases_.size() + kFinalPhases);
  offsets_[Matcher::kAccepted + kFinalPhases][0].fill(Matcher::kAccepted + kFinalPhases);
  uint32_t start = kFinalPhases;
  for (const Matcher::Phase number : array_phases_) {
    Offsets& offsets = offsets_[number + kFinalPhases];
    offsets[0][0] = start;
    uint32_t stride = 1;
    for (int item = 0; item < model_.size; item++) {
      auto& table = offsets[item / 8];
      const bool is_free = (phases_[number].free >> item & 1) != 0;
      for (int low = 0; low < 1 << item % 8; low++)
        table[low | 1 << item % 8] = table[low] + (is_free ? stride : 0);
      stride <<= static_cast<int>(is_free);
    }
    start += stride;
  }

  const MallowsTables tables(model_.size + kBlockItems, model_.phi);
  for (int others = 0; others <= model_.size; others++) {
    for (Set lane = 0; lane < 1 << kBlockItems; lane++) {
      const int count = others + std::popcount(lane);
      inverse_normalisers_[others][lane] = count > 0 ? 1 / tables.power_sum[count] : 0;
      for (int before = 0; before <= kBlockItems; before++) {
        powers_[before][others][lane] =
            tables.power[others + std::popcount(lane & items_below(before))];
      }
    }
  }
}

uint32_t Dense::block_of(Matcher::Phase phase, Set set) const {
  const Offsets& offsets = offsets_[phase + kFinalPhases];
  return offsets[0][set & 255] + offsets[1][set >> 8 & 255] + offsets[2][set >> 16];
}

// Returns f(phase, set + the lane's block items) for every lane, following the phases that
// only test. If a test depends on the block items, the lanes go separate ways, and are
// gathered in `mixed`.
const Dense::Block& Dense::values_at(Matcher::Phase phase, Set set, Block& mixed) const {
  const auto tested_in = [&](Matcher::Phase number) {
    return number < 0 ? 0 : phases_[number].tested;
  };
  const auto after_test = [&](Matcher::Phase number, Set items) {
    return phases_[number].next[(items & phases_[number].tested) != 0 ? 1 : 0];
  };
  for (; tested_in(phase) != 0; phase = after_test(phase, set)) {
    if ((set & tested_in(phase)) != 0 || (tested_in(phase) & block_set_) == 0) continue;
    for (size_t lane = 0; lane < mixed.size(); lane++) {
      Matcher::Phase lane_phase = phase;
      while (tested_in(lane_phase) != 0)
        lane_phase = after_test(lane_phase, set | lane_items_[lane]);
      mixed[lane] = values_[block_of(lane_phase, set)][lane];
    }
    return mixed;
  }
  return values_[block_of(phase, set)];
}

// Fills one phase's array by the recurrence for f. The later phases must be filled already.
// Sets and lanes are taken in ascending order, so the smaller sets of this phase are ready when
// they are read.
void Dense::fill(Matcher::Phase number) {
  const PhaseInfo phase = phases_[number];
  const double at_end = matcher_.accepts_at_end(number) ? 1 : 0;
  std::array<int, kMostItems> block_items_before{};
  for (int item = 0; item < model_.size; item++)
    block_items_before[item] = std::popcount(block_set_ & items_below(item));
  Block* out = &values_[block_of(number, 0)];
  // If drawing an item keeps the phase, the block to read lies this far back. Otherwise it is 0.
  std::array<uint32_t, kMostItems> strides{};
  for_each_bit(phase.free, [&](int item) {
    if (phase.next[item] == number)
      strides[item] = block_of(number, Set{1} << item) - block_of(number, 0);
  });
  std::array<Block, kBlockItems> mixed{};
  run_vectorised([&] {
    Set free = 0;
    do {
      if ((out - values_.data()) % 4096 == 0) poll_for_cancel();
      const Set set = free | phase.remaining;
      // First come the draws of the items outside the block, for all lanes at once.
      Block sum{};
      int before = 0;
      for_each_bit(set, [&](int item) {
        const Block& next = strides[item] != 0
                                ? *(out - strides[item])
                                : values_at(phase.next[item], set ^ Set{1} << item, mixed[0]);
        const Block& power = powers_[block_items_before[item]][before++];
        for (size_t lane = 0; lane < sum.size(); lane++) sum[lane] += power[lane] * next[lane];
      });
      // Drawing a block item leads to another lane, possibly of the block being written.
      std::array<const Block*, kBlockItems> next{};
      std::array<const Block*, kBlockItems> power{};
      for (int i = 0; i < kBlockItems; i++) {
        const Matcher::Phase target = phase.next[block_items_[i]];
        next[i] = target == number ? out : &values_at(target, set, mixed[i]);
        power[i] = &powers_[i][std::popcount(set & items_below(block_items_[i]))];
      }
#pragma GCC unroll 8
      for (int lane = 0; lane < 1 << kBlockItems; lane++) {
        double total = sum[lane];
        for (int i = 0; i < kBlockItems; i++) {
          if ((lane >> i & 1) != 0) total += (*power[i])[lane] * (*next[i])[lane ^ 1 << i];
        }
        (*out)[lane] = set == 0 && lane == 0 ? at_end : total * inverse_normalisers_[before][lane];
      }
      out++;
      free = (free - phase.free) & phase.free;  // the next larger subset, or 0 after the last
    } while (free != 0);
  });
}

double Dense::solve() {
  if (bytes() > UINT32_MAX) throw_memory_limit("solver dense");
  effort_.spend(static_cast<uint64_t>(work_));
  build_tables();
  for (auto phase = array_phases_.rbegin(); phase != array_phases_.rend(); ++phase) fill(*phase);
  return values_[block_of(Matcher::kStart, items_below(model_.size))].back();
}

Answer solve_dense(const Request& request, const Settings& /*settings*/, Effort& effort) {
  const Mallows& model = request.model.as<Mallows>();
  const double probability = Dense(request, effort).solve();
  // Every ranking of m items has a probability of at least phi^(m^2 / 2) / m!, and 24! is below
  // 1e30. Unless that can underflow, a result of 0 proves that the event is impossible.
  const bool may_underflow = std::pow(model.phi, model.size * model.size / 2) < kUnderflow * 1e30;
  return certified({probability, may_underflow ? std::max(probability, kUnderflow) : probability},
                   Solver::kDense);
}

}  // namespace rimppd
