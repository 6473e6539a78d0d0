#pragma once

#include <deque>

#include "core/session/expectation.h"
#include "pg/executor/lineage_reader.h"

namespace rimppd::pg {

// One call of probability_of or expected_value in a plan, with what it has grounded so far.
class ValueSite {
 public:
  // Whether the rows for these inputs are known. The next expectation() is for them.
  bool recall(FunctionCallInfo fcinfo);

  // `rows` is nothing if recall() said that they are known.
  const Expectation& expectation(Datum spec, std::optional<Datum> rows, Dictionary& dictionary);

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
  const Expectation* recalled_ = nullptr;
  SequenceTable<uint64_t> known_inputs_;
  std::deque<Expectation> known_;
  Expectation unshared_;
  size_t bytes_ = 0;
};

}  // namespace rimppd::pg
