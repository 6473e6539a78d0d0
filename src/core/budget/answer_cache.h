#pragma once

#include <optional>

#include "core/budget/budget.h"
#include "core/budget/solver_counts.h"
#include "core/dispatch/solve.h"

namespace rimppd {

// Solves each distinct request once, within a budget.
class AnswerCache {
 public:
  AnswerCache(const Settings& settings, size_t cache_bytes, SolverCounts& solver_counts)
      : settings_(settings), cache_bytes_(cache_bytes), solver_counts_(solver_counts) {}

  // Forgets the answers that another budget would not give.
  void set_budget(const Budget& budget);

  // Certified, or else estimated to the full accuracy.
  Answer answer(const Request& request);

  // Nothing if the budget does not let it be certified.
  std::optional<Answer> certified_answer(const Request& request);

  // Probes are never evicted, so no answer depends on the cache's size.
  void remember_probe(const Request& request, const std::optional<Answer>& answer);
  void forget_probes() { probes_ = {}; }

  // For a budget that limits the total: what certain bounds have cost, and whether any is left.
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
  std::vector<bool> is_probe_counted_;
};

}  // namespace rimppd
