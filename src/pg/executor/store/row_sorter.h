// An external merge sort for rows of images.
//
// Rows collect in memory, where each distinct model and each distinct value of the links is stored
// once. When they outgrow store_bytes(), they are sorted and written to a temporary file as one
// run, and reading then merges the runs. A row's sort key, its *order*, is a fixed number of words
// that the caller supplies. Rows with the same order come back in no particular sequence.
//
// Identical rows may come back as one row with a count, so that a million voters who have a few
// models between them take only a few rows.
#pragma once

#include "core/support/effort.h"
#include "core/support/sequence_table.h"
#include "pg/executor/store/sorted_runs.h"

namespace rimppd::pg {

// The columns of one joined row that the scan keeps, or those of all the rows of a session. `links`
// has a counted image for each row, and `values` one for each session value of each row.
struct SessionImages {
  Image links;
  Image model;  // as ModelImages encodes it
  Image keys;   // the session keys
  Image values;
};

struct SortedRow : SessionImages {
  Image order;
  int64_t count;  // how many identical rows it stands for
};

class RowSorter {
 public:
  // If `rows_repeat`, add() looks each row up in a hash table, and only counts it if it is there.
  RowSorter(size_t order_words, bool rows_repeat, MemoryContext context);

  void add(Image order, const SessionImages& row);

  // Goes to the first row. No row can be added afterwards.
  void rewind();

  // Returns null at the end. The row lasts until the next call.
  const SortedRow* next();

  // Frees the memory and the files. Rows can then be added again.
  void clear();

 private:
  // The word of a row's order that is being compared, and the row's id.
  using SortEntry = std::pair<uint64_t, uint32_t>;

  size_t row_count() const { return counts_.size(); }
  void sort_from(size_t word, std::span<SortEntry> rows, Effort& effort) const;
  SortedRow row_at(size_t index) const;  // the index counts in sorted order
  void forget_rows();
  void spill();
  void sort();
  const SortedRow* next_from_runs();

  size_t order_words_;
  bool rows_repeat_;
  size_t memory_limit_;

  // The rows in memory. `images_` numbers the distinct links and models. An entry of `rows_`
  // has the order, one word with the ids of the links and the model, the counted keys, and
  // the counted values.
  SequenceTable<uint64_t> images_;
  SequenceTable<uint64_t> rows_;
  std::vector<int64_t> counts_;  // by row id
  std::vector<SortEntry> sorted_;
  size_t next_ = 0;
  bool is_sorted_ = false;

  SortedRuns runs_;
  OwnedImage record_;       // the row that is being written, or that was read last
  OwnedImage next_record_;  // read ahead from the runs; empty at the end
  SortedRow current_{};
};

}  // namespace rimppd::pg
