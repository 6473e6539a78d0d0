#pragma once

#include <optional>
#include <vector>

#include "core/request/answer.h"
#include "pg/boundary.h"

namespace rimppd::pg {

// Holds the answers to a scan's questions, in the order of SessionCursor::for_each_question. An
// entry has no key, so every reader must go through the questions in that same order. An empty
// entry stands for a question that was left to sampling. A long log spills to a temporary file.
class AnswerLog {
 public:
  explicit AnswerLog(MemoryContext context) : context_(context) {}

  void add(const std::optional<Answer>& answer);
  bool is_empty() const { return buffer_.empty() && file_ == nullptr; }
  bool is_all_certified() const { return is_all_certified_; }

  // Goes to the first entry. No entry can be added afterwards.
  void rewind();

  // Returns the next entry. Past the end, as in an empty log, every entry is empty.
  std::optional<Answer> next();

  void clear();

 private:
  void write_buffer();

  MemoryContext context_;
  std::vector<std::optional<Answer>> buffer_;
  size_t next_ = 0;
  BufFile* file_ = nullptr;
  bool is_complete_ = false;  // whether the file has every entry
  bool is_all_certified_ = true;
};

}  // namespace rimppd::pg
