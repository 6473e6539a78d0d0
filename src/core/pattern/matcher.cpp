// Builds the phases and transitions of the automaton that matcher.h describes.
#include "core/pattern/matcher.h"

namespace rimppd {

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
  letters_.add(open_);  // still empty, so this is kBlank
  // Find the labels that each item carries. The cut after k items has the number `items` + k.
  const int items_and_cuts = event.has_cuts() ? 2 * items : items;
  Metered<uint64_t> carried(items_and_cuts * width_);
  const auto carried_by = [&](size_t item) {
    return std::span(carried).subspan(item * width_, width_);
  };
  std::vector<bool> labelled(items_and_cuts);
  for (const Circuit::Leaf& leaf : circuit_.leaves()) {
    for (int label = leaf.first_label; label < leaf.end_label; label++) {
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
  for (int number = items; number < items_and_cuts; number++) {
    if (!labelled[number]) continue;
    cuts_.push_back({number - items, static_cast<Letter>(letters_.add(carried_by(number)).id)});
    cut_labels_.resize(width_);
    for (size_t w = 0; w < width_; w++) cut_labels_[w] |= carried_by(number)[w];
  }
  add_phase();  // every label is open, so this is kStart
}

bool Matcher::has_open_cut(Phase phase) const {
  for (size_t w = 0; w < cut_labels_.size(); w++) {
    if ((open(phase)[w] & cut_labels_[w]) != 0) return true;
  }
  return false;
}

// A label is "exhausted" if its last item comes while it still waits. The result depends only on
// the phase, the letter and the exhausted labels, so it is cached under that key.
Matcher::Phase Matcher::step(Phase phase, Letter letter, LabelSet last_items) {
  const LabelSet carried = labels(letter);
  const LabelSet open_labels = open(phase);
  const uint64_t* ready = &ready_[phase * width_];
  uint64_t changes = 0;
  for (size_t w = 0; w < width_; w++) {
    const uint64_t too_early = carried[w] & open_labels[w] & ~ready[w];
    key_[w + 1] = last_items.empty() ? 0 : too_early & last_items[w];
    changes |= key_[w + 1] | (carried[w] & ready[w]);
  }
  if (changes == 0) return phase;

  key_[0] = static_cast<uint64_t>(phase) << 16 | letter;
  const auto [id, is_new] = steps_.add(key_);
  if (is_new) step_results_.push_back(next_phase(phase, carried, LabelSet(key_).subspan(1)));
  return step_results_[id];
}

Matcher::Phase Matcher::resolve(Phase phase, int label, bool has_item) {
  const std::vector<uint64_t> none(width_);
  std::vector<uint64_t> only = none;
  set_bit(only, label);
  return has_item ? next_phase(phase, only, none) : next_phase(phase, none, only);
}

bool Matcher::has_label_in(const Circuit::Leaf& leaf, LabelSet set) {
  for (int label = leaf.first_label; label < leaf.end_label; label++) {
    if (has_bit(set, label)) return true;
  }
  return false;
}

// Returns whether one pattern matches, given the labels in `open_`. Under kEager it first closes
// the sinks that have stopped waiting. They are the open labels that are neither end of an edge
// whose first end is open.
Verdict Matcher::decide_pattern(const Circuit::Leaf& leaf, LabelSet exhausted) {
  if (has_label_in(leaf, exhausted)) return Verdict::kFalse;
  if (mode_ == Mode::kEager) {
    for (const auto [from, to] : leaf.pattern->edges) {
      if (!has_bit(open_, leaf.first_label + from)) continue;
      set_bit(needed_, leaf.first_label + from);
      set_bit(needed_, leaf.first_label + to);
    }
    for (int label = leaf.first_label; label < leaf.end_label; label++) {
      if (!has_bit(needed_, label)) clear_bit(open_, label);
    }
  }
  return has_label_in(leaf, open_) ? Verdict::kUndecided : Verdict::kTrue;
}

// Computes a transition. It closes the ready labels among `carried`, evaluates the event, and
// removes the labels of the patterns that have stopped mattering.
Matcher::Phase Matcher::next_phase(Phase phase, LabelSet carried, LabelSet exhausted) {
  effort_.spend(50 + 4 * (circuit_.label_count() + circuit_.edge_count()));
  const LabelSet before = open(phase);
  for (size_t w = 0; w < width_; w++) {
    open_[w] = before[w] & ~(carried[w] & ready_[phase * width_ + w]);
    needed_[w] = 0;
  }
  const auto& leaves = circuit_.leaves();
  for (size_t i = 0; i < leaves.size(); i++) {
    verdicts_[i] = has_label_in(leaves[i], before) ? decide_pattern(leaves[i], exhausted)
                                                   : Verdict::kIrrelevant;
  }
  const Verdict verdict = circuit_.settle(verdicts_);
  if (verdict != Verdict::kUndecided) return verdict == Verdict::kTrue ? kAccepted : kRejected;
  for (size_t i = 0; i < leaves.size(); i++) {
    if (verdicts_[i] == Verdict::kUndecided) continue;
    for (int label = leaves[i].first_label; label < leaves[i].end_label; label++)
      clear_bit(open_, label);
  }
  return add_phase();
}

// Returns the phase whose open labels are `open_`, and adds it if it is new.
Matcher::Phase Matcher::add_phase() {
  const auto [id, is_new] = phases_.add(open_);
  if (is_new) {
    ready_.insert(ready_.end(), open_.begin(), open_.end());
    const auto ready = std::span(ready_).last(width_);
    for (const Circuit::Leaf& leaf : circuit_.leaves()) {
      for (const auto [from, to] : leaf.pattern->edges) {
        if (has_bit(open_, leaf.first_label + from)) clear_bit(ready, leaf.first_label + to);
      }
    }
    synonyms_at_.push_back(-1);
  }
  return static_cast<Phase>(id);
}

bool Matcher::accepts_at_end(Phase phase) {
  const auto& leaves = circuit_.leaves();
  for (size_t i = 0; i < leaves.size(); i++) {
    verdicts_[i] = has_label_in(leaves[i], open(phase)) ? Verdict::kFalse : Verdict::kIrrelevant;
  }
  return circuit_.settle(verdicts_) == Verdict::kTrue;
}

const Matcher::Letter* Matcher::synonyms(Phase phase) {
  if (synonyms_at_[phase] < 0) {
    effort_.spend(letter_count() * (8 + width_));
    synonyms_at_[phase] = static_cast<int64_t>(synonyms_.size());
    open_subsets_.clear();
    first_letter_of_subset_.clear();
    for (int letter = 0; letter < letter_count(); letter++) {
      for (size_t w = 0; w < width_; w++) needed_[w] = labels(letter)[w] & open(phase)[w];
      const auto [id, is_new] = open_subsets_.add(needed_);
      if (is_new) first_letter_of_subset_.push_back(letter);
      synonyms_.push_back(first_letter_of_subset_[id]);
    }
  }
  return &synonyms_[synonyms_at_[phase]];
}

}  // namespace rimppd
