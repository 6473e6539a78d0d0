#include "pg/types/features.h"

#include "core/support/effort.h"

namespace rimppd::pg {
namespace {

void require_object(const Json& value, const std::string& what, const char* hint) {
  if (value.type == Json::Type::kObject) return;
  const bool is_null = value.type == Json::Type::kNull;
  throw Error(is_null ? Cause::kNullValue : Cause::kInvalidValue,
              what + " must be a JSON object" + (is_null ? ", not null" : ""), hint);
}

std::string feature_text(const Feature& feature) {
  const std::string name = json_string(feature.name) + ": ";
  if (feature.type == FeatureType::kText) return name + json_string(feature.text);
  if (feature.type == FeatureType::kBoolean) return name + (feature.value != 0 ? "true" : "false");
  return name + number_text(feature.value);
}

}  // namespace

void read_features(const Json& object, Position owner, std::vector<Feature>& features) {
  if (object.type != Json::Type::kObject)
    require_object(object, "the features of a duel", R"(An example is {"home": 1}.)");
  for (const auto& [name, value] : members_of(object)) {
    switch (value.type) {
      case Json::Type::kNumber:
        features.push_back({name, FeatureType::kNumber, value.number, {}, owner});
        break;
      case Json::Type::kBoolean:
        features.push_back({name, FeatureType::kBoolean, value.number, {}, owner});
        break;
      case Json::Type::kText:
        features.push_back({name, FeatureType::kText, 1, value.text, owner});
        break;
      case Json::Type::kNull:
        throw Error(
            Cause::kNullValue, "feature " + quoted_value(name) + " is null",
            "Leave the row out, or give it a value. A feature that is missing counts as 0.");
      case Json::Type::kObject:
      case Json::Type::kArray:
        throw Error(
            Cause::kInvalidValue,
            "feature " + quoted_value(name) + " must be a number, a boolean or a text",
            R"(A duel takes {"home": 1}. The other functions take {"item": {"price": 2}}.)");
    }
  }
}

std::span<const JsonMember> items_with_features(const Json& object) {
  constexpr const char* kHint = R"(Give each item an object, as in {"tea": {"price": 2.5}}.)";
  require_object(object, "the features", kHint);
  const std::span<const JsonMember> items = members_of(object);
  for (const auto& [item, features] : items) {
    if (features.type != Json::Type::kObject)
      require_object(features, "the features of item " + quoted_value(item), kHint);
  }
  return items;
}

// The features of one item are together.
std::string features_text(const Comparison& comparison) {
  std::string text = "{";
  for (const Feature* last = nullptr; const Feature& feature : comparison.features) {
    poll_for_cancel();
    const bool starts_item =
        !comparison.is_duel && (last == nullptr || last->owner != feature.owner);
    if (last != nullptr) text += starts_item ? "}, " : ", ";
    if (starts_item) text += json_string(comparison.items[feature.owner]) + ": {";
    text += feature_text(feature);
    last = &feature;
  }
  return text + (comparison.is_duel || comparison.features.empty() ? "}" : "}}");
}

}  // namespace rimppd::pg
