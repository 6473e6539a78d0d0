#include "core/session/bound_models.h"

#include "core/stored/parsed_mixture.h"

namespace rimppd {

BoundModel& BoundModels::model(const ModelView& view) {
  // A plain model's key is its bytes, which need no copy.
  const std::string short_key = view.mixture ? key_of(view) : "";
  const std::string_view key = view.mixture ? short_key : view.bytes;
  // Comparing is several times as fast as hashing, and a join repeats a model row after row.
  if (last_ >= keys_.size() || std::string_view(keys_[last_].data(), keys_[last_].size()) != key)
    last_ = keys_.find(key).value_or(keys_.size());
  if (last_ < keys_.size()) return entries_[last_].model.value();

  const Model parsed(view);
  for (const std::string_view item : parsed.items()) dictionary_.add(item);
  // Consecutive models that are a `given` of one mixture hold it in common, so it is counted once.
  const bool repeats_mixture = !entries_.empty() && entries_.back().owned.mixture == view.mixture;
  // The key is added last. If an earlier call threw before that, its entry is used again.
  entries_.resize(keys_.size() + 1);
  Entry& entry = entries_.back();
  entry.owned = copy_of(view);
  BoundModel& model = entry.model.emplace(dictionary_, view_of(entry.owned));
  keys_.add(key);
  // This estimates the stored bytes, their parsed copy, and the tables by item.
  bytes_ += sizeof entry + 2 * view.bytes.size() + 30 * parsed.items().size() +
            (view.mixture && !repeats_mixture ? view.mixture->bytes() : 0);
  return model;
}

void BoundModels::forget_models() {
  keys_ = {};
  entries_.clear();
  bytes_ = 0;
}

}  // namespace rimppd
