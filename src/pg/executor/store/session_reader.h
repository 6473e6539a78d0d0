#pragma once

#include "pg/executor/grounding/groundings.h"
#include "pg/executor/store/item_watch.h"
#include "pg/executor/store/session_gatherer.h"
#include "pg/types/model_datum.h"

namespace rimppd::pg {

// Reads the session side into the store.
class SessionReader {
 public:
  SessionReader(ScanContext& scan, Groundings& groundings, SessionStore& store, ItemWatch& watch);

  // Reads one joined row, and leaves it in the scan's slot. At the end it completes the store, and
  // returns false.
  bool read_row();

  void clear();

 private:
  bool fetch();
  Image read_identity();
  Image possible_measures(const SessionImages& row);
  bool evaluate_deferred(const SessionImages& row);
  Image encode_values();

  ScanContext& scan_;
  Groundings& groundings_;
  ItemWatch& watch_;
  SessionGatherer gatherer_;
  ModelImages& models_;
  ModelReader model_reader_;
  Columns links_;
  Columns keys_;
  std::vector<Columns> values_;

  OwnedImage identity_;
  OwnedImage counted_links_;
  OwnedImage counted_values_;
  std::vector<bool> is_skipped_;  // per value
  SequenceTable<uint64_t> classes_;
  OwnedImage possible_;  // per profile, a bit for each measure
};

}  // namespace rimppd::pg
