#include "core/session/model_cache.h"

#include "core/model/recipe.h"

namespace rimppd {

BoundModel& ModelCache::model(const ModelView& view) {
  const std::string short_key = view.recipe ? key_of(view) : "";
  const std::string_view key = view.recipe ? short_key : view.bytes;
  if (const auto known = keys_.find(key)) return entries_[*known].model.value();
  const Model parsed(view);
  for (const std::string_view item : parsed.items()) dictionary_.add(item);
  const bool shares_recipe = !entries_.empty() && entries_.back().owned.recipe == view.recipe;
  entries_.resize(keys_.size() + 1);
  Entry& entry = entries_.back();
  entry.owned = copy_of(view);
  BoundModel& model = entry.model.emplace(dictionary_, view_of(entry.owned));
  keys_.add(key);
  bytes_ += sizeof entry + 2 * view.bytes.size() + 30 * parsed.items().size() +
            (view.recipe && !shares_recipe ? view.recipe->bytes() : 0);
  return model;
}

void ModelCache::forget_models() {
  keys_ = {};
  entries_.clear();
  bytes_ = 0;
}

}  // namespace rimppd
