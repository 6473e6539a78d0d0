#pragma once

#include "pg/executor/store/session_store.h"

namespace rimppd::pg {

class Groundings;

// Puts the joined rows of each session together, and hands the session to the store.
class SessionGatherer {
 public:
  SessionGatherer(const ScanContext& scan, Groundings& groundings, SessionStore& store);

  // `identity` is the same for the rows of one session. Empty if the row is a session by itself.
  void add(Image identity, const SessionImages& row);
  void finish();
  void clear() { sorter_.clear(); }

 private:
  struct Row {
    auto operator<=>(const Row&) const = default;

    uint32_t group;
    OwnedImage links;
    OwnedImage values;
    OwnedImage keys;
  };

  void keep(const SortedRow& row);
  void drop_repeated_rows();
  void store_session();

  const ScanContext& scan_;
  Groundings& groundings_;
  SessionStore& store_;
  KeyTable groups_;
  RowSorter sorter_;

  // The session that is being gathered. Rows past the count keep their memory for the next one.
  OwnedImage identity_;
  OwnedImage model_;
  std::vector<Row> rows_;
  size_t row_count_ = 0;
  size_t next_cleaning_ = 0;
  OwnedImage links_;
  OwnedImage values_;
};

}  // namespace rimppd::pg
