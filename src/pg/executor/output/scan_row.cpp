#include "pg/executor/output/scan_row.h"

namespace rimppd::pg {

void ScanRow::set(int column, std::optional<Datum> value) {
  scan_.slot()->tts_values[column] = value.value_or(0);
  scan_.slot()->tts_isnull[column] = !value;
}

void ScanRow::clear() {
  std::fill_n(scan_.slot()->tts_isnull, scan_.spec.column_count(), true);
  set(scan_.spec.is_plain(), BoolGetDatum(false));
}

void ScanRow::load_keys(Image session_keys, Image grounded_keys) {
  scan_.session_keys().decode(session_keys, scan_.slot());
  scan_.grounded_keys().decode(grounded_keys, scan_.slot());
}

void ScanRow::load_values(Image session_values, const GroundedGroup& group) {
  const ScanSpec& spec = scan_.spec;
  const auto load = [&](int column, Image value) {
    if (value.empty()) return set(column, std::nullopt);
    scan_.columns(column, 1).decode(value, scan_.slot());
  };
  values_.clear();
  while (!session_values.empty()) values_.push_back(take_counted(session_values));
  const int count = spec.session_value_count();
  for (int i = 0; i < count; i++) {
    Image value;
    for (const uint32_t row : group.measures[list_nth_int(spec.session_value_measures, i)].rows) {
      const Image other = values_[row * count + i];
      if (other.empty()) continue;  // the reader skipped it
      if (!value.empty() && !std::ranges::equal(value, other)) refuse_undetermined_value();
      value = other;
    }
    load(spec.first_session_value() + i, value);
  }
  for (int i = 0; i < std::ssize(group.values); i++) {
    load(spec.first_grounded_value() + i, group.values[i]);
  }
}

std::optional<double> ScanRow::weight(const StatisticSpec& statistic) const {
  if (statistic.weight < 0) return 1;
  if (scan_.slot()->tts_isnull[statistic.weight]) return std::nullopt;
  return DatumGetFloat8(scan_.slot()->tts_values[statistic.weight]);
}

std::optional<double> ScanRow::common_weight(const StatisticSpec& statistic,
                                             const SessionImages& session) const {
  if (statistic.weight < 0) return 1;
  const bool is_grounded = statistic.weight >= scan_.spec.first_grounded_key();
  if (is_grounded || !is_one_counted(session.links)) return std::nullopt;
  Image rest = session.values;
  for (int column = scan_.spec.first_session_value(); column < statistic.weight; column++)
    take_counted(rest);
  const Image value = take_counted(rest);
  if (value.empty() || value[0] == 0) return 0;  // skipped, or NULL
  const double weight = DatumGetFloat8(value[1]);
  return std::isfinite(weight) ? std::optional(weight) : std::nullopt;
}

void ScanRow::set_contribution(const StatisticSpec& statistic, const Contribution& contribution) {
  const int first = statistic.first_output;
  set(first + StatisticSpec::kValue, Float8GetDatum(contribution.value));
  if (statistic.statistic == Statistic::kAverage) {
    set(first + StatisticSpec::kAveraged, Float8GetDatum(contribution.averaged));
  } else if (statistic.has_interval) {
    set(first + StatisticSpec::kLow, Float8GetDatum(contribution.interval.low));
    set(first + StatisticSpec::kHigh, Float8GetDatum(contribution.interval.high));
    set(first + StatisticSpec::kCertified, BoolGetDatum(contribution.is_certified));
  }
}

void ScanRow::set_answer(const StatisticSpec& statistic, const Answer& answer) {
  const std::optional<double> x = weight(statistic);
  // A session of probability 0 must add nothing, even if its weight is infinite.
  if (!x || (answer.probability == 0 && weighs_sessions(statistic.statistic))) return;
  const double value = answer.probability * (statistic.statistic == Statistic::kSum ? *x : 1);
  set_contribution(statistic, {value, {answer.low, answer.high}, answer.certified, *x});
}

}  // namespace rimppd::pg
