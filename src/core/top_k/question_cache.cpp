// A question goes through these rounds, until top-k stops asking or it is solved:
//   1. Under Pruning::kIntervals only, QuickBound bounds it without building its event.
//   2. While the statement may still spend work on certifying, each round is one of
//      bounds_in_round(). After that, each is one of sampled_bounds_in_round().
//   3. When those have no further round, the question is solved.
// All the rounds bound the same probability, so their intervals may be intersected.
#include "core/top_k/question_cache.h"

#include <algorithm>
#include <bit>

#include "core/session/closed_forms.h"

namespace rimppd {

QuestionCache::Id QuestionCache::ask(uint32_t model, const Lineage& lineage) {
  // A serial number in the high half of the first word makes a key differ from all the others.
  const uint64_t serial = merges_equal_ ? 0 : keys_.size();
  const std::array key{model | serial << 32, std::bit_cast<uint64_t>(&lineage)};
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
  // A scan without top-k tries the closed forms first, unless the user has named a solver. Doing
  // the same here ensures that pruning changes no digit of an answer.
  ClosedFormQuestions closed_form;
  ClosedForms forms;
  closed_form.add(lineage_of(question));
  const bool chooses = entry_of(answers_.settings().solver).role == SolverRole::kChooses;
  closed_form.evaluate(chooses ? &model_of(question) : nullptr, forms);
  if (forms.others.empty()) return known.emplace(forms.answer(0));
  return known.emplace(answers_.answer(model_of(question).request(lineage_of(question))));
}

bool QuestionCache::is_possible(Id question) {
  return model_of(question).is_possible(lineage_of(question), answers_.settings());
}

// Runs one round, counting from 0.
void QuestionCache::refine(Id question, Pruning pruning, int round) {
  Progress& progress = progress_[question];
  const BoundModel& model = model_of(question);
  if (pruning == Pruning::kIntervals && round == 0) {
    if (model.distribution().has_phi())
      progress.bounds.high =
          quick_bound_(lineage_of(question), model.binder(), model.distribution().as<Mallows>());
    return;
  }
  if (pruning == Pruning::kIntervals) round--;  // the quick bound's round does not count below
  const Request request = model.request(lineage_of(question));
  std::optional<Interval> found;
  if (answers_.can_certify()) {
    Effort effort;
    found = bounds_in_round(request, pruning, round, answers_.settings(), effort);
    answers_.charge(effort.spent());
  } else if (round < kAllRounds - 2) {  // otherwise the caller passed kAllRounds, for the answer
    const Settings& settings = answers_.settings();
    if (const auto sampled =
            sampled_bounds_in_round(request, progress.sampled_rounds++, settings)) {
      found = sampled->bounds;
      if (sampled->estimate.relative_error() <= settings.sampling_error)
        progress.answer = sampled->estimate;
    }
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
