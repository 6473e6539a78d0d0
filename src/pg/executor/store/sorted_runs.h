#pragma once

#include "pg/executor/columns/row_image.h"

namespace rimppd::pg {

// Sorted runs of records in a temporary file, which are read back as one. A record is a run of
// words, and the first few of them give its order.
class SortedRuns {
 public:
  SortedRuns(size_t order_words, MemoryContext context)
      : order_words_(order_words), context_(context) {}

  bool is_empty() const { return tapes_ == nullptr; }

  void start_run();
  void write(Image record);

  // Goes to the first record. Nothing can be written afterwards.
  void rewind();
  // False at the end, where the record is left empty.
  bool read(OwnedImage& record);

  // After an error, PostgreSQL closes the file by itself.
  void clear();

 private:
  // Only the head of its next record is in memory, since records can be large.
  struct Run {
    LogicalTape* tape;
    OwnedImage head;  // the order, and then the number of other words
  };

  template <class Call>
  void with_tapes(Call call);
  bool read_words(LogicalTape* tape, std::span<uint64_t> words);
  LogicalTape* new_tape();
  void write_to(LogicalTape* tape, Image record);
  void start_merging();
  void queue(size_t run);
  bool comes_later(size_t a, size_t b) const { return runs_[a].head > runs_[b].head; }

  size_t order_words_;
  MemoryContext context_;
  LogicalTapeSet* tapes_ = nullptr;
  std::vector<Run> runs_;
  std::vector<size_t> waiting_;  // a heap of the runs that have a head
  bool is_frozen_ = false;
};

}  // namespace rimppd::pg
