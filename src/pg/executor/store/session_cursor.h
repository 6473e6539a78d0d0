#pragma once

#include "core/session/bound_model.h"
#include "pg/executor/grounding/groundings.h"
#include "pg/executor/store/session_store.h"
#include "pg/progress.h"

namespace rimppd::pg {

// Iterates over the store, and provides the grounding, the model and the closed forms of the
// present session. Each is computed on first use, and reused while the following sessions have the
// same links, or are of the same class (the same links and model).
class SessionCursor {
 public:
  SessionCursor(ScanContext& scan, SessionStore& store, Groundings& groundings)
      : scan_(scan), store_(store), groundings_(groundings) {}

  // Goes to just before the first session.
  void rewind();
  // Returns false at the end. On leaving a class it calls `on_leaving`, in which model() and
  // class_hash() still refer to that class.
  bool next(const std::function<void()>& on_leaving = {});
  // Skips to the first session of the next class.
  bool next_class();

  const Session& session() const { return *session_; }
  uint64_t class_hash() const { return class_hash_; }
  bool starts_links() const { return starts_links_; }
  bool starts_class() const { return starts_class_; }

  // The grounding lasts until the links change, and the model until the class does.
  const Grounding& grounding();
  BoundModel& model();

  // Returns the probability of each grounded group in one measure, where a closed form gives it.
  const ClosedForms& closed_forms(int measure);

  // Calls visit(measure, grounded group, lineage) for each question of the present class that has
  // no closed form, and so needs a solver.
  template <class Visit>
  void for_each_question(Visit visit) {
    for (int measure = 0; measure < scan_.spec.measure_count; measure++) {
      if (session_->is_padding() || !scan_.is_measured(measure)) continue;
      for (const uint32_t group : closed_forms(measure).others) {
        visit(measure, group, grounding().groups[group].measures[measure].lineage);
      }
    }
  }

 private:
  ScanContext& scan_;
  SessionStore& store_;
  Groundings& groundings_;
  Progress progress_;
  // A solver that the user has named must answer every question itself.
  bool uses_closed_forms_ = entry_of(scan_.settings.solver).role == SolverRole::kChooses;

  const Session* session_ = nullptr;
  uint64_t class_hash_ = 0;
  int64_t reached_ = 0;  // sessions so far, for progress reports
  bool starts_links_ = false;
  bool starts_class_ = false;
  OwnedImage links_;  // empty before the first session
  OwnedImage model_image_;
  const Grounding* grounding_ = nullptr;
  std::optional<BoundModel> model_;
  std::vector<ClosedForms> closed_forms_;  // per measure
  std::vector<bool> has_closed_forms_;
};

}  // namespace rimppd::pg
