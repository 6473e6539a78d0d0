#pragma once

#include "pg/executor/columns/key_table.h"
#include "pg/executor/columns/scan_context.h"
#include "pg/executor/store/model_images.h"
#include "pg/executor/store/row_sorter.h"

namespace rimppd::pg {

// One session's part of one group of the session keys, with the number of sessions that are just
// like it. Its links and its values hold those of each of its joined rows, behind their count.
//
// A profile is a pair of links and a model. Sessions with one profile ask the same questions.
struct Session : SortedRow {
  bool is_padding() const { return std::ranges::equal(model, ModelImages::kPadding); }

  uint64_t group_hash() const { return order[0]; }
  uint64_t class_hash() const { return hash_mix(hash_mix(order[1], 1), order[2]); }
};

// Holds the sessions, by links and then by model; if groups compete, by group first. That order
// follows from their contents, so nothing that reads them can depend on the order of the rows.
class SessionStore {
 public:
  explicit SessionStore(const ScanContext& scan);

  ModelImages& models() { return models_; }
  void add(const SessionImages& session);

  void rewind() { sorter_.rewind(); }
  const Session* next();
  void clear();

  // Equal for equal contents.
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
