#include "core/pattern/matcher.h"

#include <algorithm>

namespace rimppd {
namespace {

int end_label(const Circuit::Leaf& leaf) {
  return leaf.first_label + static_cast<int>(leaf.pattern->labels.size());
}

}  // namespace

Matcher::Matcher(const Event& event, int items, Mode mode, Effort& effort)
    : circuit_(event),
      mode_(mode),
      effort_(effort),
      width_(words_for_bits(circuit_.label_count())),
      letter_of_item_(items),
      key_(width_ + 1),
      open_(width_),
      needed_(width_),
      verdicts_(circuit_.leaves().size()) {
  letters_.add(open_);
  // The cuts get the numbers after the items'.
  const int numbers = event.has_cuts() ? 2 * items : items;
  Metered<uint64_t> carried(numbers * width_);
  const auto carried_by = [&](size_t item) {
    return std::span(carried).subspan(item * width_, width_);
  };
  std::vector<bool> labelled(numbers);
  for (const Circuit::Leaf& leaf : circuit_.leaves()) {
    for (int label = leaf.first_label; label < end_label(leaf); label++) {
      set_bit(open_, label);
      for (const Position item : leaf.pattern->labels[label - leaf.first_label]) {
        const int number = is_cut(item) ? items + items_before(item) : item;
        set_bit(carried_by(number), label);
        labelled[number] = true;
      }
    }
  }
  for (int item = 0; item < items; item++) {
    if (labelled[item]) letter_of_item_[item] = letters_.add(carried_by(item)).id;
  }
  for (int number = items; number < numbers; number++) {
    if (!labelled[number]) continue;
    cuts_.push_back({number - items, static_cast<Letter>(letters_.add(carried_by(number)).id)});
    cut_labels_.resize(width_);
    for (size_t w = 0; w < width_; w++) cut_labels_[w] |= carried_by(number)[w];
  }
  add_phase();
}

bool Matcher::waits_for_cut(Phase phase) const {
  for (size_t w = 0; w < cut_labels_.size(); w++) {
    if ((open(phase)[w] & cut_labels_[w]) != 0) return true;
  }
  return false;
}

Matcher::Phase Matcher::step(Phase phase, Letter letter, LabelSet last_items) {
  const LabelSet carried = labels(letter);
  const LabelSet now_open = open(phase);
  const uint64_t* enabled = &enabled_[phase * width_];
  uint64_t changes = 0;
  for (size_t w = 0; w < width_; w++) {
    const uint64_t wasted = carried[w] & now_open[w] & ~enabled[w];
    key_[w + 1] = last_items.empty() ? 0 : wasted & last_items[w];
    changes |= key_[w + 1] | (carried[w] & enabled[w]);
  }
  if (changes == 0) return phase;

  key_[0] = static_cast<uint64_t>(phase) << 16 | letter;
  const auto [id, is_new] = steps_.add(key_);
  if (is_new) step_results_.push_back(settle(phase, carried, LabelSet(key_).subspan(1)));
  return step_results_[id];
}

Matcher::Phase Matcher::resolve(Phase phase, int label, bool has_item) {
  const std::vector<uint64_t> none(width_);
  std::vector<uint64_t> only = none;
  set_bit(only, label);
  return has_item ? settle(phase, only, none) : settle(phase, none, only);
}

bool Matcher::is_live(const Circuit::Leaf& leaf, LabelSet open) const {
  for (int label = leaf.first_label; label < end_label(leaf); label++) {
    if (has_bit(open, label)) return true;
  }
  return false;
}

// Judges one pattern by `open_`, from which it erases the labels that need no more watching.
Verdict Matcher::advance(const Circuit::Leaf& leaf, LabelSet exhausted) {
  if (is_live(leaf, exhausted)) return Verdict::kFalse;
  if (mode_ == Mode::kEager) {
    for (const auto [from, to] : leaf.pattern->edges) {
      if (!has_bit(open_, leaf.first_label + from)) continue;
      set_bit(needed_, leaf.first_label + from);
      set_bit(needed_, leaf.first_label + to);
    }
    for (int label = leaf.first_label; label < end_label(leaf); label++) {
      if (!has_bit(needed_, label)) clear_bit(open_, label);
    }
  }
  return is_live(leaf, open_) ? Verdict::kUndecided : Verdict::kTrue;
}

Matcher::Phase Matcher::settle(Phase phase, LabelSet carried, LabelSet exhausted) {
  effort_.spend(50 + 4 * (circuit_.label_count() + circuit_.edge_count()));
  const LabelSet before = open(phase);
  for (size_t w = 0; w < width_; w++) {
    open_[w] = before[w] & ~(carried[w] & enabled_[phase * width_ + w]);
    needed_[w] = 0;
  }
  const auto& leaves = circuit_.leaves();
  for (size_t i = 0; i < leaves.size(); i++) {
    verdicts_[i] =
        is_live(leaves[i], before) ? advance(leaves[i], exhausted) : Verdict::kIrrelevant;
  }
  const Verdict verdict = circuit_.settle(verdicts_);
  if (verdict != Verdict::kUndecided) return verdict == Verdict::kTrue ? kAccepted : kRejected;
  for (size_t i = 0; i < leaves.size(); i++) {
    if (verdicts_[i] == Verdict::kUndecided) continue;
    for (int label = leaves[i].first_label; label < end_label(leaves[i]); label++) {
      clear_bit(open_, label);
    }
  }
  return add_phase();
}

Matcher::Phase Matcher::add_phase() {
  const auto [id, is_new] = phases_.add(open_);
  if (is_new) {
    enabled_.insert(enabled_.end(), open_.begin(), open_.end());
    const auto enabled = std::span(enabled_).last(width_);
    for (const Circuit::Leaf& leaf : circuit_.leaves()) {
      for (const auto [from, to] : leaf.pattern->edges) {
        if (has_bit(open_, leaf.first_label + from)) clear_bit(enabled, leaf.first_label + to);
      }
    }
    synonyms_at_.push_back(-1);
  }
  return static_cast<Phase>(id);
}

bool Matcher::accepts_at_end(Phase phase) {
  const auto& leaves = circuit_.leaves();
  for (size_t i = 0; i < leaves.size(); i++) {
    verdicts_[i] = is_live(leaves[i], open(phase)) ? Verdict::kFalse : Verdict::kIrrelevant;
  }
  return circuit_.settle(verdicts_) == Verdict::kTrue;
}

const Matcher::Letter* Matcher::synonyms(Phase phase) {
  if (synonyms_at_[phase] < 0) {
    effort_.spend(letter_count() * (8 + width_));
    synonyms_at_[phase] = static_cast<int64_t>(synonyms_.size());
    meanings_.clear();
    first_with_meaning_.clear();
    for (int letter = 0; letter < letter_count(); letter++) {
      for (size_t w = 0; w < width_; w++) needed_[w] = labels(letter)[w] & open(phase)[w];
      const auto [id, is_new] = meanings_.add(needed_);
      if (is_new) first_with_meaning_.push_back(letter);
      synonyms_.push_back(first_with_meaning_[id]);
    }
  }
  return &synonyms_[synonyms_at_[phase]];
}

}  // namespace rimppd
