#include "core/session/answer_cache.h"

#include <algorithm>

namespace rimppd {

void Tally::count(const Answer& answer, double wanted_error) {
  requests++;
  by_solver[static_cast<size_t>(answer.solver)]++;
  if (answer.probability > 0) largest_error = std::max(largest_error, answer.relative_error());
  if (answer.certified) return;
  estimates++;
  if (answer.relative_error() > wanted_error * (1 + 1e-9)) shortfalls++;
  if (answer.probability == 0) largest_unseen = std::max(largest_unseen, answer.high);
}

void Tally::add(const Tally& other) {
  requests += other.requests;
  patterns += other.patterns;
  estimates += other.estimates;
  shortfalls += other.shortfalls;
  for (size_t i = 0; i < by_solver.size(); i++) by_solver[i] += other.by_solver[i];
  largest_error = std::max(largest_error, other.largest_error);
  largest_unseen = std::max(largest_unseen, other.largest_unseen);
}

Answer AnswerCache::answer(const Request& request) {
  const std::vector<uint16_t> key = request.key();
  if (const auto known = keys_.find(key)) return answers_[*known];

  const Answer found = solve(request, settings_);
  tally_.count(found, settings_.sampling_error);
  tally_.patterns += static_cast<int64_t>(request.event.pattern_count());

  // The tables double as they grow, so start afresh at half the room.
  const size_t key_bytes = key.size() * sizeof key[0];
  if (keys_.bytes() + answers_.capacity() * sizeof found + key_bytes > cache_bytes_ / 2) {
    keys_ = {};
    answers_ = std::vector<Answer>();  // `= {}` would keep the capacity
  }
  if (key_bytes <= cache_bytes_ / 2) {
    keys_.add(key);
    answers_.push_back(found);
  }
  return found;
}

}  // namespace rimppd
