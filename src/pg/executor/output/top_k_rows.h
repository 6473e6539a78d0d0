#pragma once

#include "core/top_k/question_cache.h"
#include "pg/executor/output/scan_row.h"
#include "pg/executor/store/session_store.h"
#include "pg/progress.h"

namespace rimppd::pg {

// How many of the best the scan must keep. Nothing if it must keep all. Refuses a bad k.
std::optional<size_t> evaluate_k(const ScanContext& scan);

// Yields only the sessions, or the groups of sessions, that may be among the best k. It takes as
// many at a time as fit in memory.
class TopKRows : public RowSource {
 public:
  TopKRows(ScanContext& scan, SessionStore& store, Groundings& groundings, AnswerCache& answers,
           size_t k);

  bool next() override;

 private:
  // One session's part of one group.
  struct Candidate {
    uint64_t group;
    const GroundedGroup* grounded;
    uint32_t model;  // these three are numbers of images
    uint32_t keys;
    uint32_t values;
    uint32_t first_question;  // then one per measure
    int64_t count;
    bool is_padding;
  };
  using Candidates = std::span<const Candidate>;

  size_t bytes() const;
  bool read_batch();
  void add_candidates(const Session& session);
  void prune();
  std::vector<bool> best_among(const std::vector<Candidates>& contestants);
  ScoreBounds refine(Candidates contestant, int rounds);
  bool fill_row(const Candidate& candidate);

  ScanContext& scan_;
  SessionStore& store_;
  Groundings& groundings_;
  AnswerCache& answers_;
  size_t k_;
  ScanRow row_;
  Progress progress_;
  KeyTable session_groups_;
  KeyTable grounded_groups_;
  SequenceTable<uint64_t> images_;
  SequenceTable<uint64_t> values_;  // they seldom repeat
  QuestionCache questions_;

  const Session* ahead_;
  std::optional<uint64_t> cut_group_;  // the hash of a group that did not fit in one batch
  std::vector<Candidate> candidates_;
  std::vector<QuestionCache::Id> asked_;
  size_t next_candidate_ = 0;
  int64_t repeats_left_ = 0;
};

}  // namespace rimppd::pg
