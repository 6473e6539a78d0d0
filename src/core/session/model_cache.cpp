#include "core/session/model_cache.h"

namespace rimppd {

BoundModel& ModelCache::model(std::string_view key,
                              const std::function<std::string_view()>& stored) {
  if (const auto known = keys_.find(key)) return entries_[*known].model.value();
  const std::string_view bytes = stored();
  const Model parsed(bytes);
  for (const std::string_view item : parsed.items()) dictionary_.add(item);
  entries_.resize(keys_.size() + 1);
  Entry& entry = entries_.back();
  entry.stored = bytes;
  BoundModel& model = entry.model.emplace(dictionary_, entry.stored);
  keys_.add(key);
  bytes_ += sizeof entry + 2 * bytes.size() + 30 * parsed.items().size();
  return model;
}

}  // namespace rimppd
