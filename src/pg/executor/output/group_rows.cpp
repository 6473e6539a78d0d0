#include "pg/executor/output/group_rows.h"

namespace rimppd::pg {
namespace {

constexpr int kLongestSlice = 32;
// Enough slices to balance a few workers, each of which costs a pass over the sessions.
constexpr int kSharedBits = 4;

}  // namespace

GroupRows::GroupRows(ScanContext& scan, SessionCursor& cursor, AnswerLog& log, const Budget& budget,
                     const Team& team)
    : scan_(scan), cursor_(cursor), log_(log), budget_(budget), team_(team), row_(scan) {
  for (int grouping = 0; grouping < list_length(scan.spec.groupings); grouping++) {
    indexes_.push_back(std::make_unique<GroupIndex>(scan, grouping));
  }
  if (team.is_parallel() && scan.spec.session_key_count > 0) shared_bits_ = kSharedBits;
  next_index_ = indexes_.size();
}

bool GroupRows::next() {
  while (next_index_ < indexes_.size() || start_slice()) {
    const GroupIndex& index = *indexes_[next_index_];
    while (next_group_ < index.size()) {
      if (fill_row(index, next_group_++)) return true;
    }
    next_index_++;
    next_group_ = 0;
  }
  return false;
}

// A cell's estimate does not depend on the others, so slicing changes no answer.
bool GroupRows::start_slice() {
  for (;;) {
    if (slices_.empty()) {
      const uint64_t taken = team_.take_slice();
      if (shared_bits_ == 0 && !std::exchange(has_joined_, true))
        estimator_team_.join(team_.estimator_board(), taken == 0);
      if (taken >> shared_bits_ != 0) {
        if (estimator_team_.helps()) help();
        return false;
      }
      slices_.push_back({taken, shared_bits_});
    }
    const Slice slice = slices_.back();
    slices_.pop_back();
    const ScanCounts before = scan_.counts;
    if (run_rounds(slice)) break;
    estimator_team_.dismiss();
    if (slice.length == kLongestSlice) throw_memory_limit("one group's statistics");
    scan_.counts = before;
    slices_.push_back({slice.bits, slice.length + 1});
    slices_.push_back({slice.bits | uint64_t{1} << slice.length, slice.length + 1});
  }
  next_index_ = 0;
  return true;
}

void GroupRows::help() {
  const ScanCounts before = scan_.counts;
  run_rounds({});
  scan_.counts = before;
}

bool GroupRows::run_rounds(Slice slice) {
  StratifiedEstimator& estimator =
      estimator_.emplace(scan_.settings, budget_, scan_.counts.solver_counts);
  for (const auto& index : indexes_) index->start(slice);
  do {
    if (!run_round()) return false;
  } while (estimator_team_.next_round(estimator));
  return true;
}

// False if the slice has too many groups.
bool GroupRows::run_round() {
  const std::function<const BoundModel&()> model = [&]() -> const BoundModel& {
    return cursor_.model();
  };
  const std::function<void()> finish_class = [&] {
    if (estimator_->has_strata())
      estimator_team_.finish_class(*estimator_, model, cursor_.class_hash());
  };
  log_.rewind();
  for (cursor_.rewind(); cursor_.next(finish_class);) {
    if (cursor_.starts_class()) start_class();
    size_t bytes = 0;
    size_t groups = 0;
    for (const auto& index : indexes_) {
      add_session(*index);
      bytes += index->bytes();
      groups = std::max<size_t>(groups, index->size());
    }
    if (estimator_->round() == 0 && bytes + estimator_->bytes() > store_bytes() && groups > 1)
      return false;
    if (estimator_team_.helps() && !EstimatorTeam::can_share(*estimator_)) return false;
  }
  return true;
}

void GroupRows::start_class() {
  const std::vector<GroundedGroup>& groups = cursor_.grounding().groups;
  if (cursor_.starts_links()) {
    for (const auto& index : indexes_) index->forget_links();
    std::vector<const Lineage*> lineages;
    for (int measure = 0; measure < scan_.spec.measure_count; measure++) {
      for (const GroundedGroup& group : groups)
        lineages.push_back(&group.measures[measure].lineage);
    }
    logged_.assign(lineages.size(), std::nullopt);
    estimator_->set_questions(std::move(lineages));
  }
  is_possible_.clear();
  if (log_.is_empty()) return;
  cursor_.for_each_question([&](int measure, uint32_t group, const Lineage& /*lineage*/) {
    std::optional<Answer>& logged = logged_[measure * groups.size() + group] = log_.next();
    if (logged && !logged->certified && !budget_.solves_each_request) logged.reset();
  });
}

bool GroupRows::is_possible(uint32_t grounded) {
  const int measure = scan_.spec.existence_measure;
  if (measure < 0) return true;
  const std::vector<GroundedGroup>& groups = cursor_.grounding().groups;
  if (cursor_.closed_forms(measure).probabilities[grounded] > 0) return true;
  is_possible_.resize(groups.size());
  std::optional<bool>& known = is_possible_[grounded];
  if (!known)
    known = cursor_.model().is_possible(groups[grounded].measures[measure].lineage, scan_.settings);
  return *known;
}

void GroupRows::add_session(GroupIndex& index) {
  const Session& session = cursor_.session();
  const std::span<const uint32_t> groups =
      index.groups_of(session.keys, cursor_.grounding(), *estimator_);
  for (uint32_t i = 0; estimator_->round() == 0 && i < groups.size() && !index.do_all_exist();
       i++) {
    if (groups[i] != GroupIndex::kElsewhere && !index.group(groups[i]).exists && is_possible(i)) {
      index.mark_existing(groups[i], session.keys, cursor_.grounding().groups[i].keys);
    }
  }
  if (groups.empty() || session.is_padding()) return;
  for (int number = 0; number < std::ssize(index.statistics()); number++)
    add_statistic(index, groups, number);
}

void GroupRows::add_statistic(const GroupIndex& index, std::span<const uint32_t> groups,
                              int number) {
  const StatisticSpec& statistic = index.statistics()[number];
  const Session& session = cursor_.session();
  const ClosedForms& forms = cursor_.closed_forms(statistic.measure);
  const auto count = static_cast<double>(session.count);
  const std::optional<double> common = row_.common_weight(statistic, session);
  const auto add_stratum = [&](uint32_t grounded, const std::optional<Answer>& known) {
    if (groups[grounded] == GroupIndex::kElsewhere) return;
    if (statistic.weight >= 0)
      row_.load_values(session.values, cursor_.grounding().groups[grounded]);
    if (const std::optional<double> weight = row_.weight(statistic)) {
      estimator_->add_sessions(index.estimate_id(groups[grounded], number),
                               statistic.measure * groups.size() + grounded, known, *weight, count);
    }
  };
  if (estimator_->round() == 0) scan_.counts.closed_forms += forms.count;
  if (common &&
      (statistic.statistic == Statistic::kCount || statistic.statistic == Statistic::kSum)) {
    // The loop that a head-to-head table spends its time in.
    const double factor = *common * count;
    double* sums = estimator_->exact_sums().data();
    for (uint32_t i = 0; i < groups.size(); i++) {
      if (groups[i] != GroupIndex::kElsewhere)
        sums[index.estimate_id(groups[i], number)] += factor * forms.probabilities[i];
    }
  } else {
    for (uint32_t i = 0; i < groups.size(); i++) {
      if (forms.probabilities[i] > 0) add_stratum(i, forms.answer(i));
    }
  }
  for (const uint32_t i : forms.others)
    add_stratum(i, logged_[statistic.measure * groups.size() + i]);
}

// False if the group does not exist.
bool GroupRows::fill_row(const GroupIndex& index, uint32_t group) {
  if (!index.group(group).exists) return false;
  row_.clear();
  row_.load_keys(index.image(index.group(group).session_keys),
                 index.image(index.group(group).grounded_keys));
  for (int number = 0; number < std::ssize(index.statistics()); number++) {
    const StatisticSpec& statistic = index.statistics()[number];
    const GroupEstimate& estimate = estimator_->estimate(index.estimate_id(group, number));
    scan_.counts.solver_counts.count_answer(
        {estimate.value(), estimate.interval(), estimate.is_certified()},
        scan_.settings.sampling_error);
    if (!estimate.is_defined()) continue;
    // An average goes out as that of one certain session.
    const double value = statistic.statistic == Statistic::kAverage ? 1 : estimate.value();
    row_.set_contribution(statistic, Contribution{value, estimate.interval(),
                                                  estimate.is_certified(), estimate.value()});
  }
  return true;
}

}  // namespace rimppd::pg
