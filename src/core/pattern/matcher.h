// A deterministic finite automaton that reads a ranking from the top and decides an event.
//
// A label of a pattern is "open" until it has taken an item, and "closed" from then on. In an edge
// A -> B, A is a "parent" of B. A "source" has no parent, and a "sink" is no label's parent. An
// open label "waits" while one of its parents is open. Each item that is read closes every open
// label that it carries and that was not waiting. A pattern matches once all its labels are closed.
// This greedy rule misses no match: by induction from the sources, it gives each label the earliest
// item that any match could give it.
//
// So all that the automaton must remember is the set of open labels, which is called a "phase".
// When a pattern is decided or stops mattering, its labels all leave the set, and nothing records
// how it was decided. None is needed: while the event is undecided, a decided pattern was either
// neutral for its AND or OR, or no longer matters (see circuit.h). All that it must know of an item
// is the set of labels that the item carries, which is called its "letter".
//
// For example, take the pattern A -> B, with A = {a, c} and B = {b, d}:
//   item read        b        c      a     d
//   phase   {A, B}   {A, B}   {B}    {B}   accepted
//
// There can be exponentially many phases, so phases and transitions are built on first use.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/pattern/circuit.h"
#include "core/support/bits.h"
#include "core/support/effort.h"
#include "core/support/sequence_table.h"

namespace rimppd {

// A set of labels, as bits.
using LabelSet = BitSet;

// The event must outlive the matcher.
class Matcher {
 public:
  // The number of a set of open labels, or one of the two final phases, which are negative.
  using Phase = int32_t;
  static constexpr Phase kAccepted = -1;
  static constexpr Phase kRejected = -2;
  static constexpr Phase kStart = 0;

  // The number of a set of labels that some item or cut carries. kBlank is the empty set.
  using Letter = uint16_t;
  static constexpr Letter kBlank = 0;

  // kPlain follows the rule above. kEager decides sooner, but the caller must pass `last_items` to
  // every step, so that a pattern fails as soon as a waiting label loses its last item. Each open
  // label then has an item to come. So a sink is closed as soon as it stops waiting: in the
  // example, kEager accepts at c.
  enum class Mode { kPlain, kEager };

  // The caller steps with a cut's letter right after it has read `items_before` items.
  struct Cut {
    int items_before;
    Letter letter;
  };

  Matcher(const Event& event, int items, Mode mode, Effort& effort);

  const Circuit& circuit() const { return circuit_; }
  const std::vector<Letter>& letter_of_item() const { return letter_of_item_; }
  const std::vector<Cut>& cuts() const { return cuts_; }  // from the top
  int letter_count() const { return static_cast<int>(letters_.size()); }
  int phase_count() const { return static_cast<int>(phases_.size()); }
  size_t width() const { return width_; }  // the number of words in a LabelSet

  LabelSet labels(Letter letter) const { return letters_[letter]; }
  LabelSet open(Phase phase) const { return phases_[phase]; }
  bool has_open_cut(Phase phase) const;

  // Returns whether the label is open and does not wait, so that its next item would close it.
  bool is_ready(Phase phase, int label) const {
    return has_bit(LabelSet(ready_).subspan(phase * width_), label);
  }

  // Returns the phase after reading one item or cut. `last_items` holds the labels that have
  // exactly one item left, counting the one being read. Under kPlain it may hold only some of them,
  // or be omitted.
  Phase step(Phase phase, Letter letter, LabelSet last_items = {});

  // Computes the `last_items` for step(). `visit_items(count)` must call count(letter, items) to
  // report how many unread items have a letter. The cuts that stand after more than `items_drawn`
  // items count as unread.
  template <class VisitItems>
  void find_last_items(int items_drawn, std::span<uint64_t> last_items,
                       VisitItems visit_items) const {
    for (size_t w = 0; w < width_; w++) {
      uint64_t seen = 0;
      uint64_t repeated = 0;
      const auto count = [&](Letter letter, int items) {
        const uint64_t carried = items > 0 ? labels(letter)[w] : 0;
        repeated |= items > 1 ? carried : carried & seen;
        seen |= carried;
      };
      visit_items(count);
      for (const auto [items_before, letter] : cuts_)
        count(letter, static_cast<int>(items_before > items_drawn));
      last_items[w] = seen & ~repeated;
    }
  }

  // Decides a ready sink under kPlain, without reading on. The sink is closed if it has an item to
  // come, and its pattern fails if it has none. Returns the resulting phase.
  Phase resolve(Phase phase, int label, bool has_item);

  // Returns whether the event holds if the ranking ends in this phase, so that every pattern with
  // an open label fails.
  bool accepts_at_end(Phase phase);

  // Returns a table that maps each letter to the first letter with the same open labels. Such
  // letters act alike from this phase on. The next call may invalidate the pointer.
  const Letter* synonyms(Phase phase);

 private:
  Phase next_phase(Phase phase, LabelSet carried, LabelSet exhausted);
  Verdict decide_pattern(const Circuit::Leaf& leaf, LabelSet exhausted);
  Phase add_phase();
  static bool has_label_in(const Circuit::Leaf& leaf, LabelSet set);

  Circuit circuit_;
  Mode mode_;
  Effort& effort_;
  size_t width_;
  std::vector<Letter> letter_of_item_;
  std::vector<Cut> cuts_;
  std::vector<uint64_t> cut_labels_;  // the labels that hold a cut; empty if there are none
  SequenceTable<uint64_t> letters_;
  SequenceTable<uint64_t> phases_;
  Metered<uint64_t> ready_;       // for each phase, the open labels that do not wait
  Metered<int64_t> synonyms_at_;  // for each phase, where its table starts in `synonyms_`, or -1
  Metered<Letter> synonyms_;
  SequenceTable<uint64_t> steps_;  // known steps: phase and letter, then the exhausted labels
  Metered<Phase> step_results_;

  // Scratch space, kept so that a step allocates nothing.
  std::vector<uint64_t> key_;
  std::vector<uint64_t> open_;    // the phase being built
  std::vector<uint64_t> needed_;  // the labels that must still be watched
  std::vector<Verdict> verdicts_;
  SequenceTable<uint64_t> open_subsets_;
  std::vector<Letter> first_letter_of_subset_;
};

}  // namespace rimppd
