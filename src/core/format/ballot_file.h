// What the readers of ballot files share.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/support/sequence_table.h"

namespace rimppd {

struct BallotOrder {
  int64_t voters;
  std::vector<int> alternatives;  // indexes of names, best first
  std::vector<int> ranks;         // 1, 2, 3, ...; equal for ties
};

struct BallotFile {
  // Merges the order with an equal one. False if the voters overflow.
  bool add(BallotOrder order);

  std::vector<std::string> names;
  std::vector<BallotOrder> orders;  // distinct
  int64_t voters = 0;
  SequenceTable<int> distinct;
};

// Without the spaces at its ends. No-break spaces count, since they come with text that was pasted.
std::string_view stripped(std::string_view text);

// Reads text in an encoding that extends ASCII, line by line.
class LineReader {
 public:
  // `format` names the file in errors.
  LineReader(std::string_view text, const char* format);

 protected:
  // Skips blank lines.
  bool next_line();
  int64_t number(std::string_view text, const char* what) const;
  [[noreturn]] void fail(const std::string& cause, std::string hint = {}) const;

  std::string_view line;
  int64_t line_number = 0;

 private:
  std::string_view rest_;
  const char* format_;
};

}  // namespace rimppd
