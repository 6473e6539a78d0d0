#include "pg/executor/team.h"

#include "core/support/effort.h"

namespace rimppd::pg {
namespace {

static_assert(std::atomic<uint64_t>::is_always_lock_free);

void pause() {
  constexpr long kMicroseconds = 100;
  poll_for_cancel();
  if (!PostmasterIsAlive()) throw std::runtime_error("the postmaster has gone");
  pg_usleep(kMicroseconds);
}

// Claims grow with the scan, so that few long requests balance and many short ones cost little.
uint64_t claim_size(uint64_t questions_met) {
  return std::clamp<uint64_t>(questions_met / 256, 1, 32);
}

}  // namespace

bool Team::join(uint64_t digest) {
  if (board_ == nullptr) return true;
  uint64_t owners = 0;
  is_owner_ = board_->owners_digest.compare_exchange_strong(owners, digest | 1);
  return is_owner_ || owners == (digest | 1);
}

Probe Team::probe(size_t number, size_t count, const std::function<Probe(size_t)>& run) {
  if (board_ == nullptr) return run(number);
  while (board_->probes[number].filled_for == 0) {
    const uint64_t next = board_->next_probe++;
    if (next >= count) {
      pause();
      continue;
    }
    board_->probes[next].value = run(next);
    board_->probes[next].filled_for = 1;
  }
  return board_->probes[number].value;
}

void Team::log_ready_answers(AnswerLog& log) {
  if (!is_owner_) return;
  for (uint64_t next = board_->logged;; board_->logged = ++next) {
    const auto& slot = board_->answers[next % board_->answers.size()];
    if (slot.filled_for != next + 1) return;
    log.add(slot.value);
  }
}

void Team::answer_next(const std::function<std::optional<Answer>()>& solve, AnswerLog& log) {
  if (board_ == nullptr) return log.add(solve());
  const uint64_t number = questions_met_++;
  if (number >= end_claimed_) {
    const uint64_t size = claim_size(number);
    first_claimed_ = board_->next_question.fetch_add(size);
    end_claimed_ = first_claimed_ + size;
  }
  if (number < first_claimed_) return;
  const std::optional<Answer> answer = solve();
  for (log_ready_answers(log); number >= board_->logged + board_->answers.size();
       log_ready_answers(log)) {
    pause();
  }
  auto& slot = board_->answers[number % board_->answers.size()];
  slot.value = answer;
  slot.filled_for = number + 1;
}

void Team::finish_answering(AnswerLog& log) {
  if (board_ == nullptr || !is_owner_) return;
  for (log_ready_answers(log); board_->logged < questions_met_; log_ready_answers(log)) pause();
}

}  // namespace rimppd::pg
