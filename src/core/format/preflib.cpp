// PrefLib's files (preflib.org) have two layouts:
//
//   current                      legacy
//   # DATA TYPE: toi             3          the number of alternatives
//   # NUMBER VOTERS: 6           1,Ann      their numbers and names
//   # ALTERNATIVE NAME 1: Ann    ...
//   ...                          6,6,2      the numbers of voters, of votes and of distinct orders
//   4: 1,3                       4,1,3      an order: its voters, and the alternatives from the
//   best 2: 2,{1,3}                   2,2,{1,3}  braces mark a tie
//
// A data type starts with s if orders are strict, or with t if they may have ties. It ends with c
// if they are complete, or with i if they need not be. The header's counts are checked, so that a
// truncated file is refused.
#include "core/format/preflib.h"

#include <algorithm>
#include <map>

#include "core/support/text.h"

namespace rimppd {
namespace {

// Returns the text in lower case, stripped, and with each run of spaces reduced to one.
std::string folded(std::string_view text) {
  std::string result;
  for (text = stripped(text); !text.empty(); text.remove_prefix(1)) {
    const bool is_no_break = text.starts_with("\xc2\xa0");
    if (is_no_break) text.remove_prefix(1);
    if (!is_no_break && !is_space(text[0])) {
      result += ascii_lower(text[0]);
    } else if (!result.ends_with(' ')) {
      result += ' ';
    }
  }
  return result;
}

class PreflibParser : BallotReader {
 public:
  PreflibParser(std::string_view text, bool keeps_best)
      : BallotReader(text, "PrefLib"), keeps_best_(keeps_best) {}

  BallotFile parse() && {
    if (!next_line()) fail("the file is empty");
    bool has_line = true;
    for (; has_line && line.starts_with('#'); has_line = next_line()) read_header_line();
    const bool is_legacy =
        has_line && file.names.empty() && line.find(':') == std::string_view::npos;
    if (is_legacy) has_line = read_legacy_header();
    if (file.names.empty()) fail("the header names no alternative");
    check_count(alternatives_, std::ssize(file.names), "alternatives");
    if (voters_.line_number == 0) fail("the header lacks NUMBER VOTERS");
    make_names_distinct();
    last_line_with_.resize(file.names.size());
    for (; has_line; has_line = next_line()) {
      if (!line.starts_with('#')) read_order(is_legacy ? ',' : ':');
    }
    check_count(voters_, file.voters, "voters");
    check_count(votes_, file.voters, "votes");
    // A file may list an order twice, so the header may count the lines or the distinct orders.
    if (orders_.count != order_lines_)
      check_count(orders_, std::ssize(file.orders), "distinct orders");
    return std::move(file);
  }

 private:
  // A count that the header states, and where.
  struct StatedCount {
    int64_t count = 0;
    int64_t line_number = 0;  // 0 if the header does not state it
  };

  void check_count(StatedCount stated, int64_t found, const std::string& what) {
    if (stated.line_number == 0 || stated.count == found) return;
    line_number = stated.line_number;
    fail("the header states " + std::to_string(stated.count) + " " + what + ", but the file has " +
         std::to_string(found));
  }

  // Takes the line up to the separator, which it skips, or all of the line if there is none.
  std::string_view field(char separator) {
    const std::string_view taken = line.substr(0, line.find(separator));
    line.remove_prefix(std::min(taken.size() + 1, line.size()));
    return taken;
  }

  StatedCount stated(std::string_view text) const { return {number(text, "a count"), line_number}; }

  void add_alternative(std::string_view number_text, std::string_view name) {
    const int64_t id = number(number_text, "an alternative's number");
    if (!index_of_.emplace(id, file.names.size()).second) {
      fail("alternative " + std::to_string(id) + " is named twice");
    }
    name = stripped(name);
    file.names.push_back(name.empty() ? std::to_string(id) : std::string(name));
  }

  void read_header_line() {
    constexpr std::string_view kName = "alternative name";
    line.remove_prefix(1);
    const std::string key = folded(field(':'));
    if (key.starts_with(kName)) add_alternative(key.substr(kName.size()), line);
    if (key == "number alternatives") alternatives_ = stated(line);
    if (key == "number voters") voters_ = stated(line);
    if (key == "number unique orders") orders_ = stated(line);
    if (key != "data type") return;
    type_ = folded(line);
    if (type_ != "soc" && type_ != "soi" && type_ != "toc" && type_ != "toi") {
      fail("the data type is " + quoted_value(type_) + ", not soc, soi, toc or toi");
    }
  }

  // Returns whether a line follows the header.
  bool read_legacy_header() {
    const int64_t count = number(line, "a header line with #, or the number of alternatives");
    for (int64_t i = 0;; i++) {
      if (!next_line()) fail("the file ends inside its header");
      if (i == count) break;  // this is the line of counts
      const std::string_view id = field(',');
      add_alternative(id, line);
    }
    voters_ = stated(field(','));
    votes_ = stated(field(','));
    orders_ = stated(line);
    return next_line();
  }

  // Appends its number to each alternative whose name is not unique. Some elections have several
  // that are called "Write-In".
  void make_names_distinct() {
    std::map<std::string, int> uses;
    for (const std::string& name : file.names) uses[name]++;
    for (const auto& [id, index] : index_of_) {
      if (uses[file.names[index]] > 1) file.names[index] += " (" + std::to_string(id) + ")";
    }
  }

  void add_to_order(BallotOrder& order, std::string_view text, int rank) {
    const int64_t id = number(text, "an alternative's number");
    const auto found = index_of_.find(id);
    if (found == index_of_.end())
      fail("alternative " + std::to_string(id) + " is not in the header");
    if (std::exchange(last_line_with_[found->second], line_number) == line_number) {
      has_repeat_ = true;
      if (keeps_best_) return;
      fail("alternative " + std::to_string(id) + " is repeated",
           "To keep its best place, pass keep_best => true.");
    }
    order.alternatives.push_back(found->second);
    order.ranks.push_back(rank);
  }

  void read_tie(BallotOrder& order, int rank) {
    if (line.find('}') == std::string_view::npos) fail("a tie lacks its closing brace");
    const size_t first = order.alternatives.size();
    // field() reads from `line`, so `line` is narrowed to the tie's members for a while.
    const std::string_view members = stripped(field('}').substr(1));
    const std::string_view after = std::exchange(line, members);
    while (!line.empty()) add_to_order(order, field(','), rank);
    std::ranges::sort(std::span(order.alternatives).subspan(first));
    line = after;
    if (!stripped(field(',')).empty()) fail("expected a comma after a tie");
  }

  void read_order(char after_count) {
    BallotOrder order{number(field(after_count), "a number of voters"), {}, {}};
    while (!(line = stripped(line)).empty()) {
      const int rank = order.ranks.empty() ? 1 : order.ranks.back() + 1;
      if (line.starts_with('{')) {
        read_tie(order, rank);
      } else {
        add_to_order(order, field(','), rank);
      }
    }
    if (type_.starts_with('s') && !order.ranks.empty() &&
        order.ranks.back() != std::ssize(order.ranks)) {
      fail("a file of type " + type_ + " cannot have ties");
    }
    // An order that lost a repeated alternative is excused from being complete.
    if (!std::exchange(has_repeat_, false) && type_.ends_with('c') &&
        order.ranks.size() != file.names.size()) {
      fail("a file of type " + type_ + " must rank all " + std::to_string(file.names.size()) +
           " alternatives, and this line has " + std::to_string(order.ranks.size()));
    }
    add_order(std::move(order));
    order_lines_++;
  }

  bool keeps_best_;
  bool has_repeat_ = false;  // on the present line
  std::string type_;         // empty if the header does not state it
  StatedCount alternatives_;
  StatedCount voters_;
  StatedCount votes_;
  StatedCount orders_;
  std::map<int64_t, int> index_of_;      // from an alternative's number to its index in the names
  std::vector<int64_t> last_line_with_;  // by that index: the last line that ranked it
  int64_t order_lines_ = 0;
};

}  // namespace

BallotFile parse_preflib(std::string_view text, bool keeps_best) {
  return PreflibParser(text, keeps_best).parse();
}

}  // namespace rimppd
