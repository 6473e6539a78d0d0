#pragma once

#include "pg/executor/columns/row_image.h"

namespace rimppd::pg {

// Keeps sorted runs of records on PostgreSQL's logical tapes, and reads them back in one order by a
// k-way merge. A record is a sequence of words, of which the first `order_words` are its sort key.
class SortedRuns {
 public:
  SortedRuns(size_t order_words, MemoryContext context)
      : order_words_(order_words), context_(context) {}

  bool is_empty() const { return tapes_ == nullptr; }

  // The records that are written after this call form one run, and must come in sorted order.
  void start_run();
  void write(Image record);

  // Goes to the first record. No record can be written afterwards.
  void rewind();
  // Returns false at the end, and leaves the record empty.
  bool read(OwnedImage& record);

  // Closes the file. No destructor does so, because PostgreSQL closes it after an error.
  void clear();

 private:
  // Only the head of a run's next record is in memory, since records can be large.
  struct Run {
    LogicalTape* tape;
    OwnedImage head;  // the sort key, and then the number of other words
  };

  template <class Call>
  void with_tapes(Call call);
  bool read_words(LogicalTape* tape, std::span<uint64_t> words);
  LogicalTape* new_tape();
  void write_to(LogicalTape* tape, Image record);
  void start_merging();
  void read_head(size_t run);
  bool comes_later(size_t a, size_t b) const { return runs_[a].head > runs_[b].head; }

  size_t order_words_;
  MemoryContext context_;
  LogicalTapeSet* tapes_ = nullptr;
  std::vector<Run> runs_;
  std::vector<size_t> heap_;  // the runs that have a record left, with the least head on top
  bool is_frozen_ = false;    // a frozen tape can be read more than once
};

}  // namespace rimppd::pg
