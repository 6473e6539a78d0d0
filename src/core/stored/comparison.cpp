// The stored form is a Header, the tiers' sizes, the items' names, the person if there is one, and
// the features. A feature is its owner, its type, its name, and then its text or its value.
#include "core/stored/comparison.h"

#include "core/support/bytes.h"
#include "core/support/limits.h"

namespace rimppd {
namespace {

constexpr uint8_t kComparisonVersion = 1;

// It has no padding, so equal comparisons have equal bytes.
struct ComparisonHeader {
  uint8_t version;
  uint8_t is_duel;
  uint8_t has_rest_below;
  uint8_t has_person;
  uint32_t tiers;
  double result;
  double weight;
};

}  // namespace

std::string Feature::label() const {
  std::string joined(name);
  if (type == FeatureType::kText) joined.append("=").append(text);
  return joined;
}

void Feature::check() const {
  check_limit(name.size() + text.size(), kMaxItemBytes, "bytes in a feature's name and text");
  // A float that is not finite turns into one of these texts on its way into JSON.
  const bool spells_number = text == "NaN" || text == "Infinity" || text == "-Infinity";
  if (!spells_number && std::abs(value) <= kMaxMagnitude) return;
  throw Error(Cause::kInvalidValue, "feature " + quoted_value(name) +
                                        " must be finite and at most 1e50 in size, not " +
                                        (spells_number ? std::string(text) : number_text(value)));
}

void Comparison::clear() {
  items.clear();
  sizes.clear();
  features.clear();
  person.reset();
  is_duel = has_rest_below = false;
  result = weight = 1;
}

void Comparison::set_duel(std::string_view a, std::string_view b, double a_result) {
  clear();
  add(a);
  add(b);
  is_duel = true;
  result = a_result;
}

void Comparison::set_observation(const Observation& observation) {
  clear();
  const std::optional<Ballot> ballot = observation.as_tiers();
  if (!ballot) {
    throw Error(Cause::kInvalidValue, "the observation of a comparison must fall into tiers",
                "Make one duel of each pair that it orders, and give them the same person.");
  }
  static_cast<TiersOf&>(*this) = *ballot;
  has_rest_below = ballot->unlisted == Unlisted::kBelow;
  if (!has_rest_below && !items.empty()) return;
  // The items that the ballot leaves out come last among the names, and form the last tier.
  for (int item = ballot->size(); item < observation.size(); item++)
    add(observation.names()[item], item > ballot->size());
}

Observation Comparison::observation() const {
  const Ballot ballot{*this, has_rest_below ? Unlisted::kBelow : Unlisted::kUnknown, {}};
  return Observation::of({&ballot, 1}).value();
}

void Comparison::check() const {
  if (!(result >= 0 && result <= 1)) {
    throw Error(Cause::kInvalidValue,
                "the result of a duel must be between 0 and 1, not " + number_text(result),
                "It is 1 if the first item won, 0 if the second did, and 0.5 for a draw.");
  }
  if (is_duel && items[0] == items[1])
    throw Error(Cause::kInvalidValue, "item " + quoted_value(items[0]) + " cannot duel itself");
  if (weight != 0 && !(weight >= 1 / kMaxMagnitude && weight <= kMaxMagnitude)) {
    throw Error(Cause::kInvalidValue,
                "a weight must be 0, or between 1e-50 and 1e50, not " + number_text(weight));
  }
  for (const std::string_view name : items)
    check_limit(name.size(), kMaxItemBytes, "bytes in an item's name");
  for (const Feature& feature : features) feature.check();
}

void Comparison::write(std::string& stored) const {
  check();
  stored.clear();
  // Adding 0 turns -0 into 0.
  append_bytes(stored,
               ComparisonHeader{kComparisonVersion, is_duel, has_rest_below, person.has_value(),
                                static_cast<uint32_t>(sizes.size()), result + 0.0, weight + 0.0});
  for (const uint16_t size : sizes) append_bytes(stored, size);
  for (const std::string_view name : items) append_text(stored, name);
  if (person) append_text(stored, *person);
  for (const Feature& feature : features) {
    append_bytes(stored, feature.owner);
    append_bytes(stored, feature.type);
    append_text(stored, feature.name);
    if (feature.type == FeatureType::kText) {
      append_text(stored, feature.text);
    } else {
      append_bytes(stored, feature.value + 0.0);
    }
  }
}

void Comparison::read(std::string_view stored) {
  clear();
  ByteReader reader(stored, "comparison");
  const auto header = reader.value<ComparisonHeader>();
  reader.require(header.version == kComparisonVersion);
  is_duel = header.is_duel != 0;
  has_rest_below = header.has_rest_below != 0;
  result = header.result;
  weight = header.weight;
  size_t count = 0;
  while (sizes.size() < header.tiers) {
    count += sizes.emplace_back(reader.value<uint16_t>());
    reader.require(sizes.back() > 0 && count <= kMaxObservedItems);
  }
  reader.require(!is_duel || (count == 2 && sizes.size() == 2));
  while (items.size() < count) items.push_back(reader.text());
  if (header.has_person != 0) person = reader.text();
  while (!reader.rest().empty()) {
    Feature& feature = features.emplace_back();
    feature.owner = reader.value<Position>();
    feature.type = reader.value<FeatureType>();
    reader.require(feature.owner < count && feature.type <= FeatureType::kText);
    feature.name = reader.text();
    if (feature.type == FeatureType::kText) {
      feature.text = reader.text();
    } else {
      feature.value = reader.value<double>();
    }
  }
}

}  // namespace rimppd
