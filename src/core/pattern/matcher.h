#pragma once

#include <bit>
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

// Reads a ranking from the top and decides an event. An item closes every open label that it
// carries and whose parents were closed before it; matching greedily like this misses nothing.
// The automaton is built as it is used.
class Matcher {
 public:
  // A set of open labels, or one of the two ends.
  using Phase = int32_t;
  static constexpr Phase kAccepted = -1;
  static constexpr Phase kRejected = -2;
  static constexpr Phase kStart = 0;

  // Stands for the set of labels that an item carries.
  using Letter = uint16_t;
  static constexpr Letter kBlank = 0;

  // With kEager the caller reports the labels that run out of items. In return a label counts as
  // closed once it neither waits nor is waited for, because its item is sure to come.
  enum class Mode { kPlain, kEager };

  struct Cut {
    int items_before;
    Letter letter;
  };

  Matcher(const Event& event, int items, Mode mode, Effort& effort);

  const Circuit& circuit() const { return circuit_; }
  const std::vector<Letter>& letter_of_item() const { return letter_of_item_; }
  const std::vector<Cut>& cuts() const { return cuts_; }  // from the top
  bool waits_for_cut(Phase phase) const;
  int letter_count() const { return static_cast<int>(letters_.size()); }
  int phase_count() const { return static_cast<int>(phases_.size()); }
  size_t width() const { return width_; }

  LabelSet labels(Letter letter) const { return letters_[letter]; }
  LabelSet open(Phase phase) const { return phases_[phase]; }

  // `last_items` holds the labels that have one item left. It is empty for kPlain.
  Phase step(Phase phase, Letter letter, LabelSet last_items = {});

  // Writes the `last_items` for step(). `visit_items(count)` calls count(letter, items) for those
  // that are left.
  template <class VisitItems>
  void find_last_items(int items_drawn, VisitItems visit_items,
                       std::span<uint64_t> last_items) const {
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

  // For kPlain: the phase once it is known whether an open label, which waits for no other and has
  // none waiting for it, has an item to come.
  Phase resolve(Phase phase, int label, bool has_item);
  bool waits(Phase phase, int label) const {
    return !has_bit(LabelSet(enabled_).subspan(phase * width_), label);
  }

  // Whether the event holds if the ranking ends in this phase.
  bool accepts_at_end(Phase phase);

  // For each letter, the first one that carries the same open labels.
  const Letter* synonyms(Phase phase);

 private:
  Phase settle(Phase phase, LabelSet carried, LabelSet exhausted);
  Verdict advance(const Circuit::Leaf& leaf, LabelSet exhausted);
  Phase add_phase();
  bool is_live(const Circuit::Leaf& leaf, LabelSet open) const;

  Circuit circuit_;
  Mode mode_;
  Effort& effort_;
  size_t width_;
  std::vector<Letter> letter_of_item_;
  std::vector<Cut> cuts_;
  std::vector<uint64_t> cut_labels_;  // empty if there is no cut
  SequenceTable<uint64_t> letters_;
  SequenceTable<uint64_t> phases_;
  Metered<uint64_t> enabled_;  // per phase, the open labels that wait for no parent
  Metered<int64_t> synonyms_at_;
  Metered<Letter> synonyms_;
  SequenceTable<uint64_t> steps_;  // phase and letter, then the exhausted labels
  Metered<Phase> step_results_;

  std::vector<uint64_t> key_;
  std::vector<uint64_t> open_;
  std::vector<uint64_t> needed_;
  std::vector<Verdict> verdicts_;
  SequenceTable<uint64_t> meanings_;
  std::vector<Letter> first_with_meaning_;
};

}  // namespace rimppd
