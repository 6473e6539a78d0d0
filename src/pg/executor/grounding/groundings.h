#pragma once

#include <deque>
#include <vector>

#include "core/session/closed_forms.h"
#include "pg/executor/columns/key_table.h"
#include "pg/executor/columns/scan_context.h"
#include "pg/executor/grounding/lineage_reader.h"

namespace rimppd::pg {

// What the groundings yield for one group of the grounded keys.
struct GroundedGroup {
  struct Measure {
    Lineage lineage;
    std::vector<uint32_t> rows;  // those of the session that have a part in it
  };

  OwnedImage keys;
  std::vector<OwnedImage> values;  // a column each; empty if its measure has no lineage
  std::vector<Measure> measures;
};

struct Grounding {
  std::vector<GroundedGroup> groups;           // in an order that follows from their keys
  std::vector<ClosedFormQuestions> marginals;  // per measure, over the groups
};

[[noreturn]] void refuse_undetermined_value();

// Runs the grounding queries, once for each distinct value of the links.
class Groundings {
 public:
  explicit Groundings(ScanContext& scan);

  // `links` holds the links of each of a session's rows, behind their count. This may make room
  // first, so the result and the dictionary last only until the next call.
  const Grounding& of(Image links);

  // For a caller that holds several groundings at once. Each lasts until make_room() or of().
  const Grounding& keep(Image links);

  // Forgets all the groundings if they have outgrown their memory.
  void make_room();

  const Dictionary& dictionary() const { return dictionary_; }
  size_t bytes() const;
  void clear();

 private:
  class Builder;

  void run_queries(Image links, Builder& builder);

  ScanContext& scan_;
  std::vector<LineageReader> readers_;
  Columns links_;
  Columns keys_;
  std::vector<Columns> values_;
  KeyTable key_table_;

  Dictionary dictionary_;
  SequenceTable<uint64_t> known_links_;
  std::deque<Grounding> known_;
  size_t known_bytes_ = 0;
};

}  // namespace rimppd::pg
