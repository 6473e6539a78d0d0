#pragma once

#include <deque>
#include <vector>

#include "core/pattern/lineage.h"
#include "pg/executor/row_image.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {

// What a grounding yields for one group of the grounded keys.
struct Outcome {
  uint32_t group;
  std::vector<uint64_t> keys;
  std::vector<uint64_t> values;
  std::vector<Lineage> lineages;  // per measure
};

[[noreturn]] void refuse_undetermined_value();

// Runs the grounding queries, once for each distinct value of the links.
class Groundings {
 public:
  Groundings(const ScanSpec& spec, std::span<ExprState*> queries, ScanState* scan,
             MemoryContext scratch);

  // The outcomes stay in place until clear().
  const std::vector<Outcome>& outcomes(Image links);

  void load(const Outcome& outcome, TupleTableSlot* slot) const;
  const Dictionary& dictionary() const { return dictionary_; }
  size_t bytes() const;
  int64_t runs() const { return runs_; }
  void clear();

 private:
  struct Layout {
    explicit Layout(const List* packed);

    Shape shape;
    int item_count;
    std::vector<std::pair<bool, std::vector<Layout>>> subqueries;  // negated, and its branches
  };
  struct Row {
    std::span<const Datum> values;
    const bool* nulls;
    TupleDesc layout;
  };

  template <class Visit>
  void for_each_row(Datum rows, Visit visit);
  std::optional<Clause> read_clause(const Layout& layout, const Row& row);
  ItemSet read_items(const Row& row, int column);

  ScanSpec spec_;
  std::span<ExprState*> queries_;
  ScanState* scan_;
  std::vector<Layout> layouts_;
  Columns links_;
  Columns keys_;
  Columns values_;
  KeyTable groups_;

  Dictionary dictionary_;
  SequenceTable<uint64_t> known_links_;
  std::deque<std::vector<Outcome>> outcomes_;
  size_t outcome_bytes_ = 0;
  int64_t runs_ = 0;
};

}  // namespace rimppd::pg
