#include "core/format/preflib.h"

#include <algorithm>
#include <charconv>
#include <map>

#include "core/support/effort.h"
#include "core/support/limits.h"
#include "core/support/sequence_table.h"
#include "core/support/text.h"

namespace rimppd {
namespace {

// Lower case, with single spaces.
std::string folded(std::string_view text) {
  std::string result;
  for (const char c : trimmed(text)) {
    if (!is_space(c)) {
      result += ascii_lower(c);
    } else if (!result.ends_with(' ')) {
      result += ' ';
    }
  }
  return result;
}

// No-break spaces come with text that was pasted.
std::string_view stripped(std::string_view text) {
  constexpr std::string_view kNoBreak = "\xc2\xa0";
  for (text = trimmed(text); text.starts_with(kNoBreak) || text.ends_with(kNoBreak);) {
    text = trimmed(text.starts_with(kNoBreak) ? text.substr(2) : text.substr(0, text.size() - 2));
  }
  return text;
}

class Parser {
 public:
  explicit Parser(std::string_view text) : rest_(text) {
    while (rest_.starts_with("\xef\xbb\xbf")) rest_.remove_prefix(3);
    if (rest_.ends_with('\x1a')) rest_.remove_suffix(1);
  }

  PreflibFile parse() && {
    if (!next_line()) fail("the file is empty");
    bool has_line = true;
    for (; has_line && line_.starts_with('#'); has_line = next_line()) read_header_line();
    const bool is_legacy =
        has_line && file_.names.empty() && line_.find(':') == std::string_view::npos;
    if (is_legacy) has_line = read_legacy_header();
    if (file_.names.empty()) fail("the header names no alternative");
    check_count(alternatives_, std::ssize(file_.names), "alternatives");
    if (voters_.line == 0) fail("the header lacks NUMBER VOTERS");
    make_names_distinct();
    for (; has_line; has_line = next_line()) {
      if (!line_.starts_with('#')) read_order(is_legacy ? ',' : ':');
    }
    check_count(voters_, voter_total_, "voters");
    check_count(votes_, voter_total_, "votes");
    if (orders_.count != order_lines_)
      check_count(orders_, std::ssize(file_.orders), "distinct orders");
    return std::move(file_);
  }

 private:
  // A count that the header states, and where.
  struct Stated {
    int64_t count = 0;
    int64_t line = 0;
  };

  [[noreturn]] void fail(const std::string& cause) const {
    throw Error(
        Cause::kInvalidFile,
        "PrefLib line " + std::to_string(std::max<int64_t>(line_number_, 1)) + ": " + cause);
  }

  void check_count(Stated stated, int64_t found, const std::string& what) {
    if (stated.line == 0 || stated.count == found) return;
    line_number_ = stated.line;
    fail("the header states " + std::to_string(stated.count) + " " + what + ", but the file has " +
         std::to_string(found));
  }

  // Skips blank lines.
  bool next_line() {
    while (!rest_.empty()) {
      poll_for_cancel();
      const size_t end = std::min(rest_.find_first_of("\r\n"), rest_.size());
      line_ = stripped(rest_.substr(0, end));
      rest_.remove_prefix(end);
      for (const std::string_view ending : {"\r\r\n", "\r\n", "\r", "\n"}) {
        if (!rest_.starts_with(ending)) continue;
        rest_.remove_prefix(ending.size());
        break;
      }
      line_number_++;
      if (line_.find('\0') != std::string_view::npos) fail("the line holds a zero byte");
      if (!line_.empty()) return true;
    }
    return false;
  }

  int64_t number(std::string_view text, const char* what) const {
    text = stripped(text);
    int64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || value < 0) {
      fail(std::string("expected ") + what + ", found " + quoted_value(text));
    }
    return value;
  }

  // Takes the line up to the separator, or all of it.
  std::string_view field(char separator) {
    const std::string_view taken = line_.substr(0, line_.find(separator));
    line_.remove_prefix(std::min(taken.size() + 1, line_.size()));
    return taken;
  }

  Stated stated(std::string_view text) const { return {number(text, "a count"), line_number_}; }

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
    line_.remove_prefix(1);
    const std::string key = folded(field(':'));
    if (key.starts_with(kName)) add_alternative(key.substr(kName.size()), line_);
    if (key == "number alternatives") alternatives_ = stated(line_);
    if (key == "number voters") voters_ = stated(line_);
    if (key == "number unique orders") orders_ = stated(line_);
    if (key != "data type") return;
    type_ = folded(stripped(line_));
    if (type_ != "soc" && type_ != "soi" && type_ != "toc" && type_ != "toi") {
      fail("the data type is " + quoted_value(type_) + ", not soc, soi, toc or toi");
    }
  }

  bool read_legacy_header() {
    const int64_t count = number(line_, "a header line with #, or the number of alternatives");
    for (int64_t i = 0; i <= count; i++) {
      if (!next_line()) fail("the file ends inside its header");
      if (i == count) break;
      const std::string_view id = field(',');
      add_alternative(id, line_);
    }
    voters_ = stated(field(','));
    votes_ = stated(field(','));
    orders_ = stated(line_);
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

  void add_to_order(PreflibOrder& order, std::string_view text, int rank) {
    const int64_t id = number(text, "an alternative's number");
    const auto found = index_of_.find(id);
    if (found == index_of_.end())
      fail("alternative " + std::to_string(id) + " is not in the header");
    if (std::exchange(last_line_with_[found->second], line_number_) == line_number_) {
      fail("alternative " + std::to_string(id) + " is repeated");
    }
    order.alternatives.push_back(found->second);
    order.ranks.push_back(rank);
  }

  void read_tie(PreflibOrder& order, int rank) {
    if (line_.find('}') == std::string_view::npos) fail("a tie lacks its closing brace");
    const size_t first = order.alternatives.size();
    std::string_view members = stripped(field('}').substr(1));
    const std::string_view after = std::exchange(line_, members);
    while (!line_.empty()) add_to_order(order, field(','), rank);
    std::ranges::sort(std::span(order.alternatives).subspan(first));
    line_ = after;
    if (!stripped(field(',')).empty()) fail("expected a comma after a tie");
  }

  void read_order(char after_count) {
    PreflibOrder order{number(field(after_count), "a number of voters"), {}, {}};
    while (!(line_ = stripped(line_)).empty()) {
      const int rank = order.ranks.empty() ? 1 : order.ranks.back() + 1;
      if (line_.starts_with('{')) {
        read_tie(order, rank);
      } else {
        add_to_order(order, field(','), rank);
      }
    }
    if (type_.starts_with('s') && !order.ranks.empty() &&
        order.ranks.back() != std::ssize(order.ranks)) {
      fail("a file of type " + type_ + " cannot have ties");
    }
    if (type_.ends_with('c') && order.ranks.size() != file_.names.size()) {
      fail("a file of type " + type_ + " must rank all " + std::to_string(file_.names.size()) +
           " alternatives, and this line has " + std::to_string(order.ranks.size()));
    }
    if (__builtin_add_overflow(voter_total_, order.voters, &voter_total_)) fail("too many voters");
    order_lines_++;
    std::vector<int> key = order.alternatives;
    key.insert(key.end(), order.ranks.begin(), order.ranks.end());
    const auto [id, is_new] = distinct_.add(key);
    if (is_new) {
      file_.orders.push_back(std::move(order));
    } else {
      file_.orders[id].voters += order.voters;
    }
  }

  std::string_view rest_;
  std::string_view line_;
  int64_t line_number_ = 0;

  std::string type_;
  Stated alternatives_;
  Stated voters_;
  Stated votes_;
  Stated orders_;
  std::map<int64_t, int> index_of_;
  std::vector<int64_t> last_line_with_;
  SequenceTable<int> distinct_;
  int64_t voter_total_ = 0;
  int64_t order_lines_ = 0;
  PreflibFile file_;
};

}  // namespace

PreflibFile parse_preflib(std::string_view text) {
  check_limit(text.size(), kMaxPreflibBytes, "bytes in a PrefLib file");
  return Parser(text).parse();
}

}  // namespace rimppd
