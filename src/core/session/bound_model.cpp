#include "core/session/bound_model.h"

#include "core/dispatch/solve.h"
#include "core/enumeration/ranking_list.h"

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

RankSample& BoundModel::rank_sample(const Settings& settings) {
  if (!rank_sample_ || rank_sample_->settings() != settings)
    rank_sample_ = std::make_unique<RankSample>(distribution_, settings);
  return *rank_sample_;
}

size_t BoundModel::take_new_bytes() {
  return marginals().take_new_bytes() + (rank_sample_ ? rank_sample_->take_new_bytes() : 0);
}

size_t BoundModel::ranking_count() {
  if (!ranking_count_)
    ranking_count_ = count_rankings(distribution_, kMostWorldsAlwaysListed)
                         .value_or(kMostWorldsAlwaysListed + 1);
  return *ranking_count_;
}

Request BoundModel::request(const Lineage& lineage) const {
  return trimmed({distribution_, binder_.bind(lineage)});
}

bool BoundModel::is_possible(const Lineage& lineage, const Settings& settings) const {
  return !lineage.empty() && rimppd::is_possible(request(lineage), settings);
}

}  // namespace rimppd
