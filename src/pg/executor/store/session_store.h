#pragma once

#include "pg/executor/columns/scan_context.h"
#include "pg/executor/store/model_images.h"
#include "pg/executor/store/row_sorter.h"

namespace rimppd::pg {

// An entry of the store: the joined rows of one session that fall in one group of the session keys.
// `count` is the number of sessions that have just this entry.
//
// A *session class* is the sessions with the same links and the same model. They ask the same
// questions, and so have the same answers.
struct Session : SortedRow {
  bool is_padding() const { return std::ranges::equal(model, ModelImages::kPadding); }

  // These read the sort key that SessionStore::add builds.
  uint64_t group_hash() const { return order[0]; }
  uint64_t class_hash() const { return hash_mix(hash_mix(order[1], 1), order[2]); }
};

// Holds the sessions, sorted by hashes of their links, model, keys and values, in that order. So
// the sessions of a class are adjacent. If top-k ranks groups, the hash of the group comes first.
//
// The order follows from the contents alone. That is why no answer depends on the order in which
// the rows arrived, and why the processes of a parallel scan all see the same sequence.
class SessionStore {
 public:
  explicit SessionStore(const ScanContext& scan);

  ModelImages& models() { return models_; }
  void add(const SessionImages& session);

  void rewind() { sorter_.rewind(); }
  const Session* next();
  void clear();

  // The digest is a sum of the entries' hashes, so it is equal for stores with equal contents.
  uint64_t digest() const { return digest_; }
  int64_t session_count() const { return session_count_; }

 private:
  bool sorts_by_group_;
  KeyTable groups_;
  ModelImages models_;
  RowSorter sorter_;
  Session current_{};
  uint64_t digest_ = 0;
  int64_t session_count_ = 0;
};

}  // namespace rimppd::pg
