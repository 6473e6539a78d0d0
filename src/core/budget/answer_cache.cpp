#include "core/budget/answer_cache.h"

namespace rimppd {

void AnswerCache::set_budget(const Budget& budget) {
  if (budget.certifying_per_request != budget_.certifying_per_request ||
      budget.sampling_per_request != budget_.sampling_per_request ||
      budget.certifying_in_all < Effort::kUnlimited) {
    cache_ = {};
  }
  budget_ = budget;
  certifying_spent_ = 0;
}

Answer AnswerCache::answer(const Request& request) { return look_up(request, true).value(); }

std::optional<Answer> AnswerCache::certified_answer(const Request& request) {
  return look_up(request, false);
}

void AnswerCache::remember_probe(const Request& request, const std::optional<Answer>& answer) {
  if (!probes_.keys.add(request.key()).is_new) return;
  probes_.answers.push_back(answer);
  is_probe_counted_.resize(probes_.answers.size());
  is_probe_counted_.back() = false;
}

std::optional<Answer> AnswerCache::solve_anew(const Request& request, bool may_estimate) {
  Settings settings = settings_;
  settings.certifying_work = can_certify() ? budget_.certifying_per_request : 0;
  settings.sampling_work = budget_.sampling_per_request;
  Effort effort(may_estimate ? Effort::kUnlimited : settings.certifying_work);
  const std::optional<Answer> found =
      may_estimate ? solve(request, settings, effort) : certify_within(request, settings, effort);
  charge(effort.spent());
  return found;
}

std::optional<Answer> AnswerCache::look_up(const Request& request, bool may_estimate) {
  std::vector<uint16_t> key = request.key();
  // A probe that failed settles only whether the request can be certified.
  if (const auto probe = probes_.keys.find(key);
      probe && (probes_.answers[*probe] || !may_estimate)) {
    const std::optional<Answer>& found = probes_.answers[*probe];
    if (found && (!is_probe_counted_[*probe] || cache_bytes_ == 0)) {
      solver_counts_.count_request(found->solver, request.event.pattern_count());
    }
    is_probe_counted_[*probe] = true;
    return found;
  }
  key.push_back(static_cast<uint16_t>(may_estimate));
  if (const auto known = cache_.keys.find(key)) return cache_.answers[*known];

  const std::optional<Answer> found = solve_anew(request, may_estimate);
  if (found) solver_counts_.count_request(found->solver, request.event.pattern_count());

  // The tables double as they grow, so they are emptied once they fill half of their memory.
  const size_t key_bytes = key.size() * sizeof key[0];
  if (cache_.keys.bytes() + cache_.answers.capacity() * sizeof found + key_bytes >
      cache_bytes_ / 2) {
    cache_ = {};
  }
  if (key_bytes <= cache_bytes_ / 2) {
    cache_.keys.add(key);
    cache_.answers.push_back(found);
  }
  return found;
}

}  // namespace rimppd
