#include "core/model/ranking.h"

#include <numeric>

namespace rimppd {

Ranking identity_ranking(int size) {
  Ranking ranking(size);
  std::iota(ranking.begin(), ranking.end(), 0);
  return ranking;
}

Places places_in(const Ranking& ranking) {
  Places places(ranking.size());
  for (size_t place = 0; place < ranking.size(); place++) places[ranking[place]] = place;
  return places;
}

int64_t count_inversions(std::span<const Position> ranking) {
  int64_t inversions = 0;
  for (size_t i = 0; i < ranking.size(); i++) {
    int above = 0;
    for (size_t j = 0; j < i; j++) above += static_cast<int>(ranking[j] > ranking[i]);
    inversions += above;
  }
  return inversions;
}

}  // namespace rimppd
