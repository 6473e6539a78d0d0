#pragma once

#include <deque>

#include "core/session/bound_model.h"

namespace rimppd {

// The models that a statement's rows have brought, each parsed and bound once.
class BoundModels {
 public:
  // The result stays in place until the models are forgotten.
  BoundModel& model(const ModelView& view);
  BoundModel& null_model() { return null_; }

  // It has every model's items, so one that is added later is in none of the models so far.
  Dictionary& dictionary() { return dictionary_; }

  // Takes note of the tables that a model has grown.
  void account(BoundModel& model) { bytes_ += model.take_new_bytes(); }
  size_t bytes() const { return bytes_ + keys_.bytes() + dictionary_.bytes(); }

  // The dictionary stays.
  void forget_models();

 private:
  struct Entry {
    OwnedModel owned;
    std::optional<BoundModel> model;
  };

  Dictionary dictionary_;
  BoundModel null_{dictionary_, std::nullopt};
  SequenceTable<char> keys_;
  std::deque<Entry> entries_;
  uint32_t last_ = 0;
  size_t bytes_ = 0;
};

}  // namespace rimppd
