#pragma once

#include <optional>

#include "core/outcome/electorate.h"
#include "core/outcome/rule.h"
#include "core/request/answer.h"

namespace rimppd {

struct CandidateResult {
  std::string_view item;
  std::optional<Estimate> expected_score;  // if the rule has scores
  Answer win;  // the probability of winning, where a tie of n candidates counts as 1 / n
};

// Returns a result for each candidate, likeliest winner first. A win probability has an absolute
// error of at most Settings::sampling_error, unless the limit on work is reached first.
std::vector<CandidateResult> elect(const Electorate& electorate, const Rule& rule,
                                   const Settings& settings);

}  // namespace rimppd
