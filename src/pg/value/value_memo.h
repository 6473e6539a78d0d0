#pragma once

#include <deque>

#include "core/expectation/expectation.h"
#include "core/worlds/world_sweep.h"
#include "pg/executor/grounding/lineage_reader.h"

namespace rimppd::pg {

// Memoizes one value call, that is, one probability_of or expected_value in a plan, by its
// *inputs*: the values of the row that its work depends on.
//
// For each row, the plan first calls recall(). If the inputs are known, it skips the work, and
// passes NULL to expectation() or mean(), which return what was remembered. Otherwise it passes the
// work's result, and they remember that. A call that cannot be memoized never uses recall().
class ValueMemo {
 public:
  // Takes the arguments of rimppd_recall, and returns whether those inputs are known.
  bool recall(FunctionCallInfo fcinfo);

  // For the symbolic path: returns the terms that `rows`, the array of the branches' records,
  // describes. They do not depend on the models. `spec` is the text of a packed ValueSpec.
  const Expectation& expectation(Datum spec, std::optional<Datum> rows, Dictionary& dictionary);

  // For the possible-worlds path: returns the computed mean, or the remembered one.
  WorldMean mean(Datum spec, std::optional<WorldMean> computed);

  // Returns whether a result of expectation() is remembered, and so keeps its address until
  // forget(). Any other result is overwritten by the next call.
  bool keeps(const Expectation& expectation) const { return &expectation != &uncached_; }

  size_t bytes() const { return bytes_ + known_inputs_.bytes(); }
  void forget();

 private:
  struct Term {
    std::vector<LineageReader> branches;
    int model_of_rank;
  };

  void prepare(Datum spec);
  Expectation read(Datum rows, Dictionary& dictionary) const;

  std::optional<std::vector<Term>> terms_;  // set by prepare()
  std::optional<Columns> inputs_;
  // What the last recall() found: either new inputs that wait for their result, or a known id.
  OwnedImage pending_inputs_;
  bool is_pending_ = false;
  std::optional<uint32_t> recalled_;
  SequenceTable<uint64_t> known_inputs_;
  // The results, by the id in known_inputs_. A value call uses only one of these two.
  std::deque<Expectation> known_;
  std::vector<WorldMean> known_means_;
  Expectation uncached_;
  size_t bytes_ = 0;
};

}  // namespace rimppd::pg
