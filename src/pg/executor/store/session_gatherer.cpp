#include "pg/executor/store/session_gatherer.h"

#include "pg/executor/grounding/groundings.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

constexpr size_t kFirstCleaning = 64;

}  // namespace

SessionGatherer::SessionGatherer(const ScanContext& scan, Groundings& groundings,
                                 SessionStore& store)
    : scan_(scan),
      groundings_(groundings),
      store_(store),
      groups_(scan.session_keys(), scan.finest_grouping().session_keys, scan.scratch),
      sorter_(scan.spec.identity_count, false, scan.query_memory()) {}

void SessionGatherer::add(Image identity, const SessionImages& row) {
  if (identity.empty()) {
    store_.add(row);
  } else {
    sorter_.add(identity, row);
  }
}

void SessionGatherer::finish() {
  sorter_.rewind();
  row_count_ = 0;
  while (const SortedRow* row = sorter_.next()) {
    if (row_count_ > 0 && !std::ranges::equal(row->order, identity_)) store_session();
    keep(*row);
  }
  if (row_count_ > 0) store_session();
  sorter_.clear();
}

void SessionGatherer::keep(const SortedRow& row) {
  const auto copy = [](Image from, OwnedImage& to) { to.assign(from.begin(), from.end()); };
  if (row_count_ == 0) {
    copy(row.order, identity_);
    copy(row.model, model_);
    next_cleaning_ = kFirstCleaning;
  } else if (!std::ranges::equal(row.model, model_)) {
    throw Error(Cause::kNotSupported, "one session has several models",
                "Compute the models in a WITH query marked MATERIALIZED, and join to that.");
  }
  if (row_count_ == rows_.size()) rows_.emplace_back();
  Row& kept = rows_[row_count_++];
  kept.group = 0;
  copy(row.links, kept.links);
  copy(row.values, kept.values);
  copy(row.keys, kept.keys);
  if (row_count_ < next_cleaning_) return;
  drop_repeated_rows();
  next_cleaning_ = std::max(kFirstCleaning, 2 * row_count_);
  const size_t row_bytes =
      sizeof(Row) + 8 * (row.links.size() + row.values.size() + row.keys.size());
  if (row_count_ * row_bytes > store_bytes()) throw_memory_limit("one session's joined rows");
}

void SessionGatherer::drop_repeated_rows() {
  const auto rows = std::span(rows_).first(row_count_);
  std::ranges::sort(rows);
  row_count_ -= rows.end() - std::unique(rows.begin(), rows.end());
}

void SessionGatherer::store_session() {
  if (row_count_ == 1) {
    row_count_ = 0;
    store_.add({rows_[0].links, model_, rows_[0].keys, rows_[0].values});
    return;
  }
  if (groups_.bytes() > store_bytes() / 4) groups_.clear();
  for (Row& row : std::span(rows_).first(row_count_)) row.group = groups_.group_of(row.keys);
  drop_repeated_rows();
  const auto rows = std::span(rows_).first(std::exchange(row_count_, 0));
  const bool must_check =
      scan_.spec.needs_one_group_per_session && rows[0].group != rows.back().group;
  int grounded_groups = 0;
  for (size_t first = 0, end = 0; first < rows.size(); first = end) {
    links_.clear();
    values_.clear();
    for (end = first; end < rows.size() && rows[end].group == rows[first].group; end++) {
      links_.insert(links_.end(), rows[end].links.begin(), rows[end].links.end());
      values_.insert(values_.end(), rows[end].values.begin(), rows[end].values.end());
    }
    if (must_check && !groundings_.of(links_).groups.empty() && ++grounded_groups > 1) {
      refuse_undetermined_value();
    }
    store_.add({links_, model_, rows[first].keys, values_});
  }
}

}  // namespace rimppd::pg
