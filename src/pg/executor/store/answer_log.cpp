#include "pg/executor/store/answer_log.h"

#include "pg/settings.h"

namespace rimppd::pg {
namespace {

constexpr size_t kEntryBytes = sizeof(std::optional<Answer>);

// The log gets an eighth of store_bytes(), out of the quarter that the answer cache leaves.
size_t buffer_entries() { return store_bytes() / 8 / kEntryBytes + 1; }

}  // namespace

void AnswerLog::add(const std::optional<Answer>& answer) {
  is_all_certified_ &= answer && answer->certified;
  buffer_.push_back(answer);
  if (buffer_.size() >= buffer_entries()) write_buffer();
}

void AnswerLog::write_buffer() {
  pg_call([&] {
    MemoryContext outer = MemoryContextSwitchTo(context_);
    if (file_ == nullptr) file_ = BufFileCreateTemp(false);
    BufFileWrite(file_, buffer_.data(), buffer_.size() * kEntryBytes);
    MemoryContextSwitchTo(outer);
  });
  buffer_.clear();
}

void AnswerLog::rewind() {
  next_ = 0;
  if (file_ == nullptr) return;
  if (!std::exchange(is_complete_, true)) write_buffer();
  buffer_.clear();
  pg_call([&] {
    if (BufFileSeek(file_, 0, 0, SEEK_SET) != 0) elog(ERROR, "could not rewind a temporary file");
  });
}

std::optional<Answer> AnswerLog::next() {
  if (next_ == buffer_.size() && file_ != nullptr) {
    buffer_.resize(buffer_entries());
    const size_t bytes =
        pg_call([&] { return BufFileRead(file_, buffer_.data(), buffer_.size() * kEntryBytes); });
    buffer_.resize(bytes / kEntryBytes);
    next_ = 0;
  }
  return next_ < buffer_.size() ? buffer_[next_++] : std::nullopt;
}

void AnswerLog::clear() {
  buffer_.clear();
  is_complete_ = false;
  is_all_certified_ = true;
  if (BufFile* file = std::exchange(file_, nullptr)) pg_call([&] { BufFileClose(file); });
}

}  // namespace rimppd::pg
