#pragma once

#include <deque>

#include "core/expectation/expectation.h"
#include "core/worlds/world_sweep.h"
#include "pg/executor/grounding/lineage_reader.h"

namespace rimppd::pg {

// One call of probability_of or expected_value in a plan, with what it has worked out so far.
class ValueMemo {
 public:
  // Whether these inputs are known. The next expectation() or mean() is for them.
  bool recall(FunctionCallInfo fcinfo);

  // For the symbolic path, and for the general one. `rows` and `computed` are nothing if recall()
  // said that the inputs are known.
  const Expectation& expectation(Datum spec, std::optional<Datum> rows, Dictionary& dictionary);
  WorldMean mean(Datum spec, std::optional<WorldMean> computed);

  // Whether one that expectation() returned stays in place until forget().
  bool keeps(const Expectation& expectation) const { return &expectation != &unshared_; }

  size_t bytes() const { return bytes_ + known_inputs_.bytes(); }
  void forget();

 private:
  struct Term {
    std::vector<LineageReader> branches;
    int model_of_rank;
  };

  void prepare(Datum spec);
  Expectation read(Datum rows, Dictionary& dictionary) const;

  std::optional<std::vector<Term>> terms_;
  std::optional<Columns> inputs_;
  OwnedImage pending_;
  bool is_pending_ = false;
  std::optional<uint32_t> recalled_;
  SequenceTable<uint64_t> known_inputs_;
  // By the inputs' number. A site uses only one of the two.
  std::deque<Expectation> known_;
  std::vector<WorldMean> known_means_;
  Expectation unshared_;
  size_t bytes_ = 0;
};

}  // namespace rimppd::pg
