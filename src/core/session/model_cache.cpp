#include "core/session/model_cache.h"

#include "core/stored/parsed_mixture.h"

namespace rimppd {

BoundModel& BoundModels::model(const ModelView& view) {
  const std::string short_key = view.mixture ? key_of(view) : "";
  const std::string_view key = view.mixture ? short_key : view.bytes;
  // Comparing is several times as fast as hashing, and a join repeats a model row after row.
  if (last_ >= keys_.size() || std::string_view(keys_[last_].data(), keys_[last_].size()) != key)
    last_ = keys_.find(key).value_or(keys_.size());
  if (last_ < keys_.size()) return entries_[last_].model.value();
  const Model parsed(view);
  for (const std::string_view item : parsed.items()) dictionary_.add(item);
  const bool has_known_mixture = !entries_.empty() && entries_.back().owned.mixture == view.mixture;
  entries_.resize(keys_.size() + 1);
  Entry& entry = entries_.back();
  entry.owned = copy_of(view);
  BoundModel& model = entry.model.emplace(dictionary_, view_of(entry.owned));
  keys_.add(key);
  bytes_ += sizeof entry + 2 * view.bytes.size() + 30 * parsed.items().size() +
            (view.mixture && !has_known_mixture ? view.mixture->bytes() : 0);
  return model;
}

void BoundModels::forget_models() {
  keys_ = {};
  entries_.clear();
  bytes_ = 0;
}

}  // namespace rimppd
