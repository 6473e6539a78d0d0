// The SQL type rimppd_comparison: duel(), comparison(), and input and output.
//
// The text form is a JSON object of the arguments that made it, such as
//   {"a": "x", "b": "y", "result": 0.5, "features": {"home": 1}, "weight": 2, "person": "7"}
//   {"observation": "{tea}>{coffee,milk}"}
#include "core/format/model_text.h"
#include "pg/types/features.h"
#include "pg/types/text_message.h"

namespace rimppd::pg {
namespace {

// The arguments that both kinds of comparison may have.
struct Options {
  std::optional<Json> features;
  double weight = 1;
  std::optional<std::string_view> person;
};

// Reads them from argument `first` on. The weight must not be NULL.
Options options_arg(FunctionCallInfo fcinfo, int first) {
  Options options{.features = {}, .weight = PG_GETARG_FLOAT8(first + 1), .person = {}};
  if (!PG_ARGISNULL(first)) options.features = json_of(PG_GETARG_DATUM(first));
  if (!PG_ARGISNULL(first + 2)) options.person = any_as_text(fcinfo, first + 2);
  return options;
}

Datum duel_datum(std::string_view a, std::string_view b, double result, const Options& options) {
  // There are often millions of duels, and allocating would be much of their time. No SQL runs
  // while these two are in use, so the function cannot be entered again.
  static Comparison duel;
  static std::string stored;
  duel.set_duel(a, b, result);
  duel.weight = options.weight;
  duel.person = options.person;
  if (options.features) read_features(*options.features, 0, duel.features);
  duel.write(stored);
  return bytes_datum(stored);
}

void read_features_of_items(const Json& object, const Observation& observation,
                            Comparison& comparison) {
  const ItemIndex ordered(comparison.items);
  for (const auto& [item, features] : items_with_features(object)) {
    // An item that the observation compares with nothing is on offer, but tells a fit nothing.
    if (const std::optional<uint32_t> owner = ordered.find(item)) {
      read_features(features, *owner, comparison.features);
    } else if (std::ranges::count(observation.names(), item) == 0) {
      throw Error(Cause::kInvalidValue,
                  "item " + quoted_value(item) + " has features, but is not on offer",
                  "The observation must name it, if need be through observed(..., items => ...).");
    }
  }
}

Datum comparison_datum(const Observation& observation, const Options& options) {
  Comparison comparison;
  comparison.set_observation(observation);
  comparison.weight = options.weight;
  comparison.person = options.person;
  if (options.features) read_features_of_items(*options.features, observation, comparison);
  std::string stored;
  comparison.write(stored);
  return bytes_datum(stored);
}

std::string comparison_text(Datum value) {
  Comparison comparison;
  comparison.read(bytes_of(value));
  std::string text;
  const auto add = [&](const char* key, const std::string& json) {
    text.append(text.empty() ? "{\"" : ", \"").append(key).append("\": ").append(json);
  };
  if (comparison.is_duel) {
    add("a", json_string(comparison.items[0]));
    add("b", json_string(comparison.items[1]));
    add("result", number_text(comparison.result));
  } else {
    add("observation", json_string(observation_text(comparison.observation())));
  }
  if (!comparison.features.empty()) add("features", features_text(comparison));
  if (comparison.weight != 1) add("weight", number_text(comparison.weight));
  if (comparison.person) add("person", json_string(*comparison.person));
  return text + '}';
}

Datum parse_comparison(const std::string& text) {
  const auto require = [&](bool is_well_formed) {
    if (is_well_formed) return;
    throw Error(Cause::kInvalidText,
                "invalid input syntax for type rimppd_comparison: " + quoted_value(text),
                "duel and comparison make such a value.");
  };
  const Json object = json_of(
      pg_call([&] { return DirectFunctionCall1(jsonb_in, CStringGetDatum(text.c_str())); }));
  require(object.type == Json::Type::kObject);
  const std::span<const JsonMember> members = members_of(object);
  size_t used = 0;
  const auto member = [&](std::string_view key, Json::Type type) -> const Json* {
    const auto found = std::ranges::find(members, key, &JsonMember::key);
    if (found == members.end()) return nullptr;
    require(found->value.type == type);
    used++;
    return &found->value;
  };
  Options options;
  if (const Json* features = member("features", Json::Type::kObject)) options.features = *features;
  if (const Json* weight = member("weight", Json::Type::kNumber)) options.weight = weight->number;
  if (const Json* person = member("person", Json::Type::kText)) options.person = person->text;
  if (const Json* observation = member("observation", Json::Type::kText)) {
    require(used == members.size());
    return comparison_datum(parse_observation(observation->text), options);
  }
  const Json* a = member("a", Json::Type::kText);
  const Json* b = member("b", Json::Type::kText);
  const Json* result = member("result", Json::Type::kNumber);
  require(a != nullptr && b != nullptr && result != nullptr && used == members.size());
  return duel_datum(a->text, b->text, result->number, options);
}

}  // namespace

// duel(a, b, result, features, weight, person)
RIMPPD_FUNCTION(rimppd_duel) {
  if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2) || PG_ARGISNULL(4)) PG_RETURN_NULL();
  return duel_datum(any_as_text(fcinfo, 0), any_as_text(fcinfo, 1), PG_GETARG_FLOAT8(2),
                    options_arg(fcinfo, 3));
}

// comparison(observation, features, weight, person)
RIMPPD_FUNCTION(rimppd_comparison) {
  if (PG_ARGISNULL(0) || PG_ARGISNULL(2)) PG_RETURN_NULL();
  return comparison_datum(observation_arg(fcinfo, 0), options_arg(fcinfo, 1));
}

RIMPPD_FUNCTION(rimppd_comparison_in) { return parse_comparison(PG_GETARG_CSTRING(0)); }
RIMPPD_FUNCTION(rimppd_comparison_recv) {
  return parse_comparison(std::string(received_text(fcinfo)));
}
RIMPPD_FUNCTION(rimppd_comparison_out) {
  return cstring_datum(comparison_text(PG_GETARG_DATUM(0)));
}
RIMPPD_FUNCTION(rimppd_comparison_send) { return sent_text(comparison_text(PG_GETARG_DATUM(0))); }

}  // namespace rimppd::pg
