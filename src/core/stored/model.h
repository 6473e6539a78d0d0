#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/stored/observation.h"
#include "core/support/sequence_table.h"

namespace rimppd {

enum class ModelKind : uint8_t {
  kMallows = 'M',
  kRim = 'R',
  kPlackettLuce = 'P',
  kMixture = 'X',
  kGiven = 'G'
};

// Calls a template lambda with the class of a plain kind.
template <class Visit>
auto with_kind(ModelKind kind, Visit visit) {
  switch (kind) {
    case ModelKind::kMallows:
      return visit.template operator()<Mallows>();
    case ModelKind::kRim:
      return visit.template operator()<Rim>();
    case ModelKind::kPlackettLuce:
      return visit.template operator()<PlackettLuce>();
    case ModelKind::kMixture:
    case ModelKind::kGiven:
      break;
  }
  throw Error(Cause::kCorruptData, "a stored model is corrupt");
}

// A plain model as a user writes it, not yet checked.
struct ModelSpec {
  ModelKind kind = ModelKind::kMallows;
  std::vector<std::string> items;
  std::vector<double> parameters;  // phi, the worths, or the insertion rows end to end
};

// Checks the model and returns its stored form, which docs/architecture.md lays out. Equal models
// have equal bytes.
std::string store_model(const ModelSpec& spec);

// A stored model with its weight.
using WeightedModel = std::pair<double, std::string_view>;
std::string store_mixture(std::vector<WeightedModel> weighted_models);

// Those of a mixture, or the one model of a `given`. A plain model has none.
std::vector<WeightedModel> weighted_models_in(std::string_view stored);

class ParsedMixture;

// A model that need not be in one piece, so that many people can share the large part of theirs.
// A plain model has no recipe, and its bytes are its stored form. Otherwise they are the stored
// evidence that the recipe is given, if there is any.
template <class Bytes>
struct BasicSplitModel {
  std::shared_ptr<const ParsedMixture> mixture;
  Bytes bytes;
};
using ModelView = BasicSplitModel<std::string_view>;
using OwnedModel = BasicSplitModel<std::string>;

inline ModelView view_of(const OwnedModel& model) { return {model.mixture, model.bytes}; }
inline OwnedModel copy_of(const ModelView& model) {
  return {model.mixture, std::string(model.bytes)};
}
// Returns about how much memory the model keeps in use, its mixture included.
size_t bytes_held(const ModelView& model);

ModelView split_model(std::string_view stored);

// Short unless the model is plain, and equal only for equal models.
std::string key_of(const ModelView& model);

// The stored form is their concatenation. The first one is written into `header`.
std::array<std::string_view, 3> pieces_of(const ModelView& model, std::array<char, 8>& header);

OwnedModel given(const ModelView& model, const Observation& observation);
std::string store_given(std::string_view model, const Observation& observation);

// A stored model, read in place: the bytes must outlive it.
class Model {
 public:
  explicit Model(std::string_view stored);
  // It has no stored() unless it is plain, and its items last only as long as the recipe.
  explicit Model(const ModelView& view);

  ModelKind kind() const { return kind_; }
  int size() const { return static_cast<int>(items_.size()); }
  const std::vector<std::string_view>& items() const { return items_; }
  const std::vector<double>& parameters() const { return *parameters_; }
  const Distribution& distribution() const;

  std::string_view stored() const { return stored_; }
  // What a `given` is given.
  std::optional<Observation> observation() const;
  // The model without that.
  std::shared_ptr<const ParsedMixture> mixture() const;

 private:
  void read_plain(std::string_view stored);

  ModelKind kind_{};
  std::vector<std::string_view> items_;
  Parameters parameters_;
  std::string_view stored_;
  std::string_view observation_;
  std::shared_ptr<const ParsedMixture> mixture_;
  mutable std::optional<Distribution> distribution_;
};

// The order of btree indexes, which must never change: by the items' bytes, then by the parameters
// (a mixture or a `given` has none), then by the stored bytes. An index compares while it cannot be
// cancelled, so this builds no mixture.
int compare_models(std::string_view a, std::string_view b);

// Finds items by name. It refuses a list in which one is repeated.
class ItemIndex {
 public:
  template <class Names>
  explicit ItemIndex(const Names& names) {
    for (const auto& name : names) {
      if (!table_.add(std::string_view(name)).is_new) throw_repeated(name);
    }
  }

  std::optional<uint32_t> find(std::string_view name) const { return table_.find(name); }

  [[noreturn]] static void throw_repeated(std::string_view name);

 private:
  SequenceTable<char> table_;
};

// From the first kSizeBytes of a stored model.
constexpr int kSizeBytes = 4;
int size_of_stored(std::string_view stored);

size_t parameter_count(ModelKind kind, size_t items);
void check_item_count(ModelKind kind, size_t items);

}  // namespace rimppd
