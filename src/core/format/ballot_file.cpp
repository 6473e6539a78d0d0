#include "core/format/ballot_file.h"

#include <charconv>

#include "core/support/effort.h"
#include "core/support/limits.h"
#include "core/support/text.h"

namespace rimppd {

std::string_view stripped(std::string_view text) {
  constexpr std::string_view kNoBreak = "\xc2\xa0";
  for (text = trimmed(text); text.starts_with(kNoBreak) || text.ends_with(kNoBreak);) {
    text = trimmed(text.starts_with(kNoBreak) ? text.substr(2) : text.substr(0, text.size() - 2));
  }
  return text;
}

BallotReader::BallotReader(std::string_view text, const char* format)
    : rest_(text), format_(format) {
  check_limit(text.size(), kMaxPreflibBytes,
              (std::string("bytes in a ") + format + " file").c_str());
  // Skip byte-order marks, and the Ctrl-Z with which DOS ends a file.
  while (rest_.starts_with("\xef\xbb\xbf")) rest_.remove_prefix(3);
  if (rest_.ends_with('\x1a')) rest_.remove_suffix(1);
}

void BallotReader::add_order(BallotOrder order) {
  if (__builtin_add_overflow(file.voters, order.voters, &file.voters)) fail("too many voters");
  std::vector<int> key = order.alternatives;
  key.insert(key.end(), order.ranks.begin(), order.ranks.end());
  if (const auto [id, is_new] = order_keys_.add(key); is_new) {
    file.orders.push_back(std::move(order));
  } else {
    file.orders[id].voters += order.voters;
  }
}

void BallotReader::fail(const std::string& cause, std::string hint) const {
  throw Error(
      Cause::kInvalidFile,
      format_ + (" line " + std::to_string(std::max<int64_t>(line_number, 1))) + ": " + cause,
      std::move(hint));
}

bool BallotReader::next_line() {
  while (!rest_.empty()) {
    poll_for_cancel();
    const size_t end = std::min(rest_.find_first_of("\r\n"), rest_.size());
    line = stripped(rest_.substr(0, end));
    rest_.remove_prefix(end);
    // A file whose line ends were converted to Windows' twice has \r\r\n.
    for (const std::string_view ending : {"\r\r\n", "\r\n", "\r", "\n"}) {
      if (!rest_.starts_with(ending)) continue;
      rest_.remove_prefix(ending.size());
      break;
    }
    line_number++;
    if (line.find('\0') != std::string_view::npos) fail("the line holds a zero byte");
    if (!line.empty()) return true;
  }
  return false;
}

int64_t BallotReader::number(std::string_view text, const char* what) const {
  text = stripped(text);
  int64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value < 0) {
    fail(std::string("expected ") + what + ", found " + quoted_value(text));
  }
  return value;
}

}  // namespace rimppd
