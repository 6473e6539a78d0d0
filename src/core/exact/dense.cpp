#include "core/exact/dense.h"

#include <cmath>

#include "core/exact/solvers.h"
#include "core/support/assert.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

constexpr int kEnds = 2;
static_assert(Matcher::kRejected == -2 && Matcher::kAccepted == -1);

constexpr uint32_t below(int item) { return (uint32_t{1} << item) - 1; }

}  // namespace

Dense::Dense(const Request& request, Effort& effort)
    : model_(request.model.as<Mallows>()),
      effort_(effort),
      matcher_(request.event, std::max(model_.size, kBlockItems), Matcher::Mode::kPlain, effort) {
  RIMPPD_ASSERT(model_.size <= kMostItems);
  // Items without a label after the last one change nothing.
  model_.size = std::max(model_.size, kBlockItems);
  list_phases();
  choose_block_items();
  for (const Matcher::Phase number : order_) {
    Phase& phase = phases_[number];
    phase.free &= ~block_set_;
    phase.remaining &= ~block_set_;
    const double blocks = std::ldexp(1, std::popcount(phase.free));
    blocks_ += blocks;
    work_ +=
        600 + blocks * (16 + 1.5 * std::popcount(phase.free) + 3 * std::popcount(phase.remaining));
  }
}

void Dense::reach(Matcher::Phase next, Set remaining, Set drawn) {
  if (next < 0) return;
  phases_.resize(matcher_.phase_count());
  phases_[next].remaining &= remaining;
  phases_[next].drawn &= drawn;
  if (std::exchange(phases_[next].is_reached, true)) return;
  waiting_.emplace(count_bits_below(matcher_.open(next), matcher_.circuit().label_count()), next);
}

// A move closes a label, so phases with more open labels go first. A label without children that
// waits for nothing is decided at once, by whether any of its items remains.
void Dense::list_phases() {
  std::vector<uint64_t> only_items(matcher_.width());
  std::vector<std::pair<int, Set>> sinks;
  for (const Circuit::Leaf& leaf : matcher_.circuit().leaves()) {
    const auto& [edges, labels] = *leaf.pattern;
    for (int i = 0; i < std::ssize(labels); i++) {
      if (labels[i].size() == 1) set_bit(only_items, leaf.first_label + i);
      if (std::ranges::find(edges, i, &Edge::from) != edges.end()) continue;
      sinks.emplace_back(leaf.first_label + i, 0);
      for (const Position item : labels[i]) sinks.back().second |= Set{1} << item;
    }
  }
  for (reach(Matcher::kStart, below(model_.size), 0); !waiting_.empty();) {
    const Matcher::Phase number = waiting_.top().second;
    waiting_.pop();
    effort_.spend(200 + 30 * model_.size);
    const auto idle = std::ranges::find_if(
        sinks, [&](const auto& sink) { return !matcher_.waits(number, sink.first); });
    if (idle == sinks.end()) {
      list_moves(number, only_items);
      continue;
    }
    Phase phase = phases_[number];
    phase.tested = idle->second;
    const bool may_remain = (phase.tested & ~phase.drawn) != 0;
    const bool may_be_gone = (phase.tested & phase.remaining) == 0;
    phase.next[0] = matcher_.resolve(number, idle->first, !may_be_gone);
    phase.next[1] = matcher_.resolve(number, idle->first, may_remain);
    phases_[number] = phase;
    if (may_be_gone) reach(phase.next[0], phase.remaining, phase.drawn | phase.tested);
    if (may_remain) reach(phase.next[1], phase.remaining, phase.drawn);
  }
}

// An item that would have moved the matcher all along is sure to remain, and neither it nor a
// drawn one needs a bit.
void Dense::list_moves(Matcher::Phase number, LabelSet only_items) {
  order_.push_back(number);
  Phase phase = phases_[number];
  Set labelled = 0;
  for (int item = 0; item < model_.size; item++) {
    const Matcher::Letter letter = matcher_.letter_of_item()[item];
    const bool is_drawn = (phase.drawn >> item & 1) != 0;
    phase.next[item] = is_drawn ? number : matcher_.step(number, letter, only_items);
    if (phase.next[item] == number) phase.remaining &= ~(Set{1} << item);
    if (!is_drawn && matcher_.synonyms(number)[letter] != Matcher::kBlank)
      labelled |= Set{1} << item;
  }
  // A stretch of a Mallows centre is itself Mallows, so the ends without a label go too.
  const Set stretch =
      labelled == 0 ? 0 : below(std::bit_width(labelled)) & ~below(std::countr_zero(labelled));
  phase.free = stretch & ~phase.drawn & ~phase.remaining;
  phases_[number] = phase;
  for (int item = 0; item < model_.size; item++) {
    if (phase.next[item] == number) continue;
    reach(phase.next[item], phase.remaining & ~(Set{1} << item), phase.drawn | Set{1} << item);
  }
}

// A block item that a phase need not tell apart wastes half of its vectors.
void Dense::choose_block_items() {
  std::array<double, kMostItems> use{};
  for (const Matcher::Phase number : order_) {
    const Set free = phases_[number].free;
    for_each_bit(free, [&](int item) { use[item] += std::ldexp(1, std::popcount(free)); });
  }
  // One that a phase tests splits vectors apart.
  Set tested = 0;
  for (const Phase& phase : phases_) tested |= phase.tested;
  for_each_bit(tested, [&](int item) { use[item] *= 0.8; });
  for (int& item : block_items_) {
    item = static_cast<int>(std::max_element(use.begin(), use.begin() + model_.size) - use.begin());
    use[item] = -1;
    block_set_ |= Set{1} << item;
  }
  std::ranges::sort(block_items_);
  for (Set lane = 0; lane < lane_items_.size(); lane++) {
    for_each_bit(lane, [&](int i) { lane_items_[lane] |= Set{1} << block_items_[i]; });
  }
}

void Dense::lay_out() {
  values_.resize(static_cast<size_t>(blocks_) + kEnds);
  values_[Matcher::kAccepted + kEnds].fill(1);
  offsets_.resize(phases_.size() + kEnds);
  offsets_[Matcher::kAccepted + kEnds][0].fill(Matcher::kAccepted + kEnds);
  uint32_t start = kEnds;
  for (const Matcher::Phase number : order_) {
    Offsets& offsets = offsets_[number + kEnds];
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
      normalisers_[others][lane] = count > 0 ? 1 / tables.power_sum[count] : 0;
      for (int before = 0; before <= kBlockItems; before++) {
        powers_[before][others][lane] = tables.power[others + std::popcount(lane & below(before))];
      }
    }
  }
}

uint32_t Dense::block_of(Matcher::Phase phase, Set set) const {
  const Offsets& offsets = offsets_[phase + kEnds];
  return offsets[0][set & 255] + offsets[1][set >> 8 & 255] + offsets[2][set >> 16];
}

// `mixed` is room for a result whose lanes lie in different phases.
const Dense::Block& Dense::values_at(Matcher::Phase phase, Set set, Block& mixed) const {
  const auto tested_in = [&](Matcher::Phase number) {
    return number < 0 ? 0 : phases_[number].tested;
  };
  for (Set tested = 0; (tested = tested_in(phase)) != 0;
       phase = phases_[phase].next[(set & tested) != 0 ? 1 : 0]) {
    if ((set & tested) != 0 || (tested & block_set_) == 0) continue;
    for (size_t lane = 0; lane < mixed.size(); lane++) {
      Matcher::Phase own = phase;
      while (tested_in(own) != 0)
        own = phases_[own].next[((set | lane_items_[lane]) & tested_in(own)) != 0 ? 1 : 0];
      mixed[lane] = values_[block_of(own, set)][lane];
    }
    return mixed;
  }
  return values_[block_of(phase, set)];
}

// f(phase, R) is the probability that the event holds if the items R remain:
//   f(phase, R) = sum over i in R of phi^(items of R before i) * f(next(phase, i), R - i)
//                 / (1 + phi + ... + phi^(|R| - 1)).
// Sets come in ascending order, so each finds the smaller ones filled in.
void Dense::fill(Matcher::Phase number) {
  const Phase phase = phases_[number];
  const double at_end = matcher_.accepts_at_end(number) ? 1 : 0;
  std::array<int, kMostItems> blocks_before{};
  for (int item = 0; item < model_.size; item++)
    blocks_before[item] = std::popcount(block_set_ & below(item));
  Block* out = &values_[block_of(number, 0)];
  std::array<uint32_t, kMostItems> strides{};  // 0 for an item that moves the matcher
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
      Block sum{};
      int before = 0;
      for_each_bit(set, [&](int item) {
        const Block& next = strides[item] != 0
                                ? *(out - strides[item])
                                : values_at(phase.next[item], set ^ Set{1} << item, mixed[0]);
        const Block& power = powers_[blocks_before[item]][before++];
        for (size_t lane = 0; lane < sum.size(); lane++) sum[lane] += power[lane] * next[lane];
      });
      std::array<const Block*, kBlockItems> next{};
      std::array<const Block*, kBlockItems> power{};
      for (int i = 0; i < kBlockItems; i++) {
        const Matcher::Phase target = phase.next[block_items_[i]];
        next[i] = target == number ? out : &values_at(target, set, mixed[i]);
        power[i] = &powers_[i][std::popcount(set & below(block_items_[i]))];
      }
#pragma GCC unroll 8
      for (int lane = 0; lane < 1 << kBlockItems; lane++) {
        double total = sum[lane];
        for (int i = 0; i < kBlockItems; i++) {
          if ((lane >> i & 1) != 0) total += (*power[i])[lane] * (*next[i])[lane ^ 1 << i];
        }
        (*out)[lane] = set == 0 && lane == 0 ? at_end : total * normalisers_[before][lane];
      }
      out++;
      free = (free - phase.free) & phase.free;
    } while (free != 0);
  });
}

double Dense::solve() {
  if (bytes() > UINT32_MAX) throw_memory_limit("solver dense");
  effort_.spend(static_cast<uint64_t>(work_));
  lay_out();
  for (auto phase = order_.rbegin(); phase != order_.rend(); ++phase) fill(*phase);
  return values_[block_of(Matcher::kStart, below(model_.size))].back();
}

Answer solve_dense(const Request& request, const Settings& /*settings*/, Effort& effort) {
  const Mallows& model = request.model.as<Mallows>();
  const double probability = Dense(request, effort).solve();
  const bool may_underflow = std::pow(model.phi, model.size * model.size / 2) < kUnderflow * 1e30;
  return certified({probability, may_underflow ? std::max(probability, kUnderflow) : probability},
                   Solver::kDense);
}

}  // namespace rimppd
