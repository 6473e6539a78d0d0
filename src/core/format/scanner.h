// Reads and writes the tokens of the text forms of models and observations.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace rimppd {

class Scanner {
 public:
  // `type` and `hint` are for errors.
  Scanner(std::string_view text, const char* type, const char* hint)
      : text_(text), rest_(text), type_(type), hint_(hint) {}

  // All of these skip spaces first. accept() consumes a token if it comes next, expect() throws
  // unless it does, and sees() only looks.
  bool accept(char wanted) { return accept_word({&wanted, 1}); }
  bool accept_word(std::string_view word);
  void expect(char wanted) { expect_word({&wanted, 1}); }
  void expect_word(std::string_view word);
  void expect_end();
  bool sees(char wanted);
  double number();

  // Reads a list such as {a,b,"c d"}, with the quoting rules of a PostgreSQL array.
  std::vector<std::string> items();

 private:
  [[noreturn]] void fail(const std::string& cause) const;
  void skip_spaces();
  char take();
  std::string item(size_t number);

  std::string_view text_;
  std::string_view rest_;
  const char* type_;
  const char* hint_;
};

// Writes a list that Scanner::items() reads back.
std::string items_text(std::span<const std::string_view> items);

}  // namespace rimppd
