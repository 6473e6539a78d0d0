#pragma once

#include "core/session/bound_model.h"
#include "pg/executor/grounding/groundings.h"
#include "pg/executor/store/session_store.h"
#include "pg/progress.h"

namespace rimppd::pg {

// Goes through the store, with each session's grounding and model at hand.
class SessionCursor {
 public:
  SessionCursor(ScanContext& scan, SessionStore& store, Groundings& groundings)
      : scan_(scan), store_(store), groundings_(groundings) {}

  // Goes before the first session.
  void rewind();
  // Before it leaves a profile, it calls `on_leaving`, which may still use the model.
  bool next(const std::function<void()>& on_leaving = {});
  bool next_class();

  const Session& session() const { return *session_; }
  uint64_t class_hash() const { return class_hash_; }
  bool starts_links() const { return starts_links_; }
  bool starts_class() const { return starts_class_; }

  // These are made when they are first needed, and last until the links or the model change.
  const Grounding& grounding();
  BoundModel& model();

  // The probability of each of the grounding's groups in one measure, where a closed form gives it.
  const ClosedForms& closed_forms(int measure);

  // Visits the measure and the lineage of each of the profile's questions that needs a solver.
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

  const Session* session_ = nullptr;
  uint64_t class_hash_ = 0;
  int64_t reached_ = 0;
  bool starts_links_ = false;
  bool starts_class_ = false;
  OwnedImage links_;
  OwnedImage model_image_;
  const Grounding* grounding_ = nullptr;
  std::optional<BoundModel> model_;
  std::vector<ClosedForms> closed_forms_;
  std::vector<bool> has_closed_forms_;
};

}  // namespace rimppd::pg
