// The pieces of the text forms of models and observations.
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

  // Each skips spaces first.
  bool accept(char wanted);
  bool accept_word(std::string_view word);
  void expect(char wanted);
  void expect_end();
  bool sees(char wanted);
  double number();

  // {a,b,"c d"}, as in an array.
  std::vector<std::string> items();

  [[noreturn]] void fail(const std::string& cause) const;

 private:
  void skip_spaces();
  char take();
  std::string item(size_t number);

  std::string_view text_;
  std::string_view rest_;
  const char* type_;
  const char* hint_;
};

std::string items_text(std::span<const std::string_view> items);

}  // namespace rimppd
