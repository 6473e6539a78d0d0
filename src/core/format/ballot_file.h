// What the parsers of PrefLib and BLT files have in common: their result, and their base class.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/support/sequence_table.h"

namespace rimppd {

// One ballot, and the number of voters who cast it. PrefLib's word for a ballot is "order",
// and its word for an item is "alternative".
struct BallotOrder {
  int64_t voters;
  std::vector<int> alternatives;  // indexes into BallotFile::names, best first
  std::vector<int> ranks;         // for each of those: 1, 2, 3, ...; equal for ties
};

struct BallotFile {
  std::vector<std::string> names;
  std::vector<BallotOrder> orders;  // distinct
  int64_t voters = 0;               // of all the orders
};

// Returns UTF-8 text without the spaces at its ends. That includes no-break spaces, which often
// come with text that was pasted.
std::string_view stripped(std::string_view text);

// Reads UTF-8 text line by line, and collects the orders that a subclass finds there.
class BallotReader {
 protected:
  // `format` names the file in errors.
  BallotReader(std::string_view text, const char* format);

  // Moves `line` to the next line that is not blank. Returns false at the end of the text.
  bool next_line();
  // Parses a whole number that is not negative. `what` describes it in an error.
  int64_t number(std::string_view text, const char* what) const;
  // Adds the order to `file`, or adds its voters to an equal one. Each tie must be sorted.
  void add_order(BallotOrder order);
  [[noreturn]] void fail(const std::string& cause, std::string hint = {}) const;

  std::string_view line;  // what is still to be read of the present line
  int64_t line_number = 0;
  BallotFile file;

 private:
  std::string_view rest_;
  const char* format_;
  SequenceTable<int> order_keys_;  // a key's number is its order's index in `file`
};

}  // namespace rimppd
