#pragma once

#include <deque>
#include <span>
#include <string_view>
#include <vector>

#include "core/stored/model.h"

namespace rimppd {

// Voters who each draw a ballot independently from the same model.
struct Bloc {
  int size() const { return static_cast<int>(candidates.size()); }
  Distribution model() const { return parsed ? *parsed : Model(view).distribution(); }

  ModelView view;
  std::optional<Distribution> parsed;  // if there was room; otherwise model() parses anew
  std::span<const int> candidates;     // by position: the item's index in Electorate::names
  int64_t voters;
};

// All the voters of an election. Its candidates are the items of all their models.
struct Electorate {
  // Takes distinct models, which must outlive it, with their numbers of voters. Their order does
  // not matter. It keeps about `room` bytes of them parsed.
  Electorate(std::vector<std::pair<ModelView, int64_t>> models, size_t room);
  Electorate(const Electorate&) = delete;
  Electorate& operator=(const Electorate&) = delete;

  int size() const { return static_cast<int>(names.size()); }

  std::vector<std::string_view> names;  // of the candidates, ascending
  std::vector<Bloc> blocs;
  double voters = 0;
  uint64_t digest = 0;  // of the models and their voters; it seeds the random streams

 private:
  // The blocs' `candidates` point into these. Neighbouring blocs with equal lists use the same one.
  std::deque<std::vector<int>> candidate_lists_;
};

}  // namespace rimppd
