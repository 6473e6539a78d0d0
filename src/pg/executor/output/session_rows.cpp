#include "pg/executor/output/session_rows.h"

namespace rimppd::pg {

SessionRows::SessionRows(ScanContext& scan, SessionCursor& cursor, AnswerLog& log,
                         bool has_every_statistic)
    : scan_(scan),
      cursor_(cursor),
      log_(log),
      has_every_statistic_(has_every_statistic),
      row_(scan) {
  cursor_.rewind();
  log_.rewind();
}

bool SessionRows::yields(const StatisticSpec& statistic) const {
  return has_every_statistic_ || needs_each_session(statistic.statistic);
}

// Collects the answers of the class that the cursor has just entered.
void SessionRows::read_answers() {
  const size_t groups = cursor_.grounding().groups.size();
  answers_.assign(groups * scan_.spec.measure_count, {});
  needs_row_.assign(groups, std::nullopt);
  for (int measure = 0; measure < scan_.spec.measure_count; measure++) {
    if (cursor_.session().is_padding() || !scan_.is_measured(measure)) continue;
    const ClosedForms& forms = cursor_.closed_forms(measure);
    if (has_every_statistic_) scan_.counts.closed_forms += forms.count;
    for (size_t group = 0; group < groups; group++) answer(group, measure) = forms.answer(group);
  }
  cursor_.for_each_question([&](int measure, uint32_t group, const Lineage& /*lineage*/) {
    const Answer& logged = answer(group, measure) = log_.next().value_or(Answer{});
    if (has_every_statistic_ || scan_.needs_each_session(measure)) {
      scan_.counts.solver_counts.count_answer(logged.estimate(), scan_.settings.sampling_error);
    }
  });
}

// A row is needed if it adds to a statistic. Otherwise it is needed only to make its group exist,
// which the group does if the session satisfies WHERE in some world.
bool SessionRows::needs_row(size_t group) {
  std::optional<bool>& known = needs_row_[group];
  if (known) return *known;
  const int existence = scan_.spec.existence_measure;
  bool is_needed = std::ranges::any_of(scan_.statistics, [&](const StatisticSpec& statistic) {
    const Answer& found = answer(group, statistic.measure);
    return yields(statistic) && (existence < 0 ? found.high : found.probability) > 0;
  });
  if (!is_needed && existence >= 0 && has_every_statistic_) {
    const Lineage& lineage = cursor_.grounding().groups[group].measures[existence].lineage;
    is_needed = cursor_.model().is_possible(lineage, scan_.settings);
  }
  return known.emplace(is_needed);
}

bool SessionRows::next() {
  while (repeats_left_ == 0) {
    if (next_group_ == needs_row_.size()) {
      if (!cursor_.next()) return false;
      if (cursor_.starts_class()) read_answers();
      next_group_ = 0;
      continue;
    }
    const size_t number = next_group_++;
    const Session& session = cursor_.session();
    const GroundedGroup& group = cursor_.grounding().groups[number];
    row_.clear();
    if (!session.is_padding()) row_.load_values(session.values, group);
    if (!needs_row(number)) continue;
    row_.load_keys(session.keys, group.keys);
    for (const StatisticSpec& statistic : scan_.statistics) {
      if (yields(statistic)) row_.set_answer(statistic, answer(number, statistic.measure));
    }
    repeats_left_ = session.count;
  }
  repeats_left_--;
  return true;
}

}  // namespace rimppd::pg
