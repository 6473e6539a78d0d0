#pragma once

#include <optional>

#include "core/marginals/marginal_tables.h"
#include "core/marginals/rank_sample.h"
#include "core/pattern/lineage.h"
#include "core/request/answer.h"
#include "core/request/request.h"

namespace rimppd {

// A session's model, together with the position that each of a statement's items has in it. It
// turns lineage into requests, and caches what is computed from the model alone.
//
// The model's bytes must outlive it. It knows only the items that are already in the dictionary.
class BoundModel {
 public:
  // An empty `model` stands for NULL.
  BoundModel(const Dictionary& dictionary, const std::optional<ModelView>& model);

  bool is_null() const { return !model_; }
  const Dictionary& dictionary() const { return dictionary_; }
  const Binder& binder() const { return binder_; }
  const Distribution& distribution() const { return distribution_; }

  // These two are built on first use. The sample is replaced if the settings change.
  MarginalTables& marginals();
  RankSample& rank_sample(const Settings& settings);
  // Returns the bytes by which those two have grown since the last call.
  size_t take_new_bytes();

  // Returns the number of possible rankings. Any result above kMostWorldsAlwaysListed means only
  // that there are too many to list.
  size_t ranking_count();

  // Returns the request for the probability that the lineage holds under this model.
  Request request(const Lineage& lineage) const;
  // Returns whether the lineage can hold under this model, as is_possible() in solve.h decides it.
  bool is_possible(const Lineage& lineage, const Settings& settings) const;

 private:
  const Dictionary& dictionary_;
  std::optional<Model> model_;
  Distribution distribution_;
  Binder binder_;
  std::optional<MarginalTables> marginals_;
  std::unique_ptr<RankSample> rank_sample_;
  std::optional<size_t> ranking_count_;
};

}  // namespace rimppd
