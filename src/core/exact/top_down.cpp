#include "core/exact/top_down.h"

#include <algorithm>
#include <functional>

#include "core/exact/certify.h"

namespace rimppd {
namespace {

using Phase = Matcher::Phase;

// These constants are judgements. They affect the speed, and never whether the bounds are right.

// With at most this many words, pruning would save little, and the request is solved without it.
constexpr double kFewWords = 64;
// What may be dropped is a fraction of a lower bound on the answer, so a poor bound makes a sweep
// slow. Beam searches first look for a better one, if it is below kSmallAnswer and there are more
// than kManyWords words. They stop once it exceeds kRoughRatio times the upper bound.
constexpr double kSmallAnswer = 0.01;
constexpr double kManyWords = 4096;
constexpr double kRoughRatio = 1e-4;
// A beam search of width w drops the draws that are below this times their state's drop error / w.
constexpr double kBeamDrawFraction = 0.01;
// A word's bounds take time, and are tight only if its items can be far apart. So outside a beam
// search they are computed only if phi to the power of the word's length is below this.
constexpr double kLongWordPower = 1e-3;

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
      word_bounds_(matcher_, tables_),
      last_items_(matcher_.width()) {
  start_.reserve(size_ + 1);
  start_.push_back(std::bit_cast<Run>(Matcher::kStart));
  for (const Matcher::Letter letter : matcher_.letter_of_item()) {
    if (start_.size() == 1 || start_.back().letter != letter) start_.push_back({letter, 0});
    start_.back().length++;
  }
  start_bounds_ = bounds_of(start_);
}

// The bounds compare items with each other, so they say nothing while a cut is open.
EventBounds TopDown::bounds_of(Word state) {
  const Phase phase = phase_of(state);
  return matcher_.has_open_cut(phase) ? EventBounds{}
                                      : word_bounds_.bounds_for(phase, state.subspan(1));
}

// A word is determined by how many items are left of each run of the first word.
double TopDown::word_count() const {
  double count = 1;
  for (const Run run : Word(start_).subspan(1)) count *= run.length + 1;
  return count;
}

Interval TopDown::beam(size_t width) { return sweep({1e-12, start_bounds_.low(), width}); }

Interval TopDown::certify(double tolerance) {
  if (word_count() <= kFewWords) return sweep({});
  Interval bounds = first_bounds();
  // Improve a poor lower bound by ever wider beams. Their bounds may already meet the tolerance.
  if (tolerance > 0 && bounds.low < kSmallAnswer && word_count() > kManyWords) {
    for (size_t width = 2; width <= 128 && !is_within(bounds, tolerance); width *= 8) {
      bounds = beam(width);
      if (bounds.low > kRoughRatio * bounds.high) break;
    }
  }
  return is_within(bounds, tolerance) && tolerance > 0 ? bounds : sweep({tolerance, bounds.low, 0});
}

// Runs the programme once. The layer of length n maps each phase and word of n items to the
// probability of reaching them with the event undecided:
//   weight(next phase, word less its j-th item) += weight(phase, word) * phi^j / power_sum[n].
// Words only get shorter, so the layers are taken from the longest down. Between layers,
//   satisfied <= P(event) - P(event, by way of a state in a later layer) <= satisfied + unresolved.
// The matcher decides the event before a word runs out, which leaves bounds on P(event).
Interval TopDown::sweep(const SweepLimits& limits) {
  satisfied_ = unresolved_mass_ = 0;
  child_.resize(size_ + 2);
  layers_.clear();
  layers_.resize(size_ + 1);
  layer_of(size_).add(start_, 1);
  for (int length = size_; length > 0; length--) {
    if (!layers_[length]) continue;
    expand_layer(*layers_[length], length, limits);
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

// Drops the states with the smallest drop errors, and expands the others into later layers. Half of
// the layer's allowance is for dropping states. The other half is divided among the draws from the
// states that are kept. A state has one draw for each run.
void TopDown::expand_layer(const WordLayer& layer, int length, const SweepLimits& limits) {
  state_bounds_.assign(layer.size(), {});
  drop_errors_.assign(layer.weights.begin(), layer.weights.end());
  const bool is_beam = limits.beam_width > 0;
  double answer_low = satisfied_;
  if (is_beam || (limits.tolerance > 0 && tables_.power[length] < kLongWordPower)) {
    for (uint32_t id = 0; id < layer.size(); id++) {
      const Word state = layer.states[id];
      effort_.spend(3 * (state.size() + matcher_.circuit().label_count()));
      state_bounds_[id] = bounds_of(state);
      drop_errors_[id] *= state_bounds_[id].width();
      answer_low += layer.weights[id] * state_bounds_[id].low();
    }
  }
  answer_low = std::max(answer_low, limits.answer_low);
  // A beam promises no accuracy, so what it has dropped does not count against its allowance.
  const double allowance =
      layer_allowance(limits.tolerance, answer_low, is_beam ? 0 : unresolved_mass_, length);
  double cutoff = drop_cutoff(drop_errors_, allowance / 2);
  if (is_beam && layer.size() > limits.beam_width) {
    Metered<double> errors = drop_errors_;
    const auto last_kept = errors.begin() + static_cast<ptrdiff_t>(limits.beam_width - 1);
    std::ranges::nth_element(errors, last_kept, std::greater());
    cutoff = std::max(cutoff, *last_kept);
  }

  double runs = 0;
  for (uint32_t id = 0; id < layer.size(); id++) {
    if (drop_errors_[id] >= cutoff) runs += static_cast<double>(layer.states[id].size());
  }
  for (uint32_t id = 0; id < layer.size(); id++) {
    if (drop_errors_[id] < cutoff) {
      drop(layer.weights[id], state_bounds_[id]);
    } else {
      const double draw_cutoff =
          is_beam ? kBeamDrawFraction * drop_errors_[id] / static_cast<double>(limits.beam_width)
                  : allowance / 2 / runs;
      expand(layer.states[id], length, layer.weights[id], state_bounds_[id], draw_cutoff);
    }
  }
}

// Accounts for a state or a draw by its bounds, in place of following it.
void TopDown::drop(double weight, EventBounds bounds) {
  satisfied_ += weight * bounds.low();
  unresolved_mass_ += std::max(weight * bounds.width(), kNegligible);
}

// Sets `last_items_` to the labels that have one item or cut left, once an item of `drawn_run` is
// gone. With kNoRun, no item is.
void TopDown::find_last_items(Word word, size_t drawn_run, int items_drawn) {
  effort_.spend(10 + 2 * (word.size() + matcher_.cuts().size()) * last_items_.size());
  matcher_.find_last_items(items_drawn, last_items_, [&](auto count) {
    for (size_t i = 0; i < word.size(); i++)
      count(word[i].letter, word[i].length - static_cast<int>(i == drawn_run));
  });
}

// Does the job of expand() while a cut is open. The word has kept all its blanks, so its length
// tells how many items were drawn. If a cut stands after the next item, the matcher reads it too.
void TopDown::expand_with_cuts(Word state, int length, double weight, double cutoff) {
  const Word word = state.subspan(1);
  const int items_drawn = size_ - length;
  const auto cut = std::ranges::find(matcher_.cuts(), items_drawn + 1, &Matcher::Cut::items_before);
  const double scale = weight / tables_.power_sum[length];
  // All the items' steps come first, because a cut's step overwrites `last_items_`.
  std::vector<std::pair<Phase, double>> draws;
  find_last_items(word, kNoRun, items_drawn);
  int offset = 0;
  for (const auto [letter, count] : word) {
    draws.emplace_back(matcher_.step(phase_of(state), letter, last_items_),
                       scale * tables_.power_range(offset, count));
    offset += count;
  }
  for (size_t drawn_run = 0; drawn_run < word.size(); drawn_run++) {
    auto [next, draw_weight] = draws[drawn_run];
    if (next >= Matcher::kStart && cut != matcher_.cuts().end()) {
      find_last_items(word, drawn_run, items_drawn);
      next = matcher_.step(next, cut->letter, last_items_);
    }
    if (next == Matcher::kRejected) continue;
    if (draw_weight < kNegligible || (next != Matcher::kAccepted && draw_weight < cutoff)) {
      drop(draw_weight, {});
    } else if (next == Matcher::kAccepted) {
      satisfied_ += draw_weight;
    } else {
      add_child(word, drawn_run, next, draw_weight);
    }
  }
}

// Follows the draw of an item from each run of the word. Draws whose drop error is below `cutoff`
// may be dropped.
void TopDown::expand(Word state, int length, double weight, EventBounds bounds, double cutoff) {
  const Phase phase = phase_of(state);
  if (matcher_.has_open_cut(phase)) return expand_with_cuts(state, length, weight, cutoff);
  const Word word = state.subspan(1);
  find_last_items(word, kNoRun, size_);  // as if all cuts had passed, since none is open
  // Drawing a blank keeps the phase, and brings any two items at most one step closer. That raises
  // their probability of swapping by a factor of at most 1 / phi. The bounds of WordBounds are
  // built from such probabilities, and are taken to grow by no more.
  const EventBounds after_blank{std::min(1.0, bounds.holds / phi_),
                                std::min(1.0, bounds.fails / phi_)};
  const double scale = weight / tables_.power_sum[length];
  int offset = 0;
  for (size_t drawn_run = 0; drawn_run < word.size(); offset += word[drawn_run++].length) {
    // Later runs are ever less likely, so all the remaining draws may be dropped together.
    const double rest = scale * tables_.power_range(offset, length - offset);
    if (rest < cutoff) {
      drop(rest, {});
      return;
    }
    const auto [letter, count] = word[drawn_run];
    const double draw_weight = scale * tables_.power_range(offset, count);
    if (letter == Matcher::kBlank) {
      if (draw_weight * after_blank.width() < cutoff) {
        drop(draw_weight, after_blank);
      } else {
        add_child(word, drawn_run, phase, draw_weight);
      }
      continue;
    }
    const Phase next = matcher_.step(phase, letter, last_items_);
    if (next == Matcher::kAccepted) {
      satisfied_ += draw_weight;
    } else if (next != Matcher::kRejected) {
      add_child(word, drawn_run, next, draw_weight);
    }
  }
}

// Adds the state that follows a draw from `drawn_run`. It takes one item out, reduces the
// letters to the labels that are open in `phase`, joins equal neighbours, and trims the blanks
// at both ends.
void TopDown::add_child(Word word, size_t drawn_run, Phase phase, double weight) {
  effort_.spend(25 + 2 * word.size());
  const Matcher::Letter* synonyms = matcher_.synonyms(phase);
  Run* const first = &child_[1];
  Run* last = first;
  const bool keeps_blanks = matcher_.has_open_cut(phase);
  // The first run absorbs the leading blanks, unless they are kept. The phase then overwrites it.
  *last = {keeps_blanks ? kNoLetter : Matcher::kBlank, 0};
  int length = 0;
  for (size_t i = 0; i < word.size(); i++) {
    const Run run{synonyms[word[i].letter],
                  static_cast<uint16_t>(word[i].length - (i == drawn_run))};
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
  uint64_t run_ends = 0;  // bit i is set if items i and i + 1 differ in some label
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
