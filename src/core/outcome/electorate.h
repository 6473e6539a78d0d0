#pragma once

#include <deque>
#include <span>
#include <string_view>
#include <vector>

#include "core/stored/model.h"

namespace rimppd {

// Voters who draw their ballots from the same model, each on their own.
struct Bloc {
  int size() const { return static_cast<int>(candidates.size()); }
  Distribution model() const { return kept ? *kept : Model(view).distribution(); }

  ModelView view;
  std::optional<Distribution> kept;  // if there was room
  std::span<const int> candidates;   // by position
  int64_t voters;
};

struct Electorate {
  // Takes distinct models, which must outlive it, with their numbers of voters. Their order does
  // not matter. Their distributions may take up `room` bytes.
  Electorate(std::vector<std::pair<ModelView, int64_t>> models, size_t room);
  Electorate(const Electorate&) = delete;
  Electorate& operator=(const Electorate&) = delete;
  ~Electorate() = default;

  int size() const { return static_cast<int>(names.size()); }

  std::vector<std::string_view> names;  // of the candidates, ascending
  std::vector<Bloc> blocs;
  double voters = 0;
  uint64_t digest = 0;

  std::deque<std::vector<int>> lists;  // of the blocs' candidates
};

}  // namespace rimppd
