// A BLT file looks like this:
//
//   3 1            the numbers of candidates and of seats
//   -2             withdrawn candidates, if any
//   4 1 3 0        a ballot: its number of voters, the candidates from the best, and a closing 0
//   (id) 2 1=3 0   a ballot may have a label; = marks a tie, and a lone - a skipped rank
//   0              the end of the ballots
//   "Ann"          the candidates' names, and then a title, which is ignored
//
// A # starts a comment.
#include "core/format/blt.h"

#include <map>

#include "core/support/limits.h"

namespace rimppd {
namespace {

class BltParser : BallotReader {
 public:
  explicit BltParser(std::string_view text) : BallotReader(text, "BLT") {}

  bool starts_with_two_numbers() && {
    const auto is_number = [](std::string_view word) {
      return !word.empty() && word.find_first_not_of("0123456789") == std::string_view::npos;
    };
    return next_content() && is_number(word()) && is_number(word());
  }

  BallotFile parse() && {
    if (!next_content()) fail("the file is empty");
    const int64_t count = number(word(), "the number of candidates");
    number(word(), "the number of seats");
    if (count < 1 || count > static_cast<int64_t>(kMaxItems))
      fail("the number of candidates must be from 1 to 10000");
    is_withdrawn_.resize(count);
    last_ballot_with_.resize(count);
    std::string_view first = next_word();
    for (; first.starts_with('-'); first = next_word())
      is_withdrawn_[candidate(first.substr(1))] = true;
    for (; !ends_ballots(first); first = next_word())
      read_ballot(first.starts_with('(') ? after_label(first) : first);
    read_names();
    return std::move(file);
  }

 private:
  // Moves to the next line that is neither blank nor a comment.
  bool next_content() {
    while (next_line()) {
      if (!line.starts_with('#')) return true;
    }
    return false;
  }

  // Takes the next word of this line, which is empty at the line's end. Commas separate words too,
  // for files that went through a spreadsheet. The byte \xc2 starts a no-break space.
  std::string_view word() {
    while ((line = stripped(line)).starts_with(',')) line.remove_prefix(1);
    if (line.starts_with('#')) line = {};
    const size_t end = std::min(line.find_first_of(" \t\v\f,#\xc2"), line.size());
    return std::exchange(line, line.substr(end)).substr(0, end);
  }

  // Takes the next word, from a later line if this one has no more.
  std::string_view next_word() {
    std::string_view found = word();
    for (; found.empty(); found = word()) {
      if (!line.empty()) fail("expected a number, found " + quoted_value(line));
      if (!next_content())
        fail("the file ends before the line with a lone 0 that closes the ballots");
    }
    return found;
  }

  // Returns whether `first` is the 0 that ends the ballots. A ballot of 0 voters starts with 0 too,
  // but more numbers follow it on its line.
  bool ends_ballots(std::string_view first) {
    const std::string_view rest = line;
    const std::string_view next = word();
    line = rest;
    return first == "0" && (next.empty() || next.starts_with('"'));
  }

  // Skips a label in parentheses, given its first word, and returns the word after it.
  std::string_view after_label(std::string_view label_word) {
    while (!label_word.ends_with(')')) {
      if ((label_word = word()).empty()) fail("a ballot's label lacks its closing parenthesis");
    }
    return next_word();
  }

  // Turns a candidate's number, from 1, into an index.
  int candidate(std::string_view text) const {
    const int64_t id = number(text, "a candidate's number");
    if (id < 1 || id > std::ssize(is_withdrawn_)) {
      fail("there is no candidate " + std::to_string(id) + " among " +
           std::to_string(is_withdrawn_.size()));
    }
    return static_cast<int>(id - 1);
  }

  void read_ballot(std::string_view weight) {
    // Some programs write a whole number as 4.000.
    const size_t point = weight.find('.');
    if (point != std::string_view::npos &&
        weight.find_first_not_of('0', point + 1) == std::string_view::npos)
      weight = weight.substr(0, point);
    BallotOrder order{number(weight, "a whole number of voters"), {}, {}};
    ballots_++;
    for (std::string_view mark = word(); mark != "0"; mark = word()) {
      if (mark.empty()) fail("the ballot does not end with 0");
      if (mark != "-") add_tier(mark, order);
    }
    add_order(std::move(order));
  }

  // Adds one candidate, or several that tie, as in 2=5. It skips those that are withdrawn, and
  // those that this ballot has already ranked.
  void add_tier(std::string_view mark, BallotOrder& order) {
    const int rank = order.ranks.empty() ? 1 : order.ranks.back() + 1;
    const size_t first = order.alternatives.size();
    for (size_t start = 0, end = 0; start <= mark.size(); start = end + 1) {
      end = std::min(mark.find('=', start), mark.size());
      const int found = candidate(mark.substr(start, end - start));
      if (is_withdrawn_[found] || std::exchange(last_ballot_with_[found], ballots_) == ballots_)
        continue;
      order.alternatives.push_back(found);
      order.ranks.push_back(rank);
    }
    std::ranges::sort(std::span(order.alternatives).subspan(first));
  }

  // Takes a name in double quotes, in which "" stands for one quote.
  std::string quoted_name() {
    std::string name;
    for (line.remove_prefix(1); !line.starts_with('"') || line.starts_with("\"\"");
         line.remove_prefix(1)) {
      if (line.empty()) fail("a name lacks its closing quote");
      if (line.starts_with('"')) line.remove_prefix(1);
      name += line[0];
    }
    line = stripped(line.substr(1));
    return std::string(stripped(name));
  }

  // There are two layouts, and this reads both at once. If there are enough lines, each starts with
  // one name, and whatever follows a quoted name (such as a party) is ignored. Otherwise every
  // quoted string is a name.
  void read_names() {
    std::vector<std::string> by_line;
    std::vector<std::string> by_quotes;
    line = stripped(line);
    for (bool has_line = line.starts_with('"') || next_content();
         has_line && by_line.size() < is_withdrawn_.size(); has_line = next_content()) {
      if (!line.starts_with('"')) {
        by_line.emplace_back(stripped(line.substr(0, line.find_last_not_of(',') + 1)));
        continue;
      }
      by_quotes.push_back(by_line.emplace_back(quoted_name()));
      while (line.starts_with('"')) by_quotes.push_back(quoted_name());
    }
    file.names = by_line.size() == is_withdrawn_.size() ? by_line : by_quotes;
    if (file.names.size() < is_withdrawn_.size()) {
      fail("the header states " + std::to_string(is_withdrawn_.size()) +
           " candidates, but the file names " + std::to_string(by_line.size()));
    }
    file.names.resize(is_withdrawn_.size());
    // A candidate's number stands in for an empty name, and tells equal names apart.
    std::map<std::string, int> uses;
    for (size_t i = 0; i < file.names.size(); i++) {
      if (file.names[i].empty()) file.names[i] = std::to_string(i + 1);
      uses[file.names[i]]++;
    }
    for (size_t i = 0; i < file.names.size(); i++) {
      if (uses[file.names[i]] > 1) file.names[i] += " (" + std::to_string(i + 1) + ")";
    }
  }

  std::vector<bool> is_withdrawn_;         // by candidate
  std::vector<int64_t> last_ballot_with_;  // by candidate: the last ballot, from 1, that ranked it
  int64_t ballots_ = 0;
};

}  // namespace

BallotFile parse_blt(std::string_view text) { return BltParser(text).parse(); }

bool looks_like_blt(std::string_view text) { return BltParser(text).starts_with_two_numbers(); }

}  // namespace rimppd
