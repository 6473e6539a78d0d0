// Reunites the rows of a session that a join has repeated.
//
// If a voter joins to three addresses, the scan reads three rows with the voter's model. They are
// not three independent sessions, since they have one ranking between them. The session satisfies
// the query if any of its rows does.
//
// So the rows are sorted by their *identity*, which tells which row of the model's table they came
// from. Each session's rows are then divided by their group of the session keys, and the store gets
// one entry per group, with the links and values of its rows concatenated. The rows of an entry are
// sorted and distinct, so that the entry does not depend on the order of the join's output.
// Dropping a repeated row changes nothing, because A OR A is A.
#pragma once

#include "pg/executor/grounding/groundings.h"
#include "pg/executor/store/session_store.h"

namespace rimppd::pg {

class SessionGatherer {
 public:
  SessionGatherer(const ScanContext& scan, Groundings& groundings, SessionStore& store);

  // An empty `identity` means that the row is a whole session, which goes straight to the store.
  void add(Image identity, const SessionImages& row);
  // Stores the sessions of all the other rows.
  void finish();
  void clear() { sorter_.clear(); }

 private:
  struct Row {
    auto operator<=>(const Row&) const = default;

    uint32_t group;  // first, so that sorting brings a group's rows together; 0 until known
    OwnedImage links;
    OwnedImage values;
    OwnedImage keys;
  };

  void collect(const SortedRow& row);
  void drop_repeated_rows();
  void store_session();

  const ScanContext& scan_;
  Groundings& groundings_;
  SessionStore& store_;
  KeyTable groups_;
  RowSorter sorter_;

  // The session that is being gathered. Only the first `row_count_` rows belong to it. The others
  // are kept so that their memory can be reused.
  OwnedImage identity_;
  OwnedImage model_;
  std::vector<Row> rows_;
  size_t row_count_ = 0;
  size_t deduplicate_at_ = 0;  // the row count at which repeats are next dropped
  OwnedImage links_;           // buffers for the entry that is being stored
  OwnedImage values_;
};

}  // namespace rimppd::pg
