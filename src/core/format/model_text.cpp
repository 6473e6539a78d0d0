// The parser is a recursive descent of this grammar:
//
//   model        plain | mixture(number: model, ...) | given(model | observation)
//   plain        items/phi | items/{worth, ...} | items/{{probability, ...}, ...}
//   observation  ballot; ...
//   ballot       items > items > ... [> *]
//   items        {name, ...}
#include "core/format/model_text.h"

#include <deque>

#include "core/format/scanner.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

constexpr const char* kMallowsHint = "Write the items, best first, and then phi: {a,b,c}/0.3";
constexpr const char* kRimHint =
    "Write the items, then a row of probabilities for each: {a,b}/{{1},{0.25,0.75}}";
constexpr const char* kAnyHint =
    "Write a mallows, a rim, items and worths as in {a,b}/{3,1}, mixture(0.4: model, 0.6: model) "
    "or given(model | observation).";
constexpr const char* kObservationHint =
    "Write tiers of items, best first, and * for all others: {a}>{b,c}>*. A semicolon joins "
    "several.";

// Appends `count` numbers and reads the closing brace. The opening brace has been read.
void read_numbers(Scanner& text, size_t count, std::vector<double>& numbers) {
  for (size_t i = 0; i < count; i++) {
    if (i > 0) text.expect(',');
    numbers.push_back(text.number());
  }
  text.expect('}');
}

// If `kind` is empty, the braces after the slash tell it: none for Mallows, one for Plackett-Luce,
// and two for a RIM.
ModelSpec read_plain(Scanner& text, std::optional<ModelKind> kind) {
  ModelSpec spec{kind.value_or(ModelKind::kMallows), text.items(), {}};
  check_item_count(spec.kind, spec.items.size());
  text.expect('/');
  if (kind ? kind == ModelKind::kMallows : !text.sees('{')) {
    spec.parameters = {text.number()};
    return spec;
  }
  text.expect('{');
  spec.kind = kind.value_or(text.sees('{') ? ModelKind::kRim : ModelKind::kPlackettLuce);
  if (spec.kind == ModelKind::kPlackettLuce) {
    read_numbers(text, spec.items.size(), spec.parameters);
    return spec;
  }
  for (size_t step = 0; step < spec.items.size(); step++) {
    if (step > 0) text.expect(',');
    text.expect('{');
    read_numbers(text, step + 1, spec.parameters);
  }
  text.expect('}');
  return spec;
}

Observation read_observation(Scanner& text) {
  std::deque<std::vector<std::string>> names;  // the ballots point into these
  std::vector<Ballot> ballots;
  do {
    Ballot& ballot = ballots.emplace_back();
    do {
      const int before = ballot.size();
      for (const std::string& name : names.emplace_back(text.items()))
        ballot.add(name, /*ties=*/ballot.size() > before);
      if (!text.accept('>')) break;
      if (text.accept('*')) ballot.unlisted = Unlisted::kBelow;
    } while (ballot.unlisted != Unlisted::kBelow);
    const ItemIndex distinct(ballot.items);  // it throws if the ballot repeats an item
    poll_for_cancel();
  } while (text.accept(';'));
  std::optional<Observation> observation = Observation::of(ballots);
  if (!observation) Observation::throw_contradiction();
  return std::move(*observation);
}

// Returns the stored form.
std::string read_model(Scanner& text, size_t depth) {
  check_limit(depth, kMaxModelDepth, "levels of mixture and given");
  if (text.accept_word("given")) {
    text.expect('(');
    const std::string model = read_model(text, depth + 1);
    text.expect('|');
    const Observation observation = read_observation(text);
    text.expect(')');
    return store_given(model, observation);
  }
  if (!text.accept_word("mixture")) return store_model(read_plain(text, std::nullopt));
  text.expect('(');
  std::deque<std::string> models;  // the weighted models point into these
  std::vector<WeightedModel> weighted_models;
  do {
    const double weight = text.number();
    text.expect(':');
    weighted_models.emplace_back(weight, models.emplace_back(read_model(text, depth + 1)));
    check_limit(weighted_models.size(), kMaxComponents, "components");
  } while (text.accept(','));
  text.expect(')');
  return store_mixture(weighted_models);
}

// Returns what `read` makes of the text, and throws if any text is left over.
template <class Read>
auto read_all(Scanner text, Read read) {
  auto value = read(text);
  text.expect_end();
  return value;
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
  const char* type = with_kind(kind, []<class Kind>() { return Kind::kName; });
  return read_all({text, type, kind == ModelKind::kMallows ? kMallowsHint : kRimHint},
                  [&](Scanner& scanner) { return read_plain(scanner, kind); });
}

std::string parse_any_model(std::string_view text) {
  return read_all({text, "ranking_model", kAnyHint}, [](Scanner& in) { return read_model(in, 0); });
}

Observation parse_observation(std::string_view text) {
  return read_all({text, "observation", kObservationHint}, read_observation);
}

std::string model_text(const Model& model) {
  const std::vector<WeightedModel> weighted_models = weighted_models_in(model.stored());
  switch (model.kind()) {
    case ModelKind::kMallows:
      return items_text(model.items()) + '/' + number_text(model.parameters()[0]);
    case ModelKind::kRim:
      return items_text(model.items()) + '/' + rows_text(model.distribution().as<Rim>());
    case ModelKind::kPlackettLuce:
      return items_text(model.items()) + '/' + numbers_text(model.parameters());
    case ModelKind::kGiven:
      return "given(" + model_text(Model(weighted_models[0].second)) + " | " +
             observation_text(model.observation().value()) + ')';
    case ModelKind::kMixture:
      break;
  }
  std::string text;
  for (const auto& [weight, stored] : weighted_models)
    text +=
        (text.empty() ? "mixture(" : ", ") + number_text(weight) + ": " + model_text(Model(stored));
  return text + ')';
}

std::string observation_text(const Observation& observation) {
  std::string text;
  SequenceTable<char> mentioned;
  for (const Ballot& ballot : observation.ballots()) {
    const char* separator = text.empty() ? "" : "; ";
    ballot.for_each_tier([&](auto tier, auto /*below*/) {
      text += std::exchange(separator, ">") + items_text(tier);
    });
    for (const std::string_view name : ballot.items) mentioned.add(name);
    if (ballot.unlisted == Unlisted::kBelow) text += ">*";
  }
  // The items that no ballot mentions follow as one tier, which orders nothing.
  std::vector<std::string_view> others;
  std::ranges::copy_if(observation.names(), std::back_inserter(others),
                       [&](std::string_view name) { return !mentioned.find(name); });
  if (text.empty()) return items_text(others);
  return others.empty() ? text : text + "; " + items_text(others);
}

}  // namespace rimppd
