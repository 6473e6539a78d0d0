#pragma once

#include "core/budget/answer_cache.h"
#include "core/expectation/joint_event.h"

namespace rimppd {

// Returns the probability of a condition on several independent models. joint_solver.cpp says when
// that is certified.
Answer solve_jointly(const JointEvent& joint, Models models, AnswerCache& answers);

// Like is_possible(), this returns true unless the event is shown to be impossible.
bool is_jointly_possible(const JointEvent& joint, Models models, const Settings& settings);

}  // namespace rimppd
