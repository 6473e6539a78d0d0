#pragma once

#include <optional>
#include <vector>

#include "core/request/answer.h"
#include "pg/boundary.h"

namespace rimppd::pg {

// The answers to a scan's questions, in the order in which a cursor meets them. Nothing stands for
// a question that was left to sampling. What does not fit in memory goes to a temporary file.
class AnswerLog {
 public:
  explicit AnswerLog(MemoryContext context) : context_(context) {}

  void add(const std::optional<Answer>& answer);
  bool is_empty() const { return buffer_.empty() && file_ == nullptr; }
  bool is_all_certified() const { return is_all_certified_; }

  // Nothing can be added afterwards.
  void rewind();

  // An empty log yields nothing for every question.
  std::optional<Answer> next();

  void clear();

 private:
  void write_buffer();

  MemoryContext context_;
  std::vector<std::optional<Answer>> buffer_;
  size_t next_ = 0;
  BufFile* file_ = nullptr;
  bool is_complete_ = false;
  bool is_all_certified_ = true;
};

}  // namespace rimppd::pg
