// Finds out what a session's ranking must satisfy, by running the grounding queries.
//
// For example, take `WHERE prefers(p.model, c.name, 'Trump') AND c.sex = p.sex GROUP BY c.party`.
// The session's *links* are the columns that the query over the items reads, here p.sex. Run for
// p.sex = 'F', it yields a row for each party, with the clause "one of this party's women is before
// Trump". A group's *lineage* is the OR of its clauses. c.party is a *grounded key*: a key of GROUP
// BY that comes from the items and not from the session.
//
// The result depends on the links alone and not on the model, so it is cached by the links. It may
// be evicted at any call that says so, since running the queries again gives the same result.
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
    std::vector<uint32_t> rows;  // which of the session's joined rows contribute clauses
  };

  OwnedImage keys;
  std::vector<OwnedImage> values;  // per grounded value; empty if its measure has no lineage
  std::vector<Measure> measures;
};

struct Grounding {
  std::vector<GroundedGroup> groups;  // sorted by their keys' images
  // Per measure, the groups' lineages in that order, classified by the closed form that applies.
  std::vector<ClosedFormQuestions> questions;
};

// Throws the error for a session that has several values where the query needs one.
[[noreturn]] void refuse_undetermined_value();

// Runs the grounding queries, and caches their results by the value of the links.
class Groundings {
 public:
  explicit Groundings(ScanContext& scan);

  // Returns a session's grounding. `links` has a counted image for each of its joined rows. The
  // call may evict everything, so the result and the dictionary last only until the next call.
  const Grounding& of(Image links);

  // Does the same for a caller that holds several groundings at once. Each of them lasts until
  // make_room() or of() is called.
  const Grounding& without_eviction(Image links);

  // Evicts all the groundings if they take more than store_bytes().
  void make_room();

  // The dictionary has the names of the items that the lineages refer to by number.
  const Dictionary& dictionary() const { return dictionary_; }
  size_t bytes() const;
  void clear();

 private:
  class Builder;

  void run_queries(Image links, Builder& builder);

  ScanContext& scan_;
  std::vector<LineageReader> readers_;  // per branch
  Columns links_;
  Columns keys_;
  std::vector<Columns> values_;  // per grounded value
  KeyTable key_table_;

  Dictionary dictionary_;
  SequenceTable<uint64_t> known_links_;
  std::deque<Grounding> known_;  // by the id in known_links_; a deque keeps references valid
  size_t known_bytes_ = 0;
};

}  // namespace rimppd::pg
