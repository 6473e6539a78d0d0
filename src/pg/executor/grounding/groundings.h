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

  // `links` holds the links of each of a session's rows, behind their count. The result stays in
  // place until clear().
  const Grounding& of(Image links);

  bool has(Image links) const { return known_links_.find(links).has_value(); }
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
