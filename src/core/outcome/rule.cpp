#include "core/outcome/rule.h"

#include <array>
#include <cmath>

#include "core/support/error.h"

namespace rimppd {

Rule Rule::named(std::string_view name) {
  constexpr auto kNames =
      std::to_array<std::pair<std::string_view, Kind>>({{"plurality", Kind::kPlurality},
                                                        {"borda", Kind::kBorda},
                                                        {"veto", Kind::kVeto},
                                                        {"irv", Kind::kRunoff},
                                                        {"condorcet", Kind::kCondorcet}});
  for (const auto& [known, kind] : kNames) {
    if (name == known) return {kind};
  }
  throw Error(Cause::kInvalidValue, "there is no voting rule " + quoted_value(name),
              "The rules are plurality, borda, veto, irv and condorcet, or points by rank such as "
              "ARRAY[3, 2, 1].");
}

Rule Rule::of_points(std::vector<double> points) {
  // Beyond this, a score could overflow.
  constexpr double kMostPoints = 1e100;
  for (const double value : points) {
    if (std::abs(value) <= kMostPoints) continue;
    throw Error(Cause::kInvalidValue,
                "a rule's points must be finite and within 1e100, not " + number_text(value));
  }
  return {Kind::kPoints, std::move(points)};
}

std::vector<double> Rule::points_by_place(int items) const {
  std::vector<double> by_place = points;
  by_place.resize(items);
  for (int place = 0; place < items; place++) {
    if (kind == Kind::kPlurality) by_place[place] = place == 0 ? 1 : 0;
    if (kind == Kind::kBorda) by_place[place] = items - 1 - place;
    if (kind == Kind::kVeto) by_place[place] = place < items - 1 ? 1 : 0;
  }
  return by_place;
}

}  // namespace rimppd
