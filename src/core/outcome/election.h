#pragma once

#include <optional>

#include "core/outcome/electorate.h"
#include "core/outcome/rule.h"
#include "core/request/answer.h"

namespace rimppd {

struct CandidateResult {
  std::string_view item;
  std::optional<Estimate> expected_score;
  Answer win;
};

// Likeliest winner first. The intervals reach Settings::sampling_error to either side, unless the
// limit on work comes first.
std::vector<CandidateResult> elect(const Electorate& electorate, const Rule& rule,
                                   const Settings& settings);

}  // namespace rimppd
