#include "core/format/scanner.h"

#include <algorithm>
#include <charconv>

#include "core/support/limits.h"
#include "core/support/text.h"

namespace rimppd {
namespace {

bool spells_null(std::string_view word) {
  return std::ranges::equal(word, std::string_view("null"), {}, ascii_lower);
}

// Appends a name, in quotes if it would otherwise be read differently.
void append_item(std::string& text, std::string_view name) {
  if (!name.empty() && !spells_null(name) && std::ranges::none_of(name, is_space) &&
      name.find_first_of("{},\"\\") == std::string_view::npos) {
    text += name;
    return;
  }
  text += '"';
  for (const char c : name) {
    if (c == '"' || c == '\\') text += '\\';
    text += c;
  }
  text += '"';
}

}  // namespace

void Scanner::fail(const std::string& cause) const {
  throw Error(Cause::kInvalidText,
              std::string("invalid input syntax for type ") + type_ + ": " + quoted_value(text_) +
                  ": " + cause + (rest_.empty() ? " at the end" : " at " + quoted_value(rest_)),
              hint_);
}

void Scanner::skip_spaces() {
  while (!rest_.empty() && is_space(rest_.front())) rest_.remove_prefix(1);
}

bool Scanner::sees(char wanted) {
  skip_spaces();
  return rest_.starts_with(wanted);
}

bool Scanner::accept_word(std::string_view word) {
  skip_spaces();
  if (!rest_.starts_with(word)) return false;
  rest_.remove_prefix(word.size());
  return true;
}

void Scanner::expect_end() {
  if (!trimmed(rest_).empty()) fail("expected the end");
}

void Scanner::expect_word(std::string_view word) {
  if (!accept_word(word)) fail("expected \"" + std::string(word) + '"');
}

char Scanner::take() {
  if (rest_.empty()) fail("the item is unfinished");
  const char taken = rest_.front();
  rest_.remove_prefix(1);
  return taken;
}

// Reads one name. `number` counts the list's items from 1, for an error.
std::string Scanner::item(size_t number) {
  std::string name;
  if (accept('"')) {
    for (char c = take(); c != '"'; c = take()) name += c == '\\' ? take() : c;
    return name;
  }
  size_t significant = 0;  // the length without the trailing spaces that are not escaped
  bool escaped = false;
  while (!rest_.empty() && std::string_view("{},\"").find(rest_[0]) == std::string_view::npos) {
    const char c = take();
    escaped |= c == '\\';
    name += c == '\\' ? take() : c;
    if (!is_space(c)) significant = name.size();
  }
  name.resize(significant);
  if (name.empty()) fail("expected an item");
  if (!escaped && spells_null(name)) {
    throw Error(Cause::kNullValue,
                "item " + std::to_string(number) + " of " + quoted_value(text_) + " is NULL",
                "An item that is named NULL needs double quotes.");
  }
  return name;
}

double Scanner::number() {
  skip_spaces();
  // PostgreSQL accepts a plus sign, and from_chars does not.
  if (rest_.starts_with('+') && !rest_.starts_with("+-")) rest_.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
  if (error == std::errc::result_out_of_range) fail("the number is out of range");
  if (error != std::errc()) fail("expected a number");
  rest_.remove_prefix(end - rest_.data());
  return value;
}

std::vector<std::string> Scanner::items() {
  std::vector<std::string> names;
  expect('{');
  if (accept('}')) return names;
  do {
    names.push_back(item(names.size() + 1));
    check_limit(names.size(), kMaxItems, "items in a model");
  } while (accept(','));
  expect('}');
  return names;
}

std::string items_text(std::span<const std::string_view> items) {
  std::string text = "{";
  for (const std::string_view item : items) {
    if (text.size() > 1) text += ',';
    append_item(text, item);
  }
  return text + '}';
}

}  // namespace rimppd
