#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/budget/answer_cache.h"
#include "core/session/bound_model.h"
#include "core/top_k/quick_bound.h"
#include "core/top_k/top_k.h"

namespace rimppd {

// The questions that top-k asks, and how far each has been bounded or solved. Here a question is a
// distinct pair of a model and a lineage, so sessions that ask the same one do its work once.
//
// Most questions are pruned early, so everything is lazy. ask() costs one hash probe. The model is
// parsed, and the event is built, only when bounds() or answer() needs that.
class QuestionCache {
 public:
  using Id = uint32_t;
  // Returns the model that has the caller's number, or nothing for a NULL model.
  using ModelSource = std::function<std::optional<ModelView>(uint32_t)>;

  // Unless `merges_equal` (rimppd.group_requests), every call of ask() makes a new question.
  QuestionCache(AnswerCache& answers, const Dictionary& dictionary, ModelSource models,
                bool merges_equal)
      : answers_(answers),
        dictionary_(dictionary),
        models_(std::move(models)),
        merges_equal_(merges_equal) {}

  // Returns the question's number. A lineage is known by its address, so it must stay in place, and
  // the model's number must stay valid, until clear(). The dictionary must be complete before
  // anything is bounded or solved.
  Id ask(uint32_t model, const Lineage& lineage);

  // Solves the question, unless that has been done.
  Answer answer(Id question);
  bool is_possible(Id question);
  bool is_solved(Id question) const { return progress_[question].answer.has_value(); }

  // Runs round number `rounds`, counting from 1, unless the question has got that far, and returns
  // what is known. When the rounds of bounding are used up, or for kAllRounds, it solves it.
  ScoreBounds bounds(Id question, Pruning pruning, int rounds);

  size_t bytes() const { return keys_.bytes() + progress_.capacity() * sizeof(Progress); }
  void clear();

 private:
  struct Progress {
    Interval bounds;         // the intersection of all the rounds' bounds
    int rounds = 0;          // the highest round that was run, from 1
    int sampled_rounds = 0;  // how many rounds have sampled
    std::optional<Answer> answer;
  };

  BoundModel& model_of(Id question);
  const Lineage& lineage_of(Id question) const;
  void refine(Id question, Pruning pruning, int round);

  AnswerCache& answers_;
  const Dictionary& dictionary_;
  ModelSource models_;
  bool merges_equal_;
  SequenceTable<uint64_t> keys_;  // by question: the model's number, and the lineage's address
  std::vector<Progress> progress_;
  QuickBound quick_bound_;

  // Only the model that was used last is kept parsed.
  std::optional<uint32_t> model_number_;
  std::optional<BoundModel> model_;
};

}  // namespace rimppd
