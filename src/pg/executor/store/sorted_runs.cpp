#include "pg/executor/store/sorted_runs.h"

#include "core/support/assert.h"

namespace rimppd::pg {
namespace {

// At this many runs, they are merged into one. The number is a judgement: each run needs a buffer
// of one block, and each such merge rewrites all the records.
constexpr size_t kMostRuns = 256;

}  // namespace

// Runs a call on the tapes in their own memory context, because they allocate as they go.
template <class Call>
void SortedRuns::with_tapes(Call call) {
  pg_call([&] {
    CHECK_FOR_INTERRUPTS();
    MemoryContext outer = MemoryContextSwitchTo(context_);
    call();
    MemoryContextSwitchTo(outer);
  });
}

// Returns false at the end of the tape.
bool SortedRuns::read_words(LogicalTape* tape, std::span<uint64_t> words) {
  size_t bytes = 0;
  with_tapes([&] { bytes = LogicalTapeRead(tape, words.data(), words.size_bytes()); });
  RIMPPD_ASSERT(bytes == 0 || bytes == words.size_bytes());
  return bytes > 0;
}

LogicalTape* SortedRuns::new_tape() {
  LogicalTape* tape = nullptr;
  with_tapes([&] {
    if (tapes_ == nullptr) {
      PrepareTempTablespaces();
      tapes_ = LogicalTapeSetCreate(false, nullptr, -1);
    }
    tape = LogicalTapeCreate(tapes_);
  });
  return tape;
}

void SortedRuns::start_run() {
  if (runs_.size() == kMostRuns) {
    for (const Run& run : runs_) with_tapes([&] { LogicalTapeRewindForRead(run.tape, BLCKSZ); });
    start_merging();
    LogicalTape* merged = new_tape();
    for (OwnedImage record; read(record);) write_to(merged, record);
    for (const Run& run : runs_) with_tapes([&] { LogicalTapeClose(run.tape); });
    runs_.assign(1, {merged, {}});
  }
  runs_.push_back({new_tape(), {}});
}

void SortedRuns::write(Image record) { write_to(runs_.back().tape, record); }

void SortedRuns::write_to(LogicalTape* tape, Image record) {
  const uint64_t others = record.size() - order_words_;
  with_tapes([&] {
    for (const Image words : {record.first(order_words_), Image(&others, 1), record.last(others)})
      LogicalTapeWrite(tape, const_cast<uint64_t*>(words.data()), words.size_bytes());
  });
}

void SortedRuns::rewind() {
  for (const Run& run : runs_) {
    with_tapes([&] {
      is_frozen_ ? LogicalTapeRewindForRead(run.tape, BLCKSZ)
                 : LogicalTapeFreeze(run.tape, nullptr);
    });
  }
  is_frozen_ = true;
  start_merging();
}

void SortedRuns::start_merging() {
  heap_.clear();
  for (size_t run = 0; run < runs_.size(); run++) read_head(run);
}

// Puts the run on the heap, unless it is exhausted.
void SortedRuns::read_head(size_t run) {
  OwnedImage& head = runs_[run].head;
  head.resize(order_words_ + 1);
  if (!read_words(runs_[run].tape, head)) return;
  heap_.push_back(run);
  std::ranges::push_heap(heap_, std::bind_front(&SortedRuns::comes_later, this));
}

bool SortedRuns::read(OwnedImage& record) {
  record.clear();
  if (heap_.empty()) return false;
  std::ranges::pop_heap(heap_, std::bind_front(&SortedRuns::comes_later, this));
  const size_t run = heap_.back();
  heap_.pop_back();
  record = runs_[run].head;
  const size_t others = record.back();
  record.resize(order_words_ + others);
  read_words(runs_[run].tape, std::span(record).last(others));
  read_head(run);
  return true;
}

void SortedRuns::clear() {
  const std::vector<Run> runs = std::exchange(runs_, {});
  heap_.clear();
  is_frozen_ = false;
  if (LogicalTapeSet* tapes = std::exchange(tapes_, nullptr)) {
    pg_call([&] {
      for (const Run& run : runs) LogicalTapeClose(run.tape);
      LogicalTapeSetClose(tapes);
    });
  }
}

}  // namespace rimppd::pg
