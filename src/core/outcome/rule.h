#pragma once

#include <string_view>
#include <vector>

namespace rimppd {

// How an election is decided.
struct Rule {
  enum class Kind { kPlurality, kBorda, kVeto, kPoints, kRunoff, kCondorcet };

  static Rule named(std::string_view name);
  static Rule of_points(std::vector<double> points);

  bool has_scores() const { return kind != Kind::kRunoff && kind != Kind::kCondorcet; }

  // What each place of a ballot with so many items is worth.
  std::vector<double> points_by_place(int items) const;

  bool operator==(const Rule&) const = default;

  Kind kind = Kind::kPlurality;
  std::vector<double> points{};
};

}  // namespace rimppd
