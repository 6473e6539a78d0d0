#include "pg/executor/session_scan.h"

#include "pg/datum.h"
#include "pg/executor/output/group_rows.h"
#include "pg/executor/output/session_rows.h"
#include "pg/executor/output/top_k_rows.h"
#include "pg/executor/scan_summary.h"

namespace rimppd::pg {

SessionScan::SessionScan(ScanContext& scan)
    : scan_(scan),
      groundings_(scan),
      store_(scan),
      reader_(scan, groundings_, store_, watch_),
      cursor_(scan, store_, groundings_),
      answers_(scan.settings, groups_requests() ? store_bytes() * 3 / 4 : 0,
               scan.counts.solver_counts),
      log_(scan.query_memory()) {
  scan.uses_closed_forms = entry_of(answers_.settings().solver).role == SolverRole::kChooses;
}

void SessionScan::start() {
  stage_ = Stage::kReading;
  team_ = Team(scan_.board);
  yields_plain_rows_ = scan_.spec.emits_plain_rows && team_.take_plain_rows();
  k_ = evaluate_k(scan_);
  // A parallel plan that was made while pruning was off must go on without it.
  if (team_.is_parallel()) k_.reset();
  if (std::exchange(has_run_, true)) return;
  for (ExprState* item : scan_.constant_items) {
    bool is_null = false;
    const Datum value = scan_.evaluate(item, &is_null);
    if (!is_null) watch_.watch(bytes_of(value));
  }
}

void SessionScan::restart() {
  stage_ = Stage::kNew;
  sources_.clear();
  source_.reset();
  reader_.clear();
  store_.clear();
  answers_.forget_probes();
  groundings_.clear();
  log_.clear();
}

bool SessionScan::next_plain_row() {
  while (reader_.read_row()) {
    if (!yields_plain_rows_) continue;
    scan_.slot()->tts_values[scan_.spec.is_plain()] = BoolGetDatum(true);
    scan_.slot()->tts_isnull[scan_.spec.is_plain()] = false;
    return true;
  }
  return false;
}

bool SessionScan::next() {
  if (stage_ == Stage::kNew) start();
  if (stage_ == Stage::kReading) {
    if (next_plain_row()) return true;
    stage_ = Stage::kYielding;
    if (team_.join(store_.digest())) solve();
  }
  while (source_ == nullptr || !source_->next()) {
    source_.reset();
    if (sources_.empty()) return false;
    source_ = sources_.front()();
    sources_.pop_front();
  }
  return true;
}

void SessionScan::solve() {
  if (team_.is_owner()) scan_.counts.sessions += store_.session_count();
  const ScanSummary summary = summarise_scan(scan_, cursor_);
  const bool has_weights =
      std::ranges::any_of(scan_.statistics, weighs_sessions, &StatisticSpec::statistic);
  // The errors of a large or a weighted group must be pooled, unless there are none.
  const bool can_rank_estimates =
      !scan_.spec.ranks_groups() || !(has_weights || summary.has_large_groups());
  const Budget budget = k_ && can_rank_estimates
                            ? Budget::for_top_k(answers_.settings(), summary.classes)
                            : probe_budget(cursor_, summary, team_, answers_);
  answers_.set_budget(budget);
  if (k_ && (can_rank_estimates || budget.is_affordable)) {
    sources_.emplace_back(
        [&] { return std::make_unique<TopKRows>(scan_, store_, groundings_, answers_, *k_); });
    return;
  }

  const bool lists_sessions =
      std::ranges::any_of(scan_.statistics, needs_each_session, &StatisticSpec::statistic);
  const bool has_log = budget.is_affordable || lists_sessions;
  if (has_log) team_.answer_all([&](const Team::Ask& ask) { ask_questions(budget, ask); }, log_);
  if (has_log && !team_.is_owner()) return;
  const bool adds_up_groups =
      (!budget.is_affordable || !log_.is_all_certified() || summary.gains_by_adding_up) &&
      !std::ranges::all_of(scan_.statistics, needs_each_session, &StatisticSpec::statistic);
  if (adds_up_groups) {
    sources_.emplace_back([this, budget, has_log] {
      return std::make_unique<GroupRows>(scan_, cursor_, log_, budget,
                                         has_log ? Team(nullptr) : team_);
    });
  }
  if (!adds_up_groups || lists_sessions) {
    sources_.emplace_back([this, adds_up_groups] {
      return std::make_unique<SessionRows>(scan_, cursor_, log_, !adds_up_groups);
    });
  }
}

void SessionScan::ask_questions(const Budget& budget, const Team::Ask& ask) {
  for (cursor_.rewind(); cursor_.next_class();) {
    cursor_.for_each_question([&](int measure, uint32_t /*group*/, const Lineage& lineage) {
      const auto solve_once = [&]() -> std::optional<Answer> {
        const bool stands_alone = budget.solves_each_request || scan_.needs_each_session(measure);
        if (!stands_alone && !budget.is_affordable) return std::nullopt;
        const Request request = cursor_.model().request(lineage);
        return stands_alone ? answers_.answer(request) : answers_.certified_answer(request);
      };
      ask([&] {
        for (int64_t i = 1; !groups_requests() && i < cursor_.session().count; i++) solve_once();
        return solve_once();
      });
    });
  }
}

}  // namespace rimppd::pg
