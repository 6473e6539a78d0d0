#include "pg/executor/store/session_gatherer.h"

#include "pg/settings.h"

namespace rimppd::pg {
namespace {

// Repeats are dropped once a session has this many rows, and again whenever its rows have doubled.
// The number is a judgement: a smaller one sorts more often, and a larger one holds more repeats.
constexpr size_t kFirstDeduplication = 64;

}  // namespace

SessionGatherer::SessionGatherer(const ScanContext& scan, Groundings& groundings,
                                 SessionStore& store)
    : scan_(scan),
      groundings_(groundings),
      store_(store),
      groups_(scan.session_key_table()),
      sorter_(scan.spec.identity_count, /*rows_repeat=*/false, scan.query_memory()) {}

void SessionGatherer::add(Image identity, const SessionImages& row) {
  if (identity.empty()) return store_.add(row);
  sorter_.add(identity, row);
}

void SessionGatherer::finish() {
  sorter_.rewind();
  row_count_ = 0;
  while (const SortedRow* row = sorter_.next()) {
    if (row_count_ > 0 && !std::ranges::equal(row->order, identity_)) store_session();
    collect(*row);
  }
  if (row_count_ > 0) store_session();
  sorter_.clear();
}

// Adds a row to the session that is being gathered, or starts a session with it.
void SessionGatherer::collect(const SortedRow& row) {
  const auto copy = [](Image from, OwnedImage& to) { to.assign(from.begin(), from.end()); };
  if (row_count_ == 0) {
    copy(row.order, identity_);
    copy(row.model, model_);
    deduplicate_at_ = kFirstDeduplication;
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
  if (row_count_ < deduplicate_at_) return;
  drop_repeated_rows();
  deduplicate_at_ = std::max(kFirstDeduplication, 2 * row_count_);
  const size_t row_bytes =
      sizeof(Row) + 8 * (row.links.size() + row.values.size() + row.keys.size());
  if (row_count_ * row_bytes > store_bytes()) throw_memory_limit("one session's joined rows");
}

void SessionGatherer::drop_repeated_rows() {
  const auto rows = std::span(rows_).first(row_count_);
  std::ranges::sort(rows);
  row_count_ -= rows.end() - std::unique(rows.begin(), rows.end());
}

// Stores one entry for each group that the gathered rows fall in, and ends the session.
void SessionGatherer::store_session() {
  if (row_count_ == 1) {
    row_count_ = 0;
    store_.add({rows_[0].links, model_, rows_[0].keys, rows_[0].values});
    return;
  }
  // The groups' numbers are compared only within one session, so they can be forgotten here.
  if (groups_.bytes() > store_bytes() / 4) groups_.clear();
  for (Row& row : std::span(rows_).first(row_count_)) row.group = groups_.group_of(row.keys);
  drop_repeated_rows();
  const auto rows = std::span(rows_).first(std::exchange(row_count_, 0));
  // Grouping sets need each session to count in one group at most. A group in which the session's
  // grounding is empty does not count.
  const bool must_check =
      scan_.spec.needs_one_group_per_session && rows[0].group != rows.back().group;
  int groups_with_lineage = 0;
  for (size_t first = 0, end = 0; first < rows.size(); first = end) {
    links_.clear();
    values_.clear();
    for (end = first; end < rows.size() && rows[end].group == rows[first].group; end++) {
      links_.insert(links_.end(), rows[end].links.begin(), rows[end].links.end());
      values_.insert(values_.end(), rows[end].values.begin(), rows[end].values.end());
    }
    if (must_check && !groundings_.of(links_).groups.empty() && ++groups_with_lineage > 1) {
      refuse_undetermined_value();
    }
    store_.add({links_, model_, rows[first].keys, values_});
  }
}

}  // namespace rimppd::pg
