#pragma once

#include <string_view>
#include <vector>

namespace rimppd {

// How an election is decided.
struct Rule {
  enum class Kind { kPlurality, kBorda, kVeto, kPoints, kRunoff, kCondorcet };

  // These throw if the name is unknown, or if the points are not finite or are huge.
  static Rule named(std::string_view name);
  static Rule of_points(std::vector<double> points);

  bool has_scores() const { return kind != Kind::kRunoff && kind != Kind::kCondorcet; }

  // Returns the points for each place of a ballot with so many items, for a rule that has_scores().
  std::vector<double> points_by_place(int items) const;

  bool operator==(const Rule&) const = default;

  Kind kind = Kind::kPlurality;
  std::vector<double> points{};  // by place, for kPoints; later places get none
};

}  // namespace rimppd
