#include "pg/executor/output/group_rows.h"

namespace rimppd::pg {
namespace {

// A slice that is still too large with this many bits is taken to be indivisible.
constexpr int kMostSliceBits = 32;
// A team starts with 2^kTeamSliceBits slices. The number is a judgement: more slices balance the
// workers better, but each costs its own passes over the sessions.
constexpr int kTeamSliceBits = 4;

}  // namespace

GroupRows::GroupRows(ScanContext& scan, SessionCursor& cursor, AnswerLog& log, const Budget& budget,
                     TeamBoard* board)
    : scan_(scan), cursor_(cursor), log_(log), budget_(budget), row_(scan) {
  if (board != nullptr && scan.spec.session_key_count > 0) {
    next_team_slice_ = &board->next_slice;
    return;
  }
  // One slice has all the groups. In a team, the first process to claim it leads.
  pending_slices_.emplace_back();
  if (board != nullptr) estimator_team_.join(&board->estimator, board->next_slice++ == 0);
}

bool GroupRows::next() {
  while (next_index_ < indexes_.size() || solve_next_slice()) {
    const GroupIndex& index = *indexes_[next_index_];
    while (next_group_ < index.size()) {
      const uint32_t group = next_group_++;
      if (!index.group(group).exists) continue;
      fill_row(index, group);
      return true;
    }
    next_index_++;
    next_group_ = 0;
  }
  return false;
}

// Computes the final estimates of one more slice, splitting it until it fits in memory. Returns
// false if this process has no more groups to yield.
bool GroupRows::solve_next_slice() {
  if (pending_slices_.empty() && next_team_slice_ != nullptr) {
    const uint64_t claimed = (*next_team_slice_)++;
    if (claimed < 1U << kTeamSliceBits) pending_slices_.push_back({claimed, kTeamSliceBits});
  }
  while (!pending_slices_.empty()) {
    const Slice slice = pending_slices_.back();
    pending_slices_.pop_back();
    const ScanCounts before = scan_.counts;
    if (run_rounds(slice) && !estimator_team_.helps()) {
      next_index_ = 0;
      return true;
    }
    // EXPLAIN counts neither an abandoned pass nor a helper's, since both repeat another pass.
    scan_.counts = before;
    if (estimator_team_.helps()) return false;
    estimator_team_.dismiss();  // After a split, the leader goes on alone.
    if (slice.length == kMostSliceBits) throw_memory_limit("one group's statistics");
    pending_slices_.push_back({slice.bits, slice.length + 1});
    pending_slices_.push_back({slice.bits | uint64_t{1} << slice.length, slice.length + 1});
  }
  return false;
}

// Runs rounds until every estimate of the slice is final. Returns false if run_round() gives up.
bool GroupRows::run_rounds(Slice slice) {
  StratifiedEstimator& estimator =
      estimator_.emplace(scan_.settings, budget_, scan_.counts.solver_counts);
  indexes_.resize(list_length(scan_.spec.groupings));
  for (int grouping = 0; grouping < std::ssize(indexes_); grouping++)
    indexes_[grouping] = std::make_unique<GroupIndex>(scan_, grouping, slice);
  do {
    if (!run_round()) return false;
  } while (estimator_team_.next_round(estimator));
  return true;
}

// Makes one pass over the sessions. The estimator collects the sessions of a class, and samples
// them together when the cursor leaves it. Returns false if the slice must be split, or if this
// process is a helper and there are too many estimates to share.
bool GroupRows::run_round() {
  const std::function<void()> finish_class = [&] {
    if (estimator_->has_strata()) estimator_team_.finish_class(*estimator_, cursor_);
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
    // Splitting cannot shrink a slice that has at most one group in each grouping set.
    if (estimator_->round() == 0 && bytes + estimator_->bytes() > store_bytes() && groups > 1)
      return false;
    if (estimator_team_.helps() && !EstimatorTeam::can_share(*estimator_)) return false;
  }
  return true;
}

// Prepares for a new session class: tells the estimator its questions, unless the last class had
// the same links, and reads its answers from the log.
void GroupRows::start_class() {
  const std::vector<GroundedGroup>& groups = cursor_.grounding().groups;
  if (cursor_.starts_links()) {
    for (const auto& index : indexes_) index->forget_grounding();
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
    // An uncertified answer in the log is reused by equal requests, so its errors would not cancel
    // in a sum. The question is therefore sampled again, unless the budget says to estimate each
    // request by itself.
    if (logged && !logged->certified && !budget_.solves_each_request) logged.reset();
  });
}

// Returns whether the present session makes one of its grounded groups exist, which it does if it
// satisfies WHERE there in some world. Samples cannot tell, since they may miss a rare world.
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

// Adds the present session to its groups in one grouping set. Round 0 also finds which exist.
void GroupRows::add_session(GroupIndex& index) {
  const Session& session = cursor_.session();
  const std::span<const uint32_t> groups =
      index.groups_of(session.keys, cursor_.grounding(), *estimator_);
  const bool is_first_round = estimator_->round() == 0;
  for (uint32_t i = 0; is_first_round && i < groups.size() && !index.all_exist(); i++) {
    if (groups[i] != GroupIndex::kOutsideSlice && !index.group(groups[i]).exists && is_possible(i))
      index.mark_existing(groups[i], session.keys, cursor_.grounding().groups[i].keys);
  }
  if (groups.empty() || session.is_padding()) return;
  for (int number = 0; number < std::ssize(index.statistics()); number++)
    add_to_statistic(index, groups, number);
}

// Adds the present session to the index's statistic with that number, in each of its groups.
// `groups` maps the session's grounded groups to the index's groups.
void GroupRows::add_to_statistic(const GroupIndex& index, std::span<const uint32_t> groups,
                                 int number) {
  const StatisticSpec& statistic = index.statistics()[number];
  const Session& session = cursor_.session();
  const ClosedForms& forms = cursor_.closed_forms(statistic.measure);
  const auto count = static_cast<double>(session.count);
  const std::optional<double> common_weight = row_.common_weight(statistic, session);
  // Hands the estimator the session's weight in one group, with its probability if that is known.
  const auto add_stratum = [&](uint32_t grounded, const std::optional<Answer>& known) {
    if (groups[grounded] == GroupIndex::kOutsideSlice) return;
    if (statistic.weight >= 0)
      row_.load_values(session.values, cursor_.grounding().groups[grounded]);
    if (const std::optional<double> weight = row_.weight(statistic)) {
      estimator_->add_sessions(index.estimate_id(groups[grounded], number),
                               statistic.measure * groups.size() + grounded, known, *weight, count);
    }
  };
  if (estimator_->round() == 0) scan_.counts.closed_forms += forms.count;
  // First come the groups whose probability has a closed form. `probabilities` is 0 for the others.
  if (common_weight &&
      (statistic.statistic == Statistic::kCount || statistic.statistic == Statistic::kSum)) {
    // A count or a sum is linear, so these terms go straight into its total. A table of all pairs
    // of items spends its time in this loop.
    const double factor = *common_weight * count;
    double* sums = estimator_->exact_sums().data();
    for (uint32_t i = 0; i < groups.size(); i++) {
      if (groups[i] != GroupIndex::kOutsideSlice)
        sums[index.estimate_id(groups[i], number)] += factor * forms.probabilities[i];
    }
  } else {
    for (uint32_t i = 0; i < groups.size(); i++) {
      if (forms.probabilities[i] > 0) add_stratum(i, forms.answer(i));
    }
  }
  // The other groups have a logged answer, or are sampled.
  for (const uint32_t i : forms.others)
    add_stratum(i, logged_[statistic.measure * groups.size() + i]);
}

void GroupRows::fill_row(const GroupIndex& index, uint32_t group) {
  row_.clear();
  row_.load_keys(index.image(index.group(group).session_keys),
                 index.image(index.group(group).grounded_keys));
  for (int number = 0; number < std::ssize(index.statistics()); number++) {
    const StatisticSpec& statistic = index.statistics()[number];
    const GroupEstimate& estimate = estimator_->estimate(index.estimate_id(group, number));
    const Estimate total{estimate.value(), estimate.interval(), estimate.is_certified()};
    scan_.counts.solver_counts.count_answer(total, scan_.settings.sampling_error);
    if (!estimate.is_defined()) continue;  // an average of no sessions stays NULL
    // The aggregate above takes pairs of a probability and a number to average. So a finished
    // average goes out as a single number with probability 1.
    const double value = statistic.statistic == Statistic::kAverage ? 1 : total.value;
    row_.set_contribution(statistic, {value, total.interval, total.is_certified, total.value});
  }
}

}  // namespace rimppd::pg
