#pragma once

#include "core/budget/answer_cache.h"
#include "core/expectation/joint_event.h"

namespace rimppd {

// Certified if the event falls into parts about different models, or has few cases. Otherwise an
// unbiased estimate.
Answer solve_jointly(const JointEvent& joint, Models models, AnswerCache& answers);

// As is_possible: true unless the event is shown to be impossible.
bool is_jointly_possible(const JointEvent& joint, Models models, const Settings& settings);

}  // namespace rimppd
