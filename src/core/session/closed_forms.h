// Recognises the questions that a model's marginal probabilities answer, so that they need no
// solver. A question is a lineage: an OR of clauses over items' names. These are the forms:
//
//   pair      prefers(m, 'a', 'b')                            P(a is before b)
//   rank      rank_of(m, 'a') IN (1, 3)                       P(a has rank 1) + P(a has rank 3)
//   extreme   NOT EXISTS (... WHERE prefers(m, rival, 'a'))   P(a is first), and likewise last
//
// Many sessions ask the same questions. So the questions are classified once, without a model, and
// evaluate() then answers them all for one model, with about one look-up in a table for each.
#pragma once

#include <vector>

#include "core/session/bound_model.h"

namespace rimppd {

// The closed forms' answers for one model.
struct ClosedForms {
  Answer answer(size_t question) const {
    return certified({probabilities[question], probabilities[question]}, Solver::kTopDown);
  }

  std::vector<double> probabilities;  // by question; 0 for those in `others`
  std::vector<uint32_t> others;       // the questions that need a solver, ascending
  int64_t count = 0;                  // of the questions that were answered from the model
};

class ClosedFormQuestions {
 public:
  // Questions are numbered in the order in which they are added.
  void add(const Lineage& lineage);

  // Returns whether any question has the shape of a closed form.
  bool has_any() const { return !pairs_.empty() || !extremes_.empty() || !ranked_.empty(); }

  // Fills `forms`. A question goes to `forms.others` if it has no closed form, or if this model
  // lacks the table for it. If `model` is null, only the certain and impossible ones are answered.
  void evaluate(BoundModel* model, ClosedForms& forms) const;

  // If the only question is whether one item has one of some ranks, returns the item and the ranks.
  std::optional<std::pair<ItemId, std::span<const uint32_t>>> lone_rank() const;

 private:
  // Asks whether the winner comes before the loser. Both are numbers in paired_items_.
  struct Pair {
    uint32_t question;
    uint32_t winner;
    uint32_t loser;
  };
  // Asks whether no rival comes before the item (if is_first), or else whether none comes after it.
  struct Extreme {
    uint32_t question;
    ItemId item;
    uint32_t rivals;  // the number in rival_sets_ of the rivals plus the item
    bool is_first;
  };
  // Asks whether one of the items has one of the ranks. There is just one item, or just one rank.
  struct Ranked {
    uint32_t question;
    ItemSet items;
    RankSet ranks;
  };

  // These return false, and add nothing, if the clause does not have the form.
  bool add_closed_form(uint32_t question, const Clause& clause);
  bool add_ranked(uint32_t question, const Clause& clause);

  void evaluate_ranked(BoundModel& model, ClosedForms& forms) const;
  void evaluate_pairs(BoundModel& model, ClosedForms& forms) const;
  void evaluate_extremes(BoundModel& model, ClosedForms& forms) const;

  uint32_t count_ = 0;             // of all the questions
  std::vector<uint32_t> certain_;  // the questions that always hold
  std::vector<Pair> pairs_;
  SequenceTable<ItemId> paired_items_;  // the pairs' distinct items, each as a sequence of one
  std::vector<Extreme> extremes_;
  SequenceTable<ItemId> rival_sets_;
  std::vector<Ranked> ranked_;
  std::vector<uint32_t> others_;  // the questions that have no closed form under any model
};

}  // namespace rimppd
