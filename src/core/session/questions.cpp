#include "core/session/questions.h"

#include <algorithm>
#include <bit>

namespace rimppd {

Questions::Id Questions::ask(uint32_t model, std::span<const Lineage* const> lineages) {
  key_.assign(1, model | (groups_equal_ ? 0 : uint64_t{keys_.size()} << 32));
  for (const Lineage* lineage : lineages) key_.push_back(std::bit_cast<uint64_t>(lineage));
  const auto [id, is_new] = keys_.add(key_);
  if (is_new) progress_.emplace_back();
  return id;
}

const Binder& Questions::bind_model(Id question) {
  const std::span<const uint64_t> key = keys_[question];
  const auto number = static_cast<uint32_t>(key[0]);
  if (model_number_ != number || dictionary_size_ != dictionary_.size()) {
    const std::optional<std::string_view> stored = models_(number);
    model_ = stored ? std::optional(Model(*stored)) : std::nullopt;
    binder_.emplace(dictionary_, model_ ? &*model_ : nullptr);
    model_number_ = number;
    dictionary_size_ = dictionary_.size();
  }
  lineages_.clear();
  for (const uint64_t address : key.subspan(1))
    lineages_.push_back(std::bit_cast<const Lineage*>(address));
  return *binder_;
}

// Without a model nothing is uncertain, so any distribution will do.
Distribution Questions::distribution() const {
  return model_ ? model_->distribution() : Mallows{1, 0};
}

Request Questions::request_of(Id question) {
  const Binder& binder = bind_model(question);
  std::vector<Event> alternatives;
  for (const Lineage* lineage : lineages_) binder.bind(*lineage, alternatives);
  return trimmed({distribution(), any_of(std::move(alternatives))});
}

void Questions::solve(Id question, const Request& request) {
  const Answer answer = engine_.answer(request);
  const bool possible =
      answer.probability > 0 || (answer.high > 0 && is_possible(request, engine_.settings()));
  progress_[question] = {{{answer.probability, answer.probability}, true}, 0, possible};
}

Questions::Solution Questions::solution(Id question) {
  const Progress& progress = progress_[question];
  if (!progress.standing.is_final) solve(question, request_of(question));
  return {progress.standing.score.low, progress.is_possible};
}

ScoreBounds Questions::standing(Id question, Pruning pruning, int rounds) {
  Progress& progress = progress_[question];
  if (progress.standing.is_final || progress.rounds >= rounds) return progress.standing;
  progress.rounds = rounds;
  if (pruning == Pruning::kIntervals && --rounds == 0) {
    const Binder& binder = bind_model(question);
    const Distribution model = distribution();
    if (const auto* mallows = model.get_if<Mallows>()) {
      progress.standing.score.high = quick_bound_(lineages_, binder, *mallows);
    }
    return progress.standing;
  }
  const Request request = request_of(question);
  if (const auto bounds = bounds_in_round(request, pruning, rounds - 1, engine_.settings())) {
    Interval& known = progress.standing.score;
    known = {std::max(known.low, bounds->low), std::min(known.high, bounds->high)};
  } else {
    solve(question, request);
  }
  return progress.standing;
}

void Questions::clear() {
  keys_ = {};
  progress_ = std::vector<Progress>();  // `= {}` would keep the capacity
  model_number_.reset();
}

}  // namespace rimppd
