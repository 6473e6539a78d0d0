#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/budget/answer_cache.h"
#include "core/session/bound_model.h"
#include "core/top_k/quick_bound.h"
#include "core/top_k/top_k.h"

namespace rimppd {

// The distinct pairs of a model and a lineage that top-k asks about. Asking costs one hash probe;
// the event is built, bounded and solved only when someone needs that.
class QuestionCache {
 public:
  using Id = uint32_t;
  // A model, by the caller's number for it; nothing for NULL.
  using ModelSource = std::function<std::optional<ModelView>(uint32_t)>;

  QuestionCache(AnswerCache& answers, const Dictionary& dictionary, ModelSource models,
                bool groups_equal)
      : answers_(answers),
        dictionary_(dictionary),
        models_(std::move(models)),
        groups_equal_(groups_equal) {}

  // The lineage, and the model's number, must last until clear(). The dictionary must be complete
  // before anything is bounded or solved.
  Id ask(uint32_t model, const Lineage& lineage);

  Answer answer(Id question);
  bool is_possible(Id question);
  bool is_solved(Id question) const { return progress_[question].answer.has_value(); }

  // What is known after `rounds` rounds of bounding; final if there are fewer than that.
  ScoreBounds bounds(Id question, Pruning pruning, int rounds);

  size_t bytes() const { return keys_.bytes() + progress_.capacity() * sizeof(Progress); }
  void clear();

 private:
  struct Progress {
    Interval bounds;
    int rounds = 0;
    int sampled_rounds = 0;
    std::optional<Answer> answer;
  };

  BoundModel& model_of(Id question);
  const Lineage& lineage_of(Id question) const;
  void refine(Id question, Pruning pruning, int round);

  AnswerCache& answers_;
  const Dictionary& dictionary_;
  ModelSource models_;
  bool groups_equal_;
  SequenceTable<uint64_t> keys_;  // a number for the model, then the lineage's address
  std::vector<Progress> progress_;
  QuickBound quick_bound_;

  // The last model that was bound.
  std::optional<uint32_t> model_number_;
  std::optional<BoundModel> model_;
};

}  // namespace rimppd
