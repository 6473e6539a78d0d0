// The rows of leaderboard().
#pragma once

#include <optional>

#include "core/request/answer.h"
#include "core/scores/rank_intervals.h"

namespace rimppd {

struct Standing {
  size_t item;
  ErrorBar score;
  int rank = 0;  // Equal scores share the better one.
  RankInterval ranks{};
  Estimate chance_best{};
};

// Returns the items, best first. The scores average 0, or else the reference's is 0.
std::vector<Standing> leaderboard(const ScoreFit& fit, double level,
                                  std::optional<std::string_view> reference,
                                  const Settings& settings);

}  // namespace rimppd
