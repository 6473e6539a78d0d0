#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/pattern/lineage.h"
#include "core/session/answer_cache.h"
#include "core/session/quick_bound.h"
#include "core/session/top_k.h"

namespace rimppd {

// The distinct pairs of a model and some lineage that sessions ask about. Asking costs one hash
// probe; the event is built, bounded and solved only when someone needs that.
class Questions {
 public:
  using Id = uint32_t;
  // The stored form of a model, by the caller's number for it; nothing for NULL.
  using ModelSource = std::function<std::optional<std::string_view>(uint32_t)>;

  Questions(AnswerCache& engine, const Dictionary& dictionary, ModelSource models,
            bool groups_equal)
      : engine_(engine),
        dictionary_(dictionary),
        models_(std::move(models)),
        groups_equal_(groups_equal) {}

  // Whether any of the lineages holds. They, and the model's number, must last until clear().
  Id ask(uint32_t model, std::span<const Lineage* const> lineages);

  struct Solution {
    double probability;
    bool is_possible;
  };
  Solution solution(Id question);

  // What is known after `rounds` rounds of bounding; final if there are fewer than that.
  ScoreBounds standing(Id question, Pruning pruning, int rounds);

  size_t bytes() const { return keys_.bytes() + progress_.capacity() * sizeof(Progress); }
  void clear();

 private:
  struct Progress {
    ScoreBounds standing;
    int rounds = 0;
    bool is_possible = true;
  };

  const Binder& bind_model(Id question);
  Distribution distribution() const;
  Request request_of(Id question);
  void solve(Id question, const Request& request);

  AnswerCache& engine_;
  const Dictionary& dictionary_;
  ModelSource models_;
  bool groups_equal_;
  SequenceTable<uint64_t> keys_;  // a number for the model, then the lineages' addresses
  std::vector<Progress> progress_;
  std::vector<uint64_t> key_;
  std::vector<const Lineage*> lineages_;  // of the last question that was bound
  QuickBound quick_bound_;

  // The last model that was bound.
  std::optional<uint32_t> model_number_;
  uint32_t dictionary_size_ = 0;
  std::optional<Model> model_;
  std::optional<Binder> binder_;
};

}  // namespace rimppd
