#pragma once

#include <deque>

#include "core/session/bound_model.h"

namespace rimppd {

// The distinct models in a statement's rows, each of which is parsed and bound only once.
class BoundModels {
 public:
  // Finds or adds the model. The reference is valid until forget_models().
  BoundModel& model(const ModelView& view);
  BoundModel& null_model() { return null_; }

  // A model's items enter the dictionary before the model is bound. So an item that enters later
  // is absent from all the models so far, and they need not be bound again.
  Dictionary& dictionary() { return dictionary_; }

  // Adds to bytes() whatever the model's cached tables have grown by.
  void account(BoundModel& model) { bytes_ += model.take_new_bytes(); }
  size_t bytes() const { return bytes_ + keys_.bytes() + dictionary_.bytes(); }

  // Frees the models, but keeps the dictionary, so that the items' numbers stay valid.
  void forget_models();

 private:
  struct Entry {
    OwnedModel owned;  // the bytes that `model` points into
    std::optional<BoundModel> model;
  };

  Dictionary dictionary_;
  BoundModel null_{dictionary_, std::nullopt};
  SequenceTable<char> keys_;  // a key's number is the index of its entry
  std::deque<Entry> entries_;
  uint32_t last_ = 0;  // the entry that was asked for last
  size_t bytes_ = 0;
};

}  // namespace rimppd
