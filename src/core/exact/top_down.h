// Solver `top_down`: the probability of any event under a Mallows model, by a dynamic programme
// that builds the ranking from the top and drops unlikely states.
//
// Of n remaining items, in the order of the centre, the one at offset j comes next with probability
// phi^j / (1 + phi + ... + phi^(n - 1)), whatever was drawn before. The matcher reads the drawn
// items, and its phase says which labels are still open (see matcher.h). So the future depends only
// on the phase and on the "word": the remaining items in order, each reduced to its letter, which
// stands for the open labels that it carries. A state is a phase and a word.
//
// Three things keep the states few:
// 1. Drawing any item of a run of equal letters leaves the same word.
// 2. Items without an open label ("blanks") are trimmed from both ends of a word, because a stretch
//    of a Mallows centre is itself Mallows. They stay while a cut is open, as ranks count them.
// 3. WordBounds bounds the event's probability given a state. A state is dropped if its probability
//    times the width of those bounds is small. That product is its "drop error" (see certify.h).
//
// For example, take the pattern A -> B (some A is above some B) and the word "B A . B A", where the
// dot is a blank. Drawing an A accepts, since a B is still to come. Drawing the blank leaves "B A B
// A", and drawing the last B leaves "B A . A". From there, drawing the B rejects.
#pragma once

#include <memory>
#include <vector>

#include "core/exact/layer.h"
#include "core/exact/solvers.h"
#include "core/exact/word_bounds.h"

namespace rimppd {

// The request must outlive the object.
class TopDown {
 public:
  TopDown(const Request& request, Effort& effort);

  // Returns the bounds of the first state, without drawing any item.
  Interval first_bounds() const { return {start_bounds_.low(), start_bounds_.holds}; }

  // Returns bounds from a beam search, which keeps of each layer only about `width` states: those
  // with the largest drop errors.
  Interval beam(size_t width);

  // Returns bounds whose relative width is at most `tolerance`.
  Interval certify(double tolerance);

  // Returns an upper bound on the number of words in any one phase.
  double word_count() const;

 private:
  struct SweepLimits {
    double tolerance = 0;
    double answer_low = 0;  // a lower bound on the answer
    size_t beam_width = 0;  // 0 for no beam
  };
  // A state is stored as runs: the first holds the bits of the phase, and the others are the word.
  using WordLayer = Layer<Run>;

  Interval sweep(const SweepLimits& limits);
  void expand_layer(const WordLayer& layer, int length, const SweepLimits& limits);
  void expand(Word state, int length, double weight, EventBounds bounds, double cutoff);
  void expand_with_cuts(Word state, int length, double weight, double cutoff);
  void find_last_items(Word word, size_t drawn_run, int items_drawn);
  EventBounds bounds_of(Word state);
  void add_child(Word word, size_t drawn_run, Matcher::Phase phase, double weight);
  void drop(double weight, EventBounds bounds);
  WordLayer& layer_of(int length);

  Effort& effort_;
  double phi_;
  int size_;
  MallowsTables tables_;
  Matcher matcher_;
  WordBounds word_bounds_;
  std::vector<Run> start_;  // the first state
  EventBounds start_bounds_;

  std::vector<std::unique_ptr<WordLayer>> layers_;        // by the number of items in the word
  std::vector<std::unique_ptr<WordLayer>> spare_layers_;  // emptied, and kept for their memory
  double satisfied_ = 0;
  double unresolved_mass_ = 0;

  // Scratch space. The first two have an entry for each state of the current layer.
  Metered<EventBounds> state_bounds_;
  Metered<double> drop_errors_;
  std::vector<Run> child_;
  std::vector<uint64_t> last_items_;
};

// Returns TopDown::word_count() without the cost of building a TopDown. The request must have at
// most 64 items, no cuts, and no unlabelled item at either end.
double count_words(const Request& request);

// Returns certain bounds for any request, for the cost of setting up a TopDown. They are 0 and 1
// unless the model is Mallows or the event is trivial.
Interval first_bounds(const Request& request);

}  // namespace rimppd
