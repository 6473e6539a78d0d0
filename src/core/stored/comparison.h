// The SQL type rimppd_comparison: one duel, ranking or choice, as a fit of scores takes it.
#pragma once

#include <optional>
#include <string>

#include "core/stored/observation.h"

namespace rimppd {

enum class FeatureType : uint8_t { kNumber, kBoolean, kText };

// One attribute of one item.
struct Feature {
  // Returns the name of its coefficient: "price" for a number, or "brand=acme" for a text.
  std::string label() const;
  // Throws unless the value is finite and within the limits.
  void check() const;

  std::string_view name;
  FeatureType type = FeatureType::kNumber;
  double value = 1;  // 1 for true and for a text, and 0 for false
  std::string_view text{};
  Position owner = 0;  // the item's index in the comparison
};

// Its items are those on offer. A duel has two tiers of one item each, and its features all belong
// to the first. The views point into whatever it was made from.
struct Comparison : TiersOf<std::string_view> {
  // These two start anew, and keep the vectors' memory.
  void set_duel(std::string_view a, std::string_view b, double a_result);
  // The observation must fall into tiers. Items that it compares with nothing are left out. If it
  // compares none, all its items form one tier.
  void set_observation(const Observation& observation);
  // Returns the observation that set_observation() would turn into these tiers.
  Observation observation() const;

  // Checks the comparison, and puts its stored form into `stored`.
  void write(std::string& stored) const;
  void read(std::string_view stored);

  bool is_duel = false;
  bool has_rest_below = false;  // whether the observation was made with 'below'
  double result = 1;            // the first item's share of the win in a duel, and otherwise 1
  double weight = 1;
  std::optional<std::string_view> person;
  std::vector<Feature> features;

 private:
  void clear();
  void check() const;
};

}  // namespace rimppd
