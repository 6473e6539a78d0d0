#pragma once

#include "core/budget/budget.h"
#include "core/budget/solver_counts.h"
#include "core/dispatch/solve.h"

namespace rimppd {

// Solves requests within a statement's budget, and remembers the answers so that equal requests are
// solved once. With `cache_bytes` of 0 it remembers only the probes.
class AnswerCache {
 public:
  AnswerCache(const Settings& settings, size_t cache_bytes, SolverCounts& solver_counts)
      : settings_(settings), cache_bytes_(cache_bytes), solver_counts_(solver_counts) {}

  // This forgets the remembered answers, unless the new budget would give the same ones.
  void set_budget(const Budget& budget);

  // Returns an answer that is certified, or else estimated to the full accuracy.
  Answer answer(const Request& request);

  // Returns nothing if the request cannot be certified within the budget.
  std::optional<Answer> certified_answer(const Request& request);

  // A probe may have had more work than the budget gives later requests, so solving it again could
  // fail. Probes are therefore never evicted, and no answer depends on the cache's size.
  void remember_probe(const Request& request, const std::optional<Answer>& answer);
  void forget_probes() { probes_ = {}; }

  // These track Budget::certifying_in_all. The caller charges the work of its own certain bounds.
  void charge(double work) { certifying_spent_ += work; }
  bool can_certify() const { return certifying_spent_ < budget_.certifying_in_all; }

  const Settings& settings() const { return settings_; }

 private:
  struct Table {
    SequenceTable<uint16_t> keys;
    std::vector<std::optional<Answer>> answers;
  };

  std::optional<Answer> look_up(const Request& request, bool may_estimate);
  std::optional<Answer> solve_anew(const Request& request, bool may_estimate);

  Settings settings_;
  size_t cache_bytes_;
  SolverCounts& solver_counts_;
  Budget budget_;
  double certifying_spent_ = 0;
  Table cache_;
  Table probes_;
  // A probe counts as a solved request when it is first used.
  std::vector<bool> is_probe_counted_;
};

}  // namespace rimppd
