#pragma once

#include <deque>
#include <functional>
#include <string>

#include "core/session/bound_model.h"

namespace rimppd {

// The models that a statement's rows have brought, each parsed and bound once.
class ModelCache {
 public:
  // `key` is whatever the row holds, perhaps compressed; `stored` is called only for a new one. The
  // result stays in place for as long as the cache does.
  BoundModel& model(std::string_view key, const std::function<std::string_view()>& stored);
  BoundModel& null_model() { return null_; }

  // It has every model's items, so one that is added later is in none of the models so far.
  Dictionary& dictionary() { return dictionary_; }

  // Takes note of the tables that a model has grown.
  void account(BoundModel& model) { bytes_ += model.marginals().take_new_bytes(); }
  size_t bytes() const { return bytes_ + keys_.bytes() + dictionary_.bytes(); }

 private:
  struct Entry {
    std::string stored;
    std::optional<BoundModel> model;
  };

  Dictionary dictionary_;
  BoundModel null_{dictionary_, std::nullopt};
  SequenceTable<char> keys_;
  std::deque<Entry> entries_;
  size_t bytes_ = 0;
};

}  // namespace rimppd
