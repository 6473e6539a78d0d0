#pragma once

#include "core/request/answer.h"
#include "pg/executor/grounding/groundings.h"
#include "pg/executor/store/row_sorter.h"

namespace rimppd::pg {

// What one row of the scan passes to the aggregate above it, for one session or for many.
struct Contribution {
  double value = 0;
  Interval interval{0, 0};
  bool is_certified = true;
  double averaged = 0;  // for an average: the number, which `value` weights as a probability
};

// Writes an output row into the scan's slot.
class ScanRow {
 public:
  explicit ScanRow(const ScanContext& scan) : scan_(scan) {}

  // Starts a row: is_plain becomes false, and every other column NULL.
  void clear();

  void load_keys(Image session_keys, Image grounded_keys);

  // Loads the aggregates' arguments for one session in one group. It throws if the session's joined
  // rows that count in the group disagree on a value.
  void load_values(Image session_values, const GroundedGroup& group);

  // Returns the loaded x of sum_session(x) or avg_session(x), or nothing if that is NULL. Returns 1
  // for the other statistics.
  std::optional<double> weight(const StatisticSpec& statistic) const;

  // Returns the weight without loading it, if it is finite and surely the same in every grounded
  // group: that is, if it is a session value and the session has one joined row. NULL counts as 0.
  std::optional<double> common_weight(const StatisticSpec& statistic,
                                      const SessionImages& session) const;

  void set_contribution(const StatisticSpec& statistic, const Contribution& contribution);

  // Sets the contribution of one session, whose values must be loaded. If the aggregate should skip
  // the session, the outputs stay NULL, as clear() left them.
  void set_answer(const StatisticSpec& statistic, const Answer& answer);

 private:
  void set(int column, std::optional<Datum> value);

  const ScanContext& scan_;
  std::vector<Image> values_;  // by the session's joined row, and then by session value
};

// One of the ways in which the scan yields its rows.
class RowSource {
 public:
  virtual ~RowSource() = default;

  // Puts the next row in the scan's slot. Returns false at the end.
  virtual bool next() = 0;
};

}  // namespace rimppd::pg
