#include "pg/executor/store/session_cursor.h"

namespace rimppd::pg {

void SessionCursor::rewind() {
  store_.rewind();
  reached_ = 0;
  links_.clear();
  closed_forms_.resize(scan_.spec.measure_count);
}

bool SessionCursor::next(const std::function<void()>& on_leaving) {
  session_ = store_.next();
  starts_links_ = session_ == nullptr || !std::ranges::equal(session_->links, links_);
  starts_class_ = starts_links_ || !std::ranges::equal(session_->model, model_image_);
  if (starts_class_ && on_leaving && !links_.empty()) on_leaving();
  if (session_ == nullptr) return false;
  reached_ += session_->count;
  progress_.tick([&] {
    return "has reached session " + std::to_string(reached_) + " and solved " +
           std::to_string(scan_.counts.solver_counts.requests) + " requests";
  });
  if (starts_links_) {
    links_.assign(session_->links.begin(), session_->links.end());
    grounding_ = nullptr;
  }
  if (starts_class_) {
    model_.reset();
    class_hash_ = session_->class_hash();
    model_image_.assign(session_->model.begin(), session_->model.end());
    has_closed_forms_.assign(scan_.spec.measure_count, false);
  }
  return true;
}

bool SessionCursor::next_class() {
  while (next()) {
    if (starts_class_) return true;
  }
  return false;
}

const Grounding& SessionCursor::grounding() {
  if (grounding_ == nullptr) grounding_ = &groundings_.of(links_);
  return *grounding_;
}

BoundModel& SessionCursor::model() {
  grounding();  // puts the items in the dictionary, which must precede binding
  if (!model_) model_.emplace(groundings_.dictionary(), store_.models().decode(model_image_));
  return *model_;
}

const ClosedForms& SessionCursor::closed_forms(int measure) {
  if (!has_closed_forms_[measure]) {
    has_closed_forms_[measure] = true;
    const ClosedFormQuestions& questions = grounding().questions[measure];
    questions.evaluate(uses_closed_forms_ && questions.has_any() ? &model() : nullptr,
                       closed_forms_[measure]);
  }
  return closed_forms_[measure];
}

}  // namespace rimppd::pg
