#pragma once

#include "core/request/answer.h"
#include "pg/executor/grounding/groundings.h"
#include "pg/executor/store/row_sorter.h"

namespace rimppd::pg {

// A statistic's value for one session or many, and the interval around it.
struct Contribution {
  double value = 0;
  Interval interval{0, 0};
  bool is_certified = true;
  double averaged = 0;  // for an average, whose value is then a probability
};

// Fills the scan's slot.
class ScanRow {
 public:
  explicit ScanRow(const ScanContext& scan);

  // Leaves every column NULL, but for is_plain.
  void clear();

  void load_keys(Image session_keys, Image grounded_keys);

  // Refuses a value that differs between the session's rows in the group.
  void load_values(Image session_values, const GroundedGroup& group);

  // After load_values. 1 for a statistic without a weight, and nothing for NULL.
  std::optional<double> weight(const StatisticSpec& statistic) const;

  // The weight of a session with one row, if it is the same in every group. Nothing otherwise, and
  // for a weight that is not finite.
  std::optional<double> common_weight(const StatisticSpec& statistic,
                                      const SessionImages& session) const;

  void set_contribution(const StatisticSpec& statistic,
                        const std::optional<Contribution>& contribution);

  // The same for one session whose values are loaded.
  void set_answer(const StatisticSpec& statistic, const Answer& answer);

 private:
  void set(int column, std::optional<Datum> value);

  const ScanContext& scan_;
  Columns session_keys_;
  Columns grounded_keys_;
  std::vector<Image> values_;  // per row of the session, and value
};

// A stage of the scan that yields rows.
class RowSource {
 public:
  RowSource() = default;
  virtual ~RowSource() = default;
  RowSource(const RowSource&) = delete;
  RowSource& operator=(const RowSource&) = delete;

  // Fills the scan's slot. False at the end.
  virtual bool next() = 0;
};

}  // namespace rimppd::pg
