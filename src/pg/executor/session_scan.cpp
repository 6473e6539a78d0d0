// The scan that runs beneath probabilistic aggregates such as count_session(*).
//
// Its child plan yields the sessions, which are rows that hold a model. The scan finds the
// probability that each session's ranking satisfies WHERE, and yields those probabilities, or their
// totals per group, to ordinary aggregates that the planner has put above it. pg/scan_spec.h
// defines the columns and the terms.
//
// The phases are:
// 1. Read. All the child's rows go into a store, in an order that follows from their contents, so
//    that no answer depends on the order of the rows. Sessions with the same links and model form a
//    *class*, which is adjacent in the store and is solved once. If the query also has ordinary
//    aggregates, each row is passed on as a *plain row* as soon as it is read.
// 2. Budget. A few requests are certified as probes, to predict whether the statement can afford to
//    certify them all (scan_summary.h).
// 3. Solve. If it can, or if a statistic needs each session's probability, one pass over the store
//    answers the questions one by one, and writes the answers to a log.
// 4. Yield. SessionRows yields a row per session, from the log. GroupRows yields a row per
//    group, and samples whatever the log lacks. If both are needed, GroupRows goes first.
//    TopKRows replaces phases 3 and 4, and usually 2, when only the best k are wanted.
//
// Memory is allotted in units of store_bytes(), an eighth of rimppd.memory_limit. The store, the
// groundings and GroupRows' groups each have one unit, and the answer cache and the log have one
// between them. At their limits, the store and the log spill to temporary files, the caches are
// emptied, and the groups are divided into several passes. A batch of top-k takes two units, or at
// most four. The running solver has half of the limit. These are separate ceilings, so in the worst
// case they add up to more than the limit.
//
// In a parallel plan every process does phase 1 in full, and they divide the later phases
// (parallel/team.h). So parallelism speeds up solving, but not reading. The first process to finish
// reading is the *owner*, which receives the answers. A process whose store differs from the
// owner's takes no part.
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
      log_(scan.query_memory()) {}

void SessionScan::start() {
  stage_ = Stage::kReading;
  team_ = Team(scan_.board);
  yields_plain_rows_ = scan_.spec.emits_plain_rows && team_.take_plain_rows();
  k_ = evaluate_k(scan_);
  // Top-k cannot run in parallel. If pruning was turned on after this plan was made, it is ignored.
  if (team_.board() != nullptr) k_.reset();
  // The watch spans all rescans, so that an item gets a warning only if no scan has seen it.
  if (std::exchange(has_run_, true)) return;
  for (ExprState* item : scan_.constant_items) {
    bool is_null = false;
    const Datum value = scan_.evaluate(item, &is_null);
    if (!is_null) watch_.watch(bytes_of(value));
  }
}

void SessionScan::restart() {
  stage_ = Stage::kNew;
  session_rows_follow_ = false;
  source_.reset();
  reader_.clear();
  store_.clear();
  answers_.forget_probes();
  groundings_.clear();
  log_.clear();
}

bool SessionScan::next() {
  if (stage_ == Stage::kNew) start();
  if (stage_ == Stage::kReading) {
    while (reader_.read_row()) {
      if (!yields_plain_rows_) continue;
      scan_.slot()->tts_values[scan_.spec.is_plain()] = BoolGetDatum(true);
      scan_.slot()->tts_isnull[scan_.spec.is_plain()] = false;
      return true;
    }
    stage_ = Stage::kYielding;
    if (team_.join(store_.digest())) solve();
  }
  while (source_ != nullptr && !source_->next()) {
    source_.reset();
    if (std::exchange(session_rows_follow_, false))
      source_ = std::make_unique<SessionRows>(scan_, cursor_, log_, /*has_every_statistic=*/false);
  }
  return source_ != nullptr;
}

// Runs phases 2 and 3, and chooses the source of the rows. The decisions follow from the store's
// contents and the settings, so the processes of a team all make the same ones.
void SessionScan::solve() {
  if (team_.is_owner()) scan_.counts.sessions += store_.session_count();
  const ScanSummary summary = summarise_scan(scan_, cursor_);
  const auto count_statistics = [&](bool (*test)(Statistic)) {
    return std::ranges::count_if(scan_.statistics, test, &StatisticSpec::statistic);
  };

  // Top-k estimates each session by itself. That is wasteful for a large group, and a weighted sum
  // could miss the wanted error. In those two cases, top-k runs only if every request can be
  // certified.
  const bool can_rank_estimates =
      !scan_.spec.ranks_groups() ||
      (count_statistics(weighs_sessions) == 0 && !summary.has_large_groups);
  const Budget budget = k_ && can_rank_estimates
                            ? Budget::for_top_k(scan_.settings, summary.classes)
                            : probe_budget(cursor_, summary, team_, answers_);
  answers_.set_budget(budget);
  if (k_ && (can_rank_estimates || budget.is_affordable)) {
    source_ = std::make_unique<TopKRows>(scan_, store_, groundings_, answers_, *k_);
    return;
  }

  // If there is a log, only the owner receives it, so the other processes are then done.
  const auto per_session = count_statistics(needs_each_session);
  const bool has_log = budget.is_affordable || per_session > 0;
  if (has_log) log_answers(budget);
  if (has_log && !team_.is_owner()) return;

  // Statistics that do not need each session are added up per group if any answer is an estimate,
  // since the error of the total must then be controlled, or if that is simply faster.
  const bool has_estimates = !budget.is_affordable || !log_.is_all_certified();
  if ((has_estimates || summary.gains_by_adding_up) && per_session < std::ssize(scan_.statistics)) {
    TeamBoard* board = has_log ? nullptr : team_.board();
    source_ = std::make_unique<GroupRows>(scan_, cursor_, log_, budget, board);
    session_rows_follow_ = per_session > 0;
  } else {
    source_ = std::make_unique<SessionRows>(scan_, cursor_, log_, /*has_every_statistic=*/true);
  }
}

// Logs an entry for each question of each class. A question that needs the full accuracy by itself
// always gets an answer. Any other gets one only if it can be certified within the budget.
void SessionScan::log_answers(const Budget& budget) {
  std::optional<Team::AnswerRelay> relay = team_.relay_answers_to(log_);
  for (cursor_.rewind(); cursor_.next_class();) {
    cursor_.for_each_question([&](int measure, uint32_t /*group*/, const Lineage& lineage) {
      const auto solve_once = [&]() -> std::optional<Answer> {
        const bool stands_alone = budget.solves_each_request || scan_.needs_each_session(measure);
        if (!stands_alone && !budget.is_affordable) return std::nullopt;
        const Request request = cursor_.model().request(lineage);
        return stands_alone ? answers_.answer(request) : answers_.certified_answer(request);
      };
      const auto job = [&] {
        // With rimppd.group_requests off, identical sessions are solved again on purpose.
        for (int64_t i = 1; !groups_requests() && i < cursor_.session().count; i++) solve_once();
        return solve_once();
      };
      relay ? relay->run_or_skip(job) : log_.add(job());
    });
  }
  if (relay) relay->finish();
}

}  // namespace rimppd::pg
