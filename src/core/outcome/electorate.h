#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "core/model/model.h"

namespace rimppd {

// Voters who draw their ballots from the same model, each on their own.
struct Bloc {
  Distribution model;
  std::vector<int> candidates;  // by position
  int64_t voters;
};

struct Electorate {
  // Takes distinct stored models, which must outlive it, with their numbers of voters. Their order
  // does not matter.
  explicit Electorate(std::vector<std::pair<std::string_view, int64_t>> models);

  int size() const { return static_cast<int>(names.size()); }

  std::vector<std::string_view> names;  // of the candidates, ascending
  std::vector<Bloc> blocs;
  double voters = 0;
  uint64_t digest = 0;
};

}  // namespace rimppd
