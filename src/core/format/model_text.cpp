#include "core/format/model_text.h"

#include <algorithm>
#include <charconv>

#include "core/support/text.h"

namespace rimppd {
namespace {

bool spells_null(std::string_view word) {
  return std::ranges::equal(word, std::string_view("null"), {}, ascii_lower);
}

const char* syntax_hint(ModelKind kind) {
  switch (kind) {
    case ModelKind::kMallows:
      return "Write the items, best first, and then phi: {a,b,c}/0.3";
    case ModelKind::kRim:
      return "Write the items, then a row of probabilities for each: {a,b}/{{1},{0.25,0.75}}";
  }
  return "";
}

class Parser {
 public:
  Parser(ModelKind kind, std::string_view text) : text_(text), rest_(text) { spec_.kind = kind; }

  ModelSpec parse() && {
    expect('{');
    if (!accept('}')) {
      do {
        spec_.items.push_back(item());
        check_item_count(spec_.kind, spec_.items.size());
      } while (accept(','));
      expect('}');
    }
    check_item_count(spec_.kind, spec_.items.size());
    expect('/');
    switch (spec_.kind) {
      case ModelKind::kMallows:
        number();
        break;
      case ModelKind::kRim:
        insertion_rows();
        break;
    }
    if (!trimmed(rest_).empty()) fail("expected the end");
    return std::move(spec_);
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    const char* name = with_kind(spec_.kind, []<class Kind>() { return Kind::kName; });
    throw Error(Cause::kInvalidText,
                std::string("invalid input syntax for type ") + name + ": " + quoted_value(text_) +
                    ": " + cause + (rest_.empty() ? " at the end" : " at " + quoted_value(rest_)),
                syntax_hint(spec_.kind));
  }

  void skip_spaces() {
    while (!rest_.empty() && is_space(rest_.front())) rest_.remove_prefix(1);
  }

  bool accept(char wanted) {
    skip_spaces();
    if (!rest_.starts_with(wanted)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void expect(char wanted) {
    if (!accept(wanted)) fail(std::string("expected \"") + wanted + '"');
  }

  char take() {
    if (rest_.empty()) fail("the item is unfinished");
    const char taken = rest_.front();
    rest_.remove_prefix(1);
    return taken;
  }

  std::string item() {
    std::string name;
    if (accept('"')) {
      for (char c = take(); c != '"'; c = take()) name += c == '\\' ? take() : c;
      return name;
    }
    size_t significant = 0;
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
                  "item " + std::to_string(spec_.items.size() + 1) + " of " + quoted_value(text_) +
                      " is NULL",
                  "An item that is named NULL needs double quotes.");
    }
    return name;
  }

  void number() {
    skip_spaces();
    if (rest_.starts_with('+') && !rest_.starts_with("+-")) rest_.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error == std::errc::result_out_of_range) fail("the number is out of range");
    if (error != std::errc()) fail("expected a number");
    rest_.remove_prefix(end - rest_.data());
    spec_.parameters.push_back(value);
  }

  void insertion_rows() {
    expect('{');
    for (size_t step = 0; step < spec_.items.size(); step++) {
      if (step > 0) expect(',');
      for (size_t slot = 0; slot <= step; slot++) {
        expect(slot == 0 ? '{' : ',');
        number();
      }
      expect('}');
    }
    expect('}');
  }

  std::string_view text_;
  std::string_view rest_;
  ModelSpec spec_;
};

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

std::string numbers_text(std::span<const double> numbers) {
  std::string text;
  for (const double number : numbers) text += (text.empty() ? '{' : ',') + number_text(number);
  return text + '}';
}

std::string rows_text(const Rim& model) {
  std::string text;
  for (int step = 0; step < model.size; step++) {
    text += (step == 0 ? '{' : ',') + numbers_text(model.slots(step));
  }
  return text + '}';
}

}  // namespace

ModelSpec parse_model_text(ModelKind kind, std::string_view text) {
  return Parser(kind, text).parse();
}

std::string model_text(const Model& model) {
  std::string text;
  for (const std::string_view item : model.items()) {
    text += text.empty() ? '{' : ',';
    append_item(text, item);
  }
  return text + "}/" +
         model.distribution().visit([](const Mallows& mallows) { return number_text(mallows.phi); },
                                    [](const Rim& rim) { return rows_text(rim); });
}

}  // namespace rimppd
