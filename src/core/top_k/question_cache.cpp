#include "core/top_k/question_cache.h"

#include <algorithm>
#include <bit>

#include "core/session/closed_forms.h"

namespace rimppd {

QuestionCache::Id QuestionCache::ask(uint32_t model, const Lineage& lineage) {
  const std::array key{model | (groups_equal_ ? 0 : uint64_t{keys_.size()} << 32),
                       std::bit_cast<uint64_t>(&lineage)};
  const auto [id, is_new] = keys_.add(key);
  if (is_new) progress_.emplace_back();
  return id;
}

const Lineage& QuestionCache::lineage_of(Id question) const {
  return *std::bit_cast<const Lineage*>(keys_[question][1]);
}

BoundModel& QuestionCache::model_of(Id question) {
  const auto number = static_cast<uint32_t>(keys_[question][0]);
  if (model_number_ != number || !model_) {
    model_.emplace(dictionary_, models_(number));
    model_number_ = number;
  }
  return *model_;
}

Answer QuestionCache::answer(Id question) {
  std::optional<Answer>& known = progress_[question].answer;
  if (known) return *known;
  // The same closed form as without top-k, so that pruning changes no digit.
  ClosedFormQuestions marginals;
  ClosedForms forms;
  marginals.add(lineage_of(question));
  const bool chooses = entry_of(answers_.settings().solver).role == SolverRole::kChooses;
  marginals.evaluate(chooses ? &model_of(question) : nullptr, forms);
  return known.emplace(forms.others.empty()
                           ? forms.answer(0)
                           : answers_.answer(model_of(question).request(lineage_of(question))));
}

bool QuestionCache::is_possible(Id question) {
  return model_of(question).is_possible(lineage_of(question), answers_.settings());
}

void QuestionCache::refine(Id question, Pruning pruning, int round) {
  Progress& progress = progress_[question];
  const BoundModel& model = model_of(question);
  if (pruning == Pruning::kIntervals && round-- == 0) {
    if (model.distribution().has_phi())
      progress.bounds.high =
          quick_bound_(lineage_of(question), model.binder(), model.distribution().as<Mallows>());
    return;
  }
  const Request request = model.request(lineage_of(question));
  std::optional<Interval> found;
  if (answers_.can_certify()) {
    Effort effort;
    found = bounds_in_round(request, pruning, round, answers_.settings(), effort);
    answers_.charge(effort.spent());
  } else if (round < kAllRounds - 2) {
    const auto race = race_in_round(request, progress.sampled_rounds++, answers_.settings());
    if (race && race->estimate.relative_error() <= answers_.settings().sampling_error) {
      progress.answer = race->estimate;
    }
    if (race) found = race->bounds;
  }
  if (!found) {
    answer(question);
    return;
  }
  progress.bounds = {std::max(progress.bounds.low, found->low),
                     std::min(progress.bounds.high, found->high)};
}

ScoreBounds QuestionCache::bounds(Id question, Pruning pruning, int rounds) {
  Progress& progress = progress_[question];
  if (!progress.answer && progress.rounds < rounds) {
    progress.rounds = rounds;
    refine(question, pruning, rounds - 1);
  }
  if (!progress.answer) return {progress.bounds, false};
  return {{progress.answer->probability, progress.answer->probability}, true};
}

void QuestionCache::clear() {
  keys_ = {};
  progress_ = std::vector<Progress>();  // `= {}` would keep the capacity
  model_.reset();
}

}  // namespace rimppd
