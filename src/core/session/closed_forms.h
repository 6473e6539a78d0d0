// Recognises the questions that a closed form answers, and answers all of a session's in one pass.
#pragma once

#include <vector>

#include "core/session/bound_model.h"

namespace rimppd {

struct ClosedForms {
  Answer answer(size_t question) const {
    return certified({probabilities[question], probabilities[question]}, Solver::kTopDown);
  }

  std::vector<double> probabilities;  // per question; 0 for the others
  std::vector<uint32_t> others;       // the questions that need a solver, ascending
  int64_t count = 0;                  // of those that it answers
};

class ClosedFormQuestions {
 public:
  // Questions are numbered in the order in which they are added.
  void add(const Lineage& lineage);

  bool has_any() const { return !pairs_.empty() || !extremes_.empty() || !ranked_.empty(); }

  // Without a model, it answers only the questions that do not depend on one.
  void evaluate(BoundModel* model, ClosedForms& forms) const;

  // If all that was added is one question about one item's rank: the item and those ranks.
  std::optional<std::pair<ItemId, std::span<const uint32_t>>> lone_rank() const;

 private:
  struct Pair {
    uint32_t question;
    uint32_t winner;  // numbers of paired items
    uint32_t loser;
  };
  // That no rival comes before the item, or after it.
  struct Extreme {
    uint32_t question;
    ItemId item;
    uint32_t rivals;  // the item is among them
    bool is_first;
  };

  // That one of the items has one of the ranks. There is only one of either.
  struct Ranked {
    uint32_t question;
    ItemSet items;
    RankSet ranks;
  };

  bool add_ranked(uint32_t question, const Clause& clause);
  void evaluate_ranked(BoundModel& model, ClosedForms& forms) const;
  bool add_closed_form(uint32_t question, const Clause& clause);
  void evaluate_pairs(BoundModel& model, ClosedForms& forms) const;
  void evaluate_extremes(BoundModel& model, ClosedForms& forms) const;

  uint32_t count_ = 0;
  std::vector<uint32_t> certain_;
  std::vector<Pair> pairs_;
  SequenceTable<ItemId> paired_items_;
  std::vector<Extreme> extremes_;
  SequenceTable<ItemId> rival_sets_;
  std::vector<Ranked> ranked_;
  std::vector<uint32_t> others_;
};

}  // namespace rimppd
