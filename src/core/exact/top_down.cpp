#include "core/exact/top_down.h"

#include <algorithm>
#include <functional>

#include "core/exact/certify.h"
#include "core/exact/solvers.h"

namespace rimppd {
namespace {

using Phase = Matcher::Phase;

// A request with no more words than this is solved to the last digit.
constexpr double kFewWords = 64;
// Tuned on sets B and `rare` of the solver benchmark: an answer that may be below kSmallAnswer is
// first sized by beams, until its bounds are within the factor kRoughSize. A word's bounds pay for
// themselves once phi to the power of its length is below kLongWord.
constexpr double kSmallAnswer = 0.01;
constexpr double kRoughSize = 1e-4;
constexpr double kLongWord = 1e-3;

constexpr size_t kNoRun = SIZE_MAX;
constexpr Matcher::Letter kNoLetter = UINT16_MAX;

Phase phase_of(Word state) { return std::bit_cast<Phase>(state[0]); }

}  // namespace

TopDown::TopDown(const Request& request, Effort& effort)
    : effort_(effort),
      phi_(request.model.phi()),
      size_(request.model.size()),
      tables_(size_, phi_),
      matcher_(request.event, size_, Matcher::Mode::kEager, effort),
      bounds_(matcher_, tables_, request.event),
      last_items_(matcher_.width()) {
  start_.reserve(size_ + 1);
  start_.push_back(std::bit_cast<Run>(Matcher::kStart));
  for (const Matcher::Letter letter : matcher_.letter_of_item()) {
    if (start_.size() == 1 || start_.back().letter != letter) start_.push_back({letter, 0});
    start_.back().length++;
  }
  start_chances_ = chances_of(start_);
}

Chances TopDown::chances_of(Word state) {
  const Phase phase = phase_of(state);
  return matcher_.waits_for_cut(phase) ? Chances{} : bounds_.chances(phase, state.subspan(1));
}

double TopDown::word_count() const {
  double count = 1;
  for (const Run run : Word(start_).subspan(1)) count *= run.length + 1;
  return count;
}

Interval TopDown::beam(size_t width) { return sweep({1e-12, start_chances_.least(), width}); }

Interval TopDown::certify(double tolerance) {
  if (word_count() <= kFewWords) return sweep({});
  Interval bounds = first_bounds();
  // What may be dropped is a share of the answer, so first find out roughly how large that is.
  if (tolerance > 0 && bounds.low < kSmallAnswer && word_count() > 64 * kFewWords) {
    for (size_t width = 2; width <= 128 && !is_within(bounds, tolerance); width *= 8) {
      bounds = beam(width);
      if (bounds.low > kRoughSize * bounds.high) break;
    }
  }
  return is_within(bounds, tolerance) && tolerance > 0 ? bounds : sweep({tolerance, bounds.low, 0});
}

// The layer of length n maps each (phase, word of n items) to the probability of reaching it:
//   weight(next phase, word less its j-th item) += weight(phase, word) * phi^j / power_sum[n].
// Invariant: satisfied <= P(event) - P(event, through a state that is yet to be processed)
//                      <= satisfied + unresolved mass.
Interval TopDown::sweep(const Plan& plan) {
  satisfied_ = unresolved_mass_ = 0;
  child_.resize(size_ + 2);
  layers_.clear();
  layers_.resize(size_ + 1);
  layer_of(size_).add(start_, 1);
  for (int length = size_; length > 0; length--) {
    if (!layers_[length]) continue;
    process(*layers_[length], length, plan);
    layers_[length]->clear();
    spare_layers_.push_back(std::move(layers_[length]));
  }
  return {satisfied_, satisfied_ + unresolved_mass_};
}

TopDown::WordLayer& TopDown::layer_of(int length) {
  if (!layers_[length] && spare_layers_.empty()) {
    layers_[length] = std::make_unique<WordLayer>();
  } else if (!layers_[length]) {
    layers_[length] = std::move(spare_layers_.back());
    spare_layers_.pop_back();
  }
  return *layers_[length];
}

void TopDown::process(const WordLayer& layer, int length, const Plan& plan) {
  chances_.assign(layer.size(), {});
  stakes_.assign(layer.weights.begin(), layer.weights.end());
  double floor = satisfied_;
  if (plan.width > 0 || (plan.tolerance > 0 && tables_.power[length] < kLongWord)) {
    for (uint32_t id = 0; id < layer.size(); id++) {
      const Word state = layer.states[id];
      effort_.spend(3 * (state.size() + matcher_.circuit().label_count()));
      chances_[id] = chances_of(state);
      stakes_[id] *= chances_[id].gap();
      floor += layer.weights[id] * chances_[id].least();
    }
  }
  floor = std::max(floor, plan.floor);
  const double allowance =
      layer_allowance(plan.tolerance, floor, plan.width > 0 ? 0 : unresolved_mass_, length);
  double cutoff = stake_cutoff(stakes_, allowance / 2);
  if (plan.width > 0 && layer.size() > plan.width) {
    Metered<double> order = stakes_;
    const auto last_kept = order.begin() + static_cast<ptrdiff_t>(plan.width - 1);
    std::ranges::nth_element(order, last_kept, std::greater());
    cutoff = std::max(cutoff, *last_kept);
  }

  double runs = 0;
  for (uint32_t id = 0; id < layer.size(); id++) {
    if (stakes_[id] >= cutoff) runs += static_cast<double>(layer.states[id].size());
  }
  for (uint32_t id = 0; id < layer.size(); id++) {
    if (stakes_[id] < cutoff) {
      drop(layer.weights[id], chances_[id]);
    } else {
      const double least = plan.width > 0 ? 0.01 * stakes_[id] / static_cast<double>(plan.width)
                                          : allowance / 2 / runs;
      expand(layer.states[id], length, layer.weights[id], chances_[id], least);
    }
  }
}

void TopDown::drop(double weight, Chances chances) {
  satisfied_ += weight * chances.least();
  unresolved_mass_ += std::max(weight * chances.gap(), kNegligible);
}

// The labels with one item or cut left, once an item of run `drawn` is gone.
void TopDown::find_last_items(Word word, size_t drawn, int items_drawn) {
  effort_.spend(10 + 2 * (word.size() + matcher_.cuts().size()) * last_items_.size());
  matcher_.find_last_items(
      items_drawn,
      [&](auto count) {
        for (size_t i = 0; i < word.size(); i++)
          count(word[i].letter, word[i].length - static_cast<int>(i == drawn));
      },
      last_items_);
}

// While a cut matters, words keep their blanks, so their length tells how many items were drawn.
void TopDown::expand_to_cuts(Word state, int length, double weight, double cutoff) {
  const Word word = state.subspan(1);
  const int items_drawn = size_ - length;
  const auto cut = std::ranges::find(matcher_.cuts(), items_drawn + 1, &Matcher::Cut::items_before);
  const double scale = weight / tables_.power_sum[length];
  std::vector<std::pair<Phase, double>> draws;
  find_last_items(word, kNoRun, items_drawn);
  int position = 0;
  for (const auto [letter, count] : word) {
    draws.emplace_back(matcher_.step(phase_of(state), letter, last_items_),
                       scale * tables_.power_range(position, count));
    position += count;
  }
  for (size_t drawn = 0; drawn < word.size(); drawn++) {
    auto [next, step] = draws[drawn];
    if (next >= Matcher::kStart && cut != matcher_.cuts().end()) {
      find_last_items(word, drawn, items_drawn);
      next = matcher_.step(next, cut->letter, last_items_);
    }
    if (next == Matcher::kRejected) continue;
    if (step < kNegligible || (next != Matcher::kAccepted && step < cutoff)) {
      drop(step, {});
    } else if (next == Matcher::kAccepted) {
      satisfied_ += step;
    } else {
      add_child(word, drawn, next, step);
    }
  }
}

// Tries each next draw whose stake reaches the cutoff.
void TopDown::expand(Word state, int length, double weight, Chances chances, double cutoff) {
  const Phase phase = phase_of(state);
  if (matcher_.waits_for_cut(phase)) return expand_to_cuts(state, length, weight, cutoff);
  const Word word = state.subspan(1);
  find_last_items(word, kNoRun, size_);
  // Drawing a blank brings no two items more than one step closer, which raises a bound by less
  // than a factor of 1 / phi.
  const Chances after_blank{std::min(1.0, chances.holds / phi_),
                            std::min(1.0, chances.fails / phi_)};
  const double scale = weight / tables_.power_sum[length];
  int position = 0;
  for (size_t drawn = 0; drawn < word.size(); position += word[drawn++].length) {
    const double rest = scale * tables_.power_range(position, length - position);
    if (rest < cutoff) {
      drop(rest, {});
      return;
    }
    const auto [letter, count] = word[drawn];
    const double step = scale * tables_.power_range(position, count);
    if (letter == Matcher::kBlank) {
      if (step * after_blank.gap() < cutoff) {
        drop(step, after_blank);
      } else {
        add_child(word, drawn, phase, step);
      }
      continue;
    }
    const Phase next = matcher_.step(phase, letter, last_items_);
    if (next == Matcher::kAccepted) {
      satisfied_ += step;
    } else if (next != Matcher::kRejected) {
      add_child(word, drawn, next, step);
    }
  }
}

// Takes one item out, erases closed labels, and trims the blanks at both ends.
void TopDown::add_child(Word word, size_t drawn, Phase phase, double weight) {
  effort_.spend(25 + 2 * word.size());
  const Matcher::Letter* synonyms = matcher_.synonyms(phase);
  Run* const first = &child_[1];
  Run* last = first;
  const bool keeps_blanks = matcher_.waits_for_cut(phase);
  *last = {keeps_blanks ? kNoLetter : Matcher::kBlank, 0};
  int length = 0;
  for (size_t i = 0; i < word.size(); i++) {
    const Run run{synonyms[word[i].letter], static_cast<uint16_t>(word[i].length - (i == drawn))};
    if (run.length == 0) continue;
    length += run.length;
    if (run.letter == last->letter) {
      last->length += run.length;
    } else {
      *++last = run;
    }
  }
  length -= first->length;
  if (last->letter == Matcher::kBlank && !keeps_blanks) length -= (last--)->length;
  *first = std::bit_cast<Run>(phase);
  layer_of(length).add({first, last + 1}, weight);
}

double count_words(const Request& request) {
  uint64_t run_ends = 0;
  request.event.for_each_leaf([&](const Event& leaf) {
    for (const Label& label : leaf.pattern.labels) {
      uint64_t items = 0;
      for (const Position item : label) items |= bit_in_word(item);
      run_ends |= items ^ items >> 1;
    }
  });
  double count = 1;
  int previous = -1;
  for_each_bit(run_ends, [&](int end) { count *= end - std::exchange(previous, end) + 1; });
  return count;
}

Interval first_bounds(const Request& request) {
  if (request.event.is_impossible()) return {0, 0};
  if (request.event.is_certain()) return {1, 1};
  if (!request.model.has_phi()) return {0, 1};
  Effort effort;
  const Interval bounds = TopDown(request, effort).first_bounds();
  return {bounds.low, std::max(bounds.high, kUnderflow)};
}

Answer solve_top_down(const Request& request, const Settings& settings, Effort& effort) {
  return certified(TopDown(request, effort).certify(settings.exact_tolerance), Solver::kTopDown);
}

}  // namespace rimppd
