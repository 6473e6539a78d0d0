#pragma once

#include "core/support/effort.h"
#include "core/support/sequence_table.h"
#include "pg/executor/store/sorted_runs.h"

namespace rimppd::pg {

// The parts of a joined row of the session side, or of a whole session.
struct SessionImages {
  Image links;
  Image model;
  Image keys;
  Image values;
};

struct SortedRow : SessionImages {
  Image order;
  int64_t count;  // of the identical rows that it stands for
};

// Sorts rows by a key of a few words.
// Rows that do not fit in memory go to a temporary file.
class RowSorter {
 public:
  // If rows are likely to repeat, it merges identical ones.
  RowSorter(size_t order_words, bool rows_repeat, MemoryContext context);

  void add(Image order, const SessionImages& row);

  // Goes to the first row. Nothing can be added afterwards.
  void rewind();

  // Null at the end. The row lasts until the next call.
  const SortedRow* next();

  // Frees memory and files, and makes it ready for other rows.
  void clear();

 private:
  // A row, and the word of it that is being compared.
  using Ranked = std::pair<uint64_t, uint32_t>;

  size_t row_count() const { return counts_.size(); }
  void sort_from(size_t word, std::span<Ranked> rows, Effort& effort) const;
  SortedRow row_at(size_t place) const;  // in sorted order
  void forget_rows();
  void spill();
  void sort();
  const SortedRow* next_from_runs();

  size_t order_words_;
  bool rows_repeat_;
  size_t room_;

  // A row's words are its order, the numbers of its links and its model in one word, and then its
  // keys and its values, each behind its count.
  SequenceTable<uint64_t> images_;
  SequenceTable<uint64_t> rows_;
  std::vector<int64_t> counts_;
  std::vector<Ranked> sorted_;
  size_t next_ = 0;
  bool is_sorted_ = false;

  SortedRuns runs_;
  OwnedImage record_;
  OwnedImage ahead_;  // the record after it; empty at the end
  SortedRow current_{};
};

}  // namespace rimppd::pg
