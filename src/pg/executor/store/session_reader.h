// The first phase of the scan, which reads the child plan's rows into the store.
//
// The child plan is the *session side*: the table with the models, and whatever is joined to it
// without depending on the items. Each of its rows is encoded as images and passed to the gatherer,
// which puts the rows of one session together.
//
// A *deferred* column is a key or an aggregate's argument that may raise an error, such as the 1 /
// x in sum_session(1 / x). SQL evaluates that only for rows that pass WHERE and FILTER, but the
// child cannot test their uncertain conditions. So the child leaves the column NULL, and the reader
// evaluates it only if the row passes in at least one possible world.
#pragma once

#include "pg/executor/grounding/groundings.h"
#include "pg/executor/store/item_watch.h"
#include "pg/executor/store/session_gatherer.h"
#include "pg/types/model_datum.h"

namespace rimppd::pg {

class SessionReader {
 public:
  SessionReader(ScanContext& scan, Groundings& groundings, SessionStore& store, ItemWatch& watch);

  // Reads one joined row, and leaves it in the scan's slot. After the last row it completes the
  // store, and returns false.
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
  std::vector<Columns> values_;  // per session value

  OwnedImage identity_;
  OwnedImage counted_links_;
  OwnedImage counted_values_;
  std::vector<bool> is_skipped_;  // per session value: deferred, and not evaluated for this row

  // The cache of possible_measures(). It is keyed by the hashes of the links and the model.
  SequenceTable<uint64_t> classes_;
  OwnedImage possible_;  // per class, a bit for each measure
};

}  // namespace rimppd::pg
