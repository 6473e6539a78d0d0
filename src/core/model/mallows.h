#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/model/abilities.h"
#include "core/model/dispersion.h"
#include "core/support/limits.h"
#include "core/support/random.h"

namespace rimppd {

// The model of Mallows (1957). A ranking's probability is proportional to phi to the power of its
// inversions, which are the pairs that it orders differently from the centre 0, 1, 2, ...
// A phi of 0 always gives the centre, and a phi of 1 makes all rankings equally likely.
// distribution.h explains the members.
struct Mallows {
  static constexpr const char* kName = "mallows";
  static constexpr Abilities kAbilities{
      .inserts_items = true, .has_phi = true, .is_symmetric = true};
  static constexpr size_t kMostItems = kMaxItems;
  static size_t parameter_count(size_t /*items*/) { return 1; }
  static void normalise(std::span<const std::string> items, std::vector<double>& parameters);
  static Mallows of(int size, const Parameters& parameters) { return {size, parameters->front()}; }

  std::span<const double> parameters() const { return {&phi, 1}; }
  bool has_one_ranking() const { return phi == 0; }
  double log_probability(const Ranking& complete) const;
  Ranking draw(Random& random) const;
  Mallows with_uniform_choices() const { return {size, phi > 0 ? 1.0 : 0.0}; }

  // Returns the probabilities of the slots of one step. Mallows is the RIM in which a slot has the
  // weight phi^(step - slot), since the new item then stands above step - slot earlier ones.
  std::vector<double> row(int step) const;
  bool allows_slot(int step, int slot) const { return phi > 0 || slot == step; }

  int size;
  double phi;
};

void check_phi(double phi);

}  // namespace rimppd
