#pragma once

#include <array>

#include "core/support/sequence_table.h"
#include "pg/executor/row_image.h"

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

// Sorts rows by a key of a few words, and merges identical ones that come to stand side by side.
// Rows that do not fit in memory go to PostgreSQL's external sort.
class RowSorter {
 public:
  // If rows are likely to repeat, it merges them on arrival too.
  RowSorter(size_t order_words, bool rows_repeat, MemoryContext context);

  void add(Image order, const SessionImages& row);

  // Goes to the first row. Nothing can be added afterwards.
  void rewind();

  // Null at the end. The row lasts until the next call.
  const SortedRow* next();

  // Frees memory and files, and makes it ready for other rows.
  void clear();

 private:
  size_t row_count() const { return counts_.size(); }
  Image words_of(uint32_t row) const;
  SortedRow row_at(uint32_t row) const;
  void forget_rows();
  void spill();
  bool read_record(OwnedImage& record);
  const SortedRow* next_from_sort();

  size_t order_words_;
  bool rows_repeat_;
  MemoryContext context_;
  size_t room_;

  // A row's words are its order, and then the numbers of its images, two to a word.
  SequenceTable<uint64_t> images_;
  SequenceTable<uint64_t> distinct_rows_;
  OwnedImage all_rows_;
  std::vector<int64_t> counts_;
  std::vector<uint32_t> sorted_;
  size_t next_ = 0;
  bool is_sorted_ = false;

  Tuplesortstate* sort_ = nullptr;
  OwnedImage record_;
  OwnedImage ahead_;  // the record after it; empty at the end
  SortedRow current_{};
};

}  // namespace rimppd::pg
