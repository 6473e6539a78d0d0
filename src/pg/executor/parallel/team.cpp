#include "pg/executor/parallel/team.h"

#include "core/support/effort.h"

namespace rimppd::pg {

// Only lock-free atomics work across processes.
static_assert(std::atomic<uint64_t>::is_always_lock_free);

void pause_for_team() {
  // The pause is a judgement: a shorter one burns more CPU, and a longer one delays each hand-over.
  constexpr long kMicroseconds = 100;
  poll_for_cancel();
  if (!PostmasterIsAlive()) throw std::runtime_error("the postmaster has gone");
  pg_usleep(kMicroseconds);
}

bool Team::join(uint64_t digest) {
  if (board_ == nullptr) return true;
  // The lowest bit is set so that no digest is 0, which stands for no owner.
  uint64_t owners = 0;
  is_owner_ = board_->owners_digest.compare_exchange_strong(owners, digest | 1);
  return is_owner_ || owners == (digest | 1);
}

Probe Team::probe(size_t number, size_t count, const std::function<Probe(size_t)>& run) {
  if (board_ == nullptr) return run(number);
  while (board_->probes[number].filled_for == 0) {
    const uint64_t next = board_->next_probe++;
    if (next >= count) {
      pause_for_team();
      continue;
    }
    board_->probes[next].value = run(next);
    board_->probes[next].filled_for = 1;
  }
  return board_->probes[number].value;
}

std::optional<Team::AnswerRelay> Team::relay_answers_to(AnswerLog& log) const {
  if (board_ == nullptr) return std::nullopt;
  AnswerRelay::Receive receive;
  if (is_owner_) receive = [&log](const std::optional<Answer>& answer) { log.add(answer); };
  return AnswerRelay(board_->answers, 0, receive);
}

}  // namespace rimppd::pg
