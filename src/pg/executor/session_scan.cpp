#include "pg/executor/session_scan.h"

#include "core/support/effort.h"
#include "pg/datum.h"
#include "pg/functions/aggregate.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

// More rounds of bounding than there are.
constexpr int kAllRounds = 1000;

template <class T, class Key>
std::vector<std::span<const T>> runs_of(const std::vector<T>& sorted, Key key) {
  std::vector<std::span<const T>> runs;
  for (auto first = sorted.begin(), end = first; first != sorted.end(); first = end) {
    while (end != sorted.end() && std::invoke(key, *end) == std::invoke(key, *first)) ++end;
    runs.emplace_back(first, end);
  }
  return runs;
}

}  // namespace

void ScanCounts::add(const ScanCounts& other) {
  sessions += other.sessions;
  pruned += other.pruned;
  groundings += other.groundings;
  tally.add(other.tally);
}

SessionScan::SessionScan(const ScanSpec& spec, CustomScanState* node,
                         std::span<ExprState*> expressions, MemoryContext scratch)
    : spec_(spec),
      node_(node),
      fixed_(expressions.subspan(list_length(spec.layouts))),
      engine_(solver_settings(), groups_requests() ? store_bytes() : 0),
      reader_(spec, static_cast<PlanState*>(linitial(node->custom_ps)),
              node->ss.ss_ScanTupleSlot->tts_tupleDescriptor, scratch),
      groundings_(spec, expressions.first(list_length(spec.layouts)), &node->ss, scratch),
      questions_(
          engine_, groundings_.dictionary(),
          [this](uint32_t id) { return reader_.model_bytes(id); }, groups_requests()) {}

void SessionScan::start() {
  has_started_ = true;
  last_report_ = progress_interval_ms() > 0 ? GetCurrentTimestamp() : 0;
  // A parallel plan that was made while pruning was off must go on without it.
  const bool may_prune = spec_.contest != Contest::kNone && claims_ == nullptr;
  pruning_ = may_prune ? top_k_pruning() : Pruning::kOff;
  k_ = 0;
  ExprContext* context = node_->ss.ps.ps_ExprContext;
  for (int i = 0; i < std::ssize(fixed_); i++) {
    bool is_null = false;
    const Datum value =
        pg_call([&] { return ExecEvalExprSwitchContext(fixed_[i], context, &is_null); });
    if (i >= spec_.k_count) {
      if (!is_null && has_items_to_watch_) unseen_items_.emplace_back(bytes_of(value));
    } else if (!spec_.ranks_groups()) {
      k_ = std::max<size_t>(k_, pg_call([&] { return checked_k(value, is_null); }));
    } else if (is_null || DatumGetInt64(value) < 0) {
      pruning_ = Pruning::kOff;
    } else {
      k_ += DatumGetInt64(value);
    }
  }
  has_items_to_watch_ = false;
  // Even for k = 0, one session must show that its group exists.
  k_ = std::max<size_t>(k_, 1);
}

void SessionScan::restart() {
  reader_.reset();
  groundings_.clear();
  units_.clear();
  next_unit_ = 0;
  has_started_ = false;
}

bool SessionScan::next() {
  if (!has_started_) start();
  while (next_unit_ < units_.size() || gather_units()) {
    poll_for_cancel();
    if (fill_slot(units_[next_unit_++])) return true;
  }
  return false;
}

size_t SessionScan::bytes() const {
  return groundings_.bytes() + questions_.bytes() + 2 * units_.size() * sizeof(Unit);
}

void SessionScan::start_batch() {
  questions_.clear();
  outcomes_of_links_.assign(reader_.image_count(), nullptr);
  batch_is_prunable_ =
      pruning_ != Pruning::kOff && (!spec_.ranks_groups() || reader_.has_whole_groups());

  std::vector<bool> is_checked(unseen_items_.empty() ? 0 : reader_.image_count());
  for (const SessionRow& row : reader_.rows()) {
    if (unseen_items_.empty()) break;
    if (is_checked[row.model]) continue;
    is_checked[row.model] = true;
    const std::optional<std::string_view> stored = reader_.model_bytes(row.model);
    if (!stored) continue;
    poll_for_cancel();
    has_seen_model_ = true;
    const Model model(*stored);
    std::erase_if(unseen_items_, [&](const std::string& item) {
      return std::ranges::find(model.items(), item) != model.items().end();
    });
  }
}

// Takes one session at a time, or as many as fit if they compete. False at the end.
bool SessionScan::gather_units() {
  const size_t room = store_bytes();
  for (next_unit_ = 0, units_.clear(); units_.empty();) {
    asked_.clear();
    if (bytes() > room) {
      groundings_.clear();
      questions_.clear();
      std::ranges::fill(outcomes_of_links_, nullptr);
    }
    std::span<const SessionRow> session = reader_.next_session();
    if (session.empty()) {
      if (!reader_.read_batch()) return false;
      start_batch();
      continue;
    }
    for (; !session.empty(); session = reader_.next_session()) {
      if (is_mine(session)) add_units(session);
      if (!batch_is_prunable_) break;
      if (bytes() <= room) continue;
      if (!spec_.ranks_groups() || reader_.is_at_new_group()) break;
      // A group that has to be cut in two cannot be judged.
      if (bytes() > 2 * room) {
        batch_is_prunable_ = false;
        break;
      }
    }
    if (batch_is_prunable_) prune();
  }
  return true;
}

bool SessionScan::is_mine(std::span<const SessionRow> session) {
  poll_for_cancel();
  if (claims_ == nullptr) return true;
  // Every process finds the same slot, in whatever order it has the rows.
  uint64_t links = 0;
  for (const SessionRow& row : session) links += hash_sequence(reader_.image(row.links));
  const uint64_t hash = hash_mix(hash_sequence(reader_.image(session[0].model)), links * 3);
  pg_atomic_uint32* slot = &(*claims_)[hash % claims_->size()];
  const uint32 me = ParallelWorkerNumber + 2;
  uint32 owner = pg_atomic_read_u32(slot);
  return (owner == 0 && pg_atomic_compare_exchange_u32(slot, &owner, me)) || owner == me;
}

void SessionScan::add_units(std::span<const SessionRow> session) {
  counts_.sessions++;
  parts_.clear();
  for (const SessionRow& row : session) {
    if (spec_.emits_plain_rows) units_.push_back({&row, nullptr, 0});
    const auto*& outcomes = outcomes_of_links_[row.links];
    if (outcomes == nullptr) outcomes = &groundings_.outcomes(reader_.image(row.links));
    for (const Outcome& outcome : *outcomes) parts_.push_back({&row, &outcome, 0});
  }
  if (session.size() > 1) {
    std::ranges::sort(parts_, {},
                      [](const Unit& part) { return std::pair(part.group(), part.outcome); });
  }
  for (size_t first = 0, end = 0; first < parts_.size(); first = end) {
    const Unit& unit = parts_[first];
    for (end = first + 1; end < parts_.size() && parts_[end].group() == unit.group(); end++) {
      if (parts_[end].row->values != unit.row->values ||
          parts_[end].outcome->values != unit.outcome->values) {
        refuse_undetermined_value();
      }
    }
    units_.push_back({unit.row, unit.outcome, asked_.size()});
    for (int measure = 0; measure < spec_.measure_count; measure++) {
      lineages_.clear();
      for (size_t i = first; i < end; i++) {
        const Lineage* lineage = &parts_[i].outcome->lineages[measure];
        if (lineages_.empty() || lineages_.back() != lineage) lineages_.push_back(lineage);
      }
      asked_.push_back(questions_.ask(unit.row->model, lineages_));
    }
  }
}

ScoreBounds SessionScan::refine(const Unit& unit, int rounds) {
  report_progress();
  return questions_.standing(asked_[unit.first_question + spec_.contest_measure], pruning_, rounds);
}

void SessionScan::prune() {
  std::ranges::stable_sort(units_, {}, &Unit::group);
  const auto groups = runs_of(units_, &Unit::group);
  std::vector<Unit> kept;
  if (spec_.ranks_groups()) {
    prune_groups(groups, kept);
  } else {
    for (const auto group : groups) prune_sessions(group, kept);
  }
  counts_.pruned += std::ssize(units_) - std::ssize(kept);
  units_ = std::move(kept);
}

void SessionScan::prune_sessions(std::span<const Unit> group, std::vector<Unit>& kept) {
  std::vector<int> rounds(group.size());
  const std::vector<bool> is_kept = best_contestants(
      group.size(), k_, engine_.settings().exact_tolerance + 1e-12, [&](size_t i, bool is_needed) {
        return refine(group[i], is_needed ? kAllRounds : ++rounds[i]);
      });
  for (size_t i = 0; i < group.size(); i++) {
    if (is_kept[i]) kept.push_back(group[i]);
  }
}

void SessionScan::prune_groups(const std::vector<std::span<const Unit>>& groups,
                               std::vector<Unit>& kept) {
  std::vector<int> rounds(groups.size());
  const auto refine_group = [&](size_t i, bool is_needed) {
    rounds[i] = is_needed ? kAllRounds : rounds[i] + 1;
    ScoreBounds total{{0, 0}, true};
    const auto add = [&](double& sum, double p) {
      sum += spec_.contest == Contest::kGroupsByCount ? p : p * (1 - sum);
    };
    for (const Unit& unit : groups[i]) {
      const ScoreBounds standing = refine(unit, rounds[i]);
      add(total.score.low, standing.score.low);
      add(total.score.high, standing.score.high);
      total.is_final &= standing.is_final;
    }
    return total;
  };
  const std::vector<bool> is_kept =
      best_contestants(groups.size(), k_, engine_.settings().exact_tolerance + 1e-10, refine_group);
  for (size_t i = 0; i < groups.size(); i++) {
    if (is_kept[i]) kept.insert(kept.end(), groups[i].begin(), groups[i].end());
  }
}

// False if the row is left out.
bool SessionScan::fill_slot(const Unit& unit) {
  TupleTableSlot* slot = node_->ss.ss_ScanTupleSlot;
  reader_.load(*unit.row, slot);
  if (unit.outcome != nullptr) groundings_.load(*unit.outcome, slot);
  PlanState* plan = &node_->ss.ps;
  plan->ps_ExprContext->ecxt_scantuple = slot;
  if (plan->qual != nullptr &&
      !pg_call([&] { return ExecQualAndReset(plan->qual, plan->ps_ExprContext); })) {
    InstrCountFiltered1(plan, 1);
    return false;
  }
  const bool is_plain = unit.outcome == nullptr;
  slot->tts_values[spec_.is_plain()] = BoolGetDatum(is_plain);
  slot->tts_isnull[spec_.is_plain()] = false;
  bool is_possible = is_plain;
  for (int measure = 0; measure < spec_.measure_count; measure++) {
    const int column = spec_.first_probability() + measure;
    const bool is_existence = spec_.has_existence_measure && measure == spec_.measure_count - 1;
    slot->tts_isnull[column] = is_plain || (is_existence && is_possible);
    if (slot->tts_isnull[column]) continue;
    report_progress();
    const Questions::Solution solution = questions_.solution(asked_[unit.first_question + measure]);
    slot->tts_values[column] = Float8GetDatum(solution.probability);
    is_possible |= solution.is_possible;
  }
  return is_possible;
}

void SessionScan::report_progress() {
  poll_for_cancel();
  if (last_report_ == 0) return;
  const TimestampTz now = GetCurrentTimestamp();
  if (!TimestampDifferenceExceeds(last_report_, now, progress_interval_ms())) return;
  last_report_ = now;
  pg_call([&] {
    ereport(NOTICE, errmsg("rimppd has reached session %ld and solved %ld requests",
                           handed_in_.sessions + counts_.sessions,
                           handed_in_.tally.requests + engine_.tally().requests));
  });
}

ScanCounts SessionScan::take_counts() {
  counts_.tally = engine_.take_tally();
  counts_.groundings = groundings_.runs() - handed_in_.groundings;
  handed_in_.add(counts_);
  return std::exchange(counts_, {});
}

void SessionScan::warn_of_unknown_items() {
  if (!has_seen_model_ || IsParallelWorker()) return;
  for (const std::string& item : std::exchange(unseen_items_, {})) {
    const std::string name = quoted_value(item);
    pg_call([&] {
      ereport(WARNING,
              errmsg("item %s is in none of the models that this query read", name.c_str()),
              errdetail("prefers is false for an item outside the model."),
              errhint("Check its spelling and its letter case."));
    });
  }
}

}  // namespace rimppd::pg
