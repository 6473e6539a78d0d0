#pragma once

#include <vector>

#include "core/pattern/lineage.h"
#include "pg/executor/columns/row_image.h"

namespace rimppd::pg {

// Turns the records that one branch's grounding query returns into clauses of a lineage. A clause
// is an AND of atoms and uncertain subqueries, and ClauseLayout gives the columns of its record.
// The clauses point into this object, so it must outlive them.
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

  // Visits the clause of each record, unless it plainly cannot hold. The items' names are added to
  // the dictionary. It allocates in the current memory context.
  void read(std::span<const Datum> records, Dictionary& dictionary, const Visit& visit) const;

 private:
  std::optional<Clause> read_clause(const Row& row, Dictionary& dictionary) const;

  Shape shape_;
  int item_count_;
  int rank_set_count_;
  // For each subquery: whether it is negated, and a reader for each of its branches.
  std::vector<std::pair<bool, std::vector<LineageReader>>> subqueries_;
};

}  // namespace rimppd::pg
