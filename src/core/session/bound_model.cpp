#include "core/session/bound_model.h"

#include "core/dispatch/solve.h"

namespace rimppd {

BoundModel::BoundModel(const Dictionary& dictionary, const std::optional<ModelView>& model)
    : dictionary_(dictionary),
      model_(model ? std::optional(Model(*model)) : std::nullopt),
      // Without a model nothing is uncertain, so any distribution will do.
      distribution_(model_ ? model_->distribution() : Mallows{1, 0}),
      binder_(dictionary, model_ ? &*model_ : nullptr) {}

MarginalTables& BoundModel::marginals() {
  if (!marginals_) marginals_.emplace(distribution_);
  return *marginals_;
}

Request BoundModel::request(const Lineage& lineage) const {
  return trimmed({distribution_, binder_.bind(lineage)});
}

bool BoundModel::is_possible(const Lineage& lineage, const Settings& settings) const {
  return !lineage.empty() && rimppd::is_possible(request(lineage), settings);
}

}  // namespace rimppd
