// Top-k pruning: yields only the sessions or groups that may be among the best k, and need not
// solve the others. The aggregate or the LIMIT above the scan still makes the final choice, so
// yielding too many is harmless.
//
// A *candidate* is one session in one group, and a *contestant* is whatever is ranked:
// - For top_sessions, each candidate is a contestant, and competes within its group.
// - For ORDER BY probability(*) or count_session(*) DESC LIMIT k, all the candidates of a group
//   form one contestant, and the groups compete with each other.
//
// The method is branch and bound (see core/top_k/top_k.h). Each contestant has bounds on its score.
// The one with the highest upper bound is refined, until k scores are final and no other upper
// bound reaches them. Once the budget is spent the bounds come from samples, and are wrong about
// once in a billion times.
//
// The sessions are read in batches that fit in memory, and each batch is pruned by itself. That is
// right because whatever is among the best k of all is also among the best k of its batch. A
// group's score needs all its sessions, so the store sorts them by the hash of their session keys,
// and a batch ends between two hashes. A group that is too large for that is split, and its batches
// are yielded unpruned.
#pragma once

#include "core/top_k/question_cache.h"
#include "pg/executor/output/scan_row.h"
#include "pg/executor/store/session_store.h"
#include "pg/progress.h"

namespace rimppd::pg {

// Returns how many of the best the scan must keep, or nothing if it must keep all. It raises an
// error for an invalid k of top_sessions.
std::optional<size_t> evaluate_k(const ScanContext& scan);

class TopKRows : public RowSource {
 public:
  TopKRows(ScanContext& scan, SessionStore& store, Groundings& groundings, AnswerCache& answers,
           size_t k);

  bool next() override;

 private:
  struct Candidate {
    uint64_t group;  // the id of its session keys in the high half, and of its grounded keys below
    const GroundedGroup* grounded;
    uint32_t model;           // an id in images_
    uint32_t keys;            // an id in images_
    uint32_t values;          // an id in values_
    uint32_t first_question;  // an index into asked_, which has one question per measure
    int64_t count;            // how many identical sessions it stands for
    bool is_padding;
  };
  using Candidates = std::span<const Candidate>;

  size_t bytes() const;
  bool read_batch();
  void add_candidates(const Session& session);
  void prune();
  void keep_best(const std::vector<Candidates>& contestants, std::vector<Candidate>& kept);
  ScoreBounds score_bounds(Candidates contestant, int rounds);
  QuestionCache::Id question_of(const Candidate& candidate, int measure) const {
    return asked_[candidate.first_question + measure];
  }
  bool fill_row(const Candidate& candidate);

  ScanContext& scan_;
  SessionStore& store_;
  Groundings& groundings_;
  size_t k_;
  ScanRow row_;
  Progress progress_;
  KeyTable session_groups_;
  KeyTable grounded_groups_;
  SequenceTable<uint64_t> images_;
  SequenceTable<uint64_t> values_;  // not deduplicated, since values seldom repeat
  QuestionCache questions_;

  const Session* next_session_;          // the first that is in no batch yet; null at the end
  std::optional<uint64_t> split_group_;  // the hash of the group in which the last batch ended
  std::vector<Candidate> candidates_;
  std::vector<QuestionCache::Id> asked_;
  size_t next_candidate_ = 0;
  int64_t repeats_left_ = 0;  // identical sessions get the same row again
};

}  // namespace rimppd::pg
