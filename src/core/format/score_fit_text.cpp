#include "core/format/score_fit_text.h"

#include "core/format/scanner.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

std::string field_text(double number) { return number_text(number); }

std::string field_text(const std::vector<std::string>& texts) {
  return items_text(std::vector<std::string_view>(texts.begin(), texts.end()));
}

std::string field_text(const Metered<double>& numbers) {
  std::string text = "{";
  for (const double number : numbers) {
    poll_for_cancel();
    if (text.size() > 1) text += ',';
    text += number_text(number);
  }
  return text + '}';
}

void parse_field(Scanner& scanner, double& number) { number = scanner.number(); }

void parse_field(Scanner& scanner, std::vector<std::string>& texts) { texts = scanner.items(); }

void parse_field(Scanner& scanner, Metered<double>& numbers) {
  scanner.expect('{');
  if (scanner.accept('}')) return;
  do {
    poll_for_cancel();
    numbers.push_back(scanner.number());
  } while (scanner.accept(','));
  scanner.expect('}');
}

}  // namespace

std::string score_fit_text(const ScoreFit& fit) {
  std::string text;
  const auto write = [&](const char* name, const auto& field) {
    text.append(text.empty() ? "" : " ").append(name).append(" ").append(field_text(field));
  };
  for_each_estimates_field(fit, write);
  for_each_error_field(fit, write);
  return text;
}

ScoreFit parse_score_fit(std::string_view text) {
  Scanner scanner(text, "score_fit", "fit_scores and fit_features make such a value.");
  ScoreFit fit;
  const auto read = [&](const char* name, auto& field) {
    scanner.expect_word(name);
    parse_field(scanner, field);
  };
  for_each_estimates_field(fit, read);
  for_each_error_field(fit, read);
  scanner.expect_end();
  fit.check();
  return fit;
}

}  // namespace rimppd
