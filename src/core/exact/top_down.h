#pragma once

#include <memory>
#include <vector>

#include "core/exact/layer.h"
#include "core/exact/solvers.h"
#include "core/exact/word_bounds.h"

namespace rimppd {

// Draws a Mallows ranking from the top, all ways at once, and matches the event on the way.
// docs/solvers.md describes it. The request must outlive it.
class TopDown {
 public:
  TopDown(const Request& request, Effort& effort);

  // Bounds from the centre alone.
  Interval first_bounds() const { return {start_chances_.least(), start_chances_.holds}; }

  // Bounds from following only the `width` states at highest stake of each layer.
  Interval beam(size_t width);

  // Bounds whose relative width is at most `tolerance`.
  Interval certify(double tolerance);

  // No phase has more words than this.
  double word_count() const;

 private:
  struct Plan {
    double tolerance = 0;
    double floor = 0;  // a lower bound on the answer
    size_t width = 0;  // 0 for no beam
  };
  using WordLayer = Layer<Run>;  // a state's first run holds its phase

  Interval sweep(const Plan& plan);
  void process(const WordLayer& layer, int length, const Plan& plan);
  void expand(Word state, int length, double weight, Chances chances, double cutoff);
  void expand_to_cuts(Word state, int length, double weight, double cutoff);
  void find_last_items(Word word, size_t drawn, int items_drawn);
  Chances chances_of(Word state);
  void add_child(Word word, size_t drawn, Matcher::Phase phase, double weight);
  void drop(double weight, Chances chances);
  WordLayer& layer_of(int length);

  Effort& effort_;
  double phi_;
  int size_;
  MallowsTables tables_;
  Matcher matcher_;
  WordBounds bounds_;
  std::vector<Run> start_;
  Chances start_chances_;

  std::vector<std::unique_ptr<WordLayer>> layers_;  // by the words' length
  std::vector<std::unique_ptr<WordLayer>> spare_layers_;
  double satisfied_ = 0;
  double unresolved_mass_ = 0;

  Metered<Chances> chances_;
  Metered<double> stakes_;
  std::vector<Run> child_;
  std::vector<uint64_t> last_items_;
};

// TopDown::word_count, for at most 64 items and without its preparations.
double count_words(const Request& request);

// Bounds that cost next to nothing, for any request.
Interval first_bounds(const Request& request);

}  // namespace rimppd
