#include "core/format/preflib.h"

#include <algorithm>
#include <map>

#include "core/support/text.h"

namespace rimppd {
namespace {

// Lower case, with single spaces.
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

class PreflibParser : LineReader {
 public:
  PreflibParser(std::string_view text, bool keeps_best)
      : LineReader(text, "PrefLib"), keeps_best_(keeps_best) {}

  BallotFile parse() && {
    if (!next_line()) fail("the file is empty");
    bool has_line = true;
    for (; has_line && line.starts_with('#'); has_line = next_line()) read_header_line();
    const bool is_legacy =
        has_line && file_.names.empty() && line.find(':') == std::string_view::npos;
    if (is_legacy) has_line = read_legacy_header();
    if (file_.names.empty()) fail("the header names no alternative");
    check_count(alternatives_, std::ssize(file_.names), "alternatives");
    if (voters_.place == 0) fail("the header lacks NUMBER VOTERS");
    make_names_distinct();
    for (; has_line; has_line = next_line()) {
      if (!line.starts_with('#')) read_order(is_legacy ? ',' : ':');
    }
    check_count(voters_, file_.voters, "voters");
    check_count(votes_, file_.voters, "votes");
    if (orders_.count != order_lines_)
      check_count(orders_, std::ssize(file_.orders), "distinct orders");
    return std::move(file_);
  }

 private:
  // A count that the header states, and where.
  struct Stated {
    int64_t count = 0;
    int64_t place = 0;
  };

  void check_count(Stated stated, int64_t found, const std::string& what) {
    if (stated.place == 0 || stated.count == found) return;
    line_number = stated.place;
    fail("the header states " + std::to_string(stated.count) + " " + what + ", but the file has " +
         std::to_string(found));
  }

  // Takes the line up to the separator, or all of it.
  std::string_view field(char separator) {
    const std::string_view taken = line.substr(0, line.find(separator));
    line.remove_prefix(std::min(taken.size() + 1, line.size()));
    return taken;
  }

  Stated stated(std::string_view text) const { return {number(text, "a count"), line_number}; }

  void add_alternative(std::string_view number_text, std::string_view name) {
    const int64_t id = number(number_text, "an alternative's number");
    if (!index_of_.emplace(id, file_.names.size()).second) {
      fail("alternative " + std::to_string(id) + " is named twice");
    }
    name = stripped(name);
    file_.names.push_back(name.empty() ? std::to_string(id) : std::string(name));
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
    type_ = folded(stripped(line));
    if (type_ != "soc" && type_ != "soi" && type_ != "toc" && type_ != "toi") {
      fail("the data type is " + quoted_value(type_) + ", not soc, soi, toc or toi");
    }
  }

  bool read_legacy_header() {
    const int64_t count = number(line, "a header line with #, or the number of alternatives");
    for (int64_t i = 0; i <= count; i++) {
      if (!next_line()) fail("the file ends inside its header");
      if (i == count) break;
      const std::string_view id = field(',');
      add_alternative(id, line);
    }
    voters_ = stated(field(','));
    votes_ = stated(field(','));
    orders_ = stated(line);
    return next_line();
  }

  // Some elections have several alternatives called "Write-In".
  void make_names_distinct() {
    std::map<std::string, int> uses;
    for (const std::string& name : file_.names) uses[name]++;
    for (const auto& [id, index] : index_of_) {
      if (uses[file_.names[index]] > 1) file_.names[index] += " (" + std::to_string(id) + ")";
    }
    last_line_with_.resize(file_.names.size());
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
    std::string_view members = stripped(field('}').substr(1));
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
    if (!std::exchange(has_repeat_, false) && type_.ends_with('c') &&
        order.ranks.size() != file_.names.size()) {
      fail("a file of type " + type_ + " must rank all " + std::to_string(file_.names.size()) +
           " alternatives, and this line has " + std::to_string(order.ranks.size()));
    }
    if (!file_.add(std::move(order))) fail("too many voters");
    order_lines_++;
  }

  bool keeps_best_;
  bool has_repeat_ = false;
  std::string type_;
  Stated alternatives_;
  Stated voters_;
  Stated votes_;
  Stated orders_;
  std::map<int64_t, int> index_of_;
  std::vector<int64_t> last_line_with_;
  int64_t order_lines_ = 0;
  BallotFile file_;
};

}  // namespace

BallotFile parse_preflib(std::string_view text, bool keeps_best) {
  return PreflibParser(text, keeps_best).parse();
}

}  // namespace rimppd
