#pragma once

#include <optional>
#include <string_view>

#include "core/marginals/marginal_tables.h"
#include "core/marginals/rank_sample.h"
#include "core/pattern/lineage.h"
#include "core/request/answer.h"
#include "core/request/request.h"

namespace rimppd {

// A session's model, with the places of a statement's items in it. Its bytes must outlive it, and
// it knows only the items that the dictionary had when it was made.
class BoundModel {
 public:
  // Nothing stands for a NULL model.
  BoundModel(const Dictionary& dictionary, const std::optional<ModelView>& model);

  bool is_null() const { return !model_; }
  const Dictionary& dictionary() const { return dictionary_; }
  const Binder& binder() const { return binder_; }
  const Distribution& distribution() const { return distribution_; }
  MarginalTables& marginals();
  RankSample& rank_sample(const Settings& settings);
  // How much those two have grown since the last call.
  size_t take_new_bytes();

  // Its possible rankings, or any number above kMostWorldsAlwaysListed if there are more than that.
  size_t ranking_count();

  Request request(const Lineage& lineage) const;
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
