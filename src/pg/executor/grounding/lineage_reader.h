#pragma once

#include <vector>

#include "core/pattern/lineage.h"
#include "pg/executor/columns/row_image.h"

namespace rimppd::pg {

// Turns what one branch's grounding query returns into clauses. They point into this object.
class LineageReader {
 public:
  // `layout` is a packed ClauseLayout.
  explicit LineageReader(const List* layout);

  struct Row {
    std::span<const Datum> values;
    const bool* nulls;
    TupleDesc layout;
  };
  using Visit = std::function<void(Clause, const Row&)>;

  // Visits each row whose clause can hold. It allocates in the current memory context.
  void read(Datum rows, Dictionary& dictionary, const Visit& visit) const;
  void read(std::span<const Datum> records, Dictionary& dictionary, const Visit& visit) const;

 private:
  std::optional<Clause> read_clause(const Row& row, Dictionary& dictionary) const;

  Shape shape_;
  int item_count_;
  int rank_set_count_;
  std::vector<std::pair<bool, std::vector<LineageReader>>> subqueries_;  // negated, and branches
};

}  // namespace rimppd::pg
