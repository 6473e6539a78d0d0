#include "pg/executor/output/scan_row.h"

namespace rimppd::pg {

ScanRow::ScanRow(const ScanContext& scan)
    : scan_(scan), session_keys_(scan.session_keys()), grounded_keys_(scan.grounded_keys()) {}

void ScanRow::set(int column, std::optional<Datum> value) {
  scan_.slot()->tts_values[column] = value.value_or(0);
  scan_.slot()->tts_isnull[column] = !value;
}

void ScanRow::clear() {
  std::fill_n(scan_.slot()->tts_isnull, scan_.spec.column_count(), true);
  set(scan_.spec.is_plain(), BoolGetDatum(false));
}

void ScanRow::load_keys(Image session_keys, Image grounded_keys) {
  session_keys_.decode(session_keys, scan_.slot());
  grounded_keys_.decode(grounded_keys, scan_.slot());
}

void ScanRow::load_values(Image session_values, const GroundedGroup& group) {
  const ScanSpec& spec = scan_.spec;
  const auto load = [&](int column, Image value) {
    if (value.empty()) return set(column, std::nullopt);
    scan_.columns(column, 1).decode(value, scan_.slot());
  };
  values_.clear();
  while (!session_values.empty()) values_.push_back(take_counted(session_values).subspan(1));
  const int count = spec.session_value_count();
  for (int i = 0; i < count; i++) {
    Image value;
    for (const uint32_t row : group.measures[list_nth_int(spec.session_value_measures, i)].rows) {
      const Image other = values_[row * count + i];
      if (other.empty()) continue;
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
  if (statistic.weight >= scan_.spec.first_grounded_key() ||
      session.links.size() != session.links[0] + 1) {
    return std::nullopt;
  }
  Image rest = session.values;
  for (int column = scan_.spec.first_session_value(); column < statistic.weight; column++)
    take_counted(rest);
  const Image value = take_counted(rest).subspan(1);
  if (value.empty() || value[0] == 0) return 0;
  const double weight = DatumGetFloat8(value[1]);
  return std::isfinite(weight) ? std::optional(weight) : std::nullopt;
}

void ScanRow::set_contribution(const StatisticSpec& statistic,
                               const std::optional<Contribution>& contribution) {
  const int first = statistic.first_output;
  if (!contribution) {
    for (int i = 0; i < statistic.output_count(); i++) set(first + i, std::nullopt);
    return;
  }
  set(first + StatisticSpec::kValue, Float8GetDatum(contribution->value));
  if (statistic.statistic == Statistic::kAverage) {
    set(first + StatisticSpec::kAveraged, Float8GetDatum(contribution->averaged));
  } else if (statistic.has_interval) {
    set(first + StatisticSpec::kLow, Float8GetDatum(contribution->interval.low));
    set(first + StatisticSpec::kHigh, Float8GetDatum(contribution->interval.high));
    set(first + StatisticSpec::kCertified, BoolGetDatum(contribution->is_certified));
  }
}

void ScanRow::set_answer(const StatisticSpec& statistic, const Answer& answer) {
  const std::optional<double> x = weight(statistic);
  // An infinite weight of an impossible session adds nothing.
  if (!x || (answer.probability == 0 && weighs_sessions(statistic.statistic))) {
    return set_contribution(statistic, std::nullopt);
  }
  const double factor = statistic.statistic == Statistic::kSum ? *x : 1;
  set_contribution(
      statistic,
      Contribution{answer.probability * factor, {answer.low, answer.high}, answer.certified, *x});
}

}  // namespace rimppd::pg
