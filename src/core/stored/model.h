// The values of the SQL type ranking_model: how they are checked, stored and read.
//
// A *stored* model is a byte string, which docs/architecture.md lays out. It is one of these:
// - a *plain* model (Mallows, RIM or Plackett-Luce): its parameters, and its items' names;
// - a *mixture*: a list of weights, each with a stored model of any kind over the same items;
// - a `given`: a stored *base* model, and an observation on which it is conditioned. The base is
//   never itself a `given`, since conditioning twice joins the two observations.
//
// A query often conditions one large base on each of many people's small observations. To spare it
// a copy of the base for each row, a model is passed around *split* (ModelView, OwnedModel): as a
// pointer to the parsed base, which all the rows have in common, and the bytes of the observation.
// Model reads either form, and yields the items' names and the Distribution that the solvers take.
#pragma once

#include <array>
#include <cstdint>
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

// Calls a template lambda with the class of a plain kind. Any other kind counts as corrupt data.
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

// Checks the model and returns its stored form. Equal models have equal bytes.
std::string store_model(const ModelSpec& spec);

// A weight, and a stored model.
using WeightedModel = std::pair<double, std::string_view>;

// Checks a mixture and returns its stored form, with the weights scaled to a total of 1. Models of
// negligible weight are dropped, and if only one is left, it is returned as it is.
std::string store_mixture(std::vector<WeightedModel> weighted_models);

// Returns the models directly inside a mixture, or the base of a `given` with weight 1, as views
// into `stored`. A plain model has none.
std::vector<WeightedModel> weighted_models_in(std::string_view stored);

class ParsedMixture;

// A model in split form. There are three cases:
//                `mixture`                              `bytes`
//   plain        null                                   the stored model
//   mixture      the parsed mixture                     empty
//   `given`      the parsed base, even if it is plain   the stored observation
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

// Splits a stored model. The result points into `stored`.
ModelView split_model(std::string_view stored);

// Returns a key that is equal only for equal models. A parsed mixture appears in it as its digest,
// so the key is short unless the model is plain.
std::string key_of(const ModelView& model);

// Returns three pieces whose concatenation is the stored form, without allocating or throwing. Some
// may be empty. The first piece of a `given` is written into `header`.
std::array<std::string_view, 3> pieces_of(const ModelView& model, std::array<char, 8>& header);

// These two condition a model on an observation, and return it unchanged if that says nothing about
// it. They throw if it contradicts what the model is already given. They do not compute its
// probability, so an observation that the model itself rules out fails only when the result is
// used.
OwnedModel given(const ModelView& model, const Observation& observation);
std::string store_given(std::string_view model, const Observation& observation);

// A model whose items and parameters have been read. It points into the bytes that it was read
// from, so they must outlive it.
class Model {
 public:
  explicit Model(std::string_view stored);
  // With this constructor, unless the model is plain, stored() is empty, and the names point into
  // the parsed mixture.
  explicit Model(const ModelView& view);

  ModelKind kind() const { return kind_; }
  int size() const { return static_cast<int>(items_.size()); }
  const std::vector<std::string_view>& items() const { return items_; }
  // A mixture or a `given` has no parameters.
  const std::vector<double>& parameters() const { return *parameters_; }
  // Builds the distribution when it is first asked for. A `given`'s observation is applied only
  // then, so this may throw.
  const Distribution& distribution() const;

  std::string_view stored() const { return stored_; }
  // Returns the observation of a `given`, and nothing for any other kind.
  std::optional<Observation> observation() const;
  // Returns the parsed base of a `given`. Any other model is parsed whole, even a plain one.
  std::shared_ptr<const ParsedMixture> mixture() const;

 private:
  void read_plain(std::string_view stored);

  ModelKind kind_{};
  std::vector<std::string_view> items_;
  Parameters parameters_;
  std::string_view stored_;
  std::string_view observation_;
  std::shared_ptr<const ParsedMixture> mixture_;  // null for a plain model
  mutable std::optional<Distribution> distribution_;
};

// Compares two stored models for btree indexes, so the order must never change: by the items'
// names, then by the parameters (a mixture or a `given` has none), then by the stored bytes. A
// btree comparison cannot be interrupted, so this parses no mixture.
int compare_models(std::string_view a, std::string_view b);

// Finds an item's position by its name. It refuses a list in which a name is repeated.
class ItemIndex {
 public:
  template <class Names>
  explicit ItemIndex(const Names& names) {
    for (const auto& name : names) {
      if (table_.add(std::string_view(name)).is_new) continue;
      throw Error(Cause::kInvalidValue,
                  "item " + quoted_value(name) + " is repeated in the ranking");
    }
  }

  std::optional<uint32_t> find(std::string_view name) const { return table_.find(name); }

 private:
  SequenceTable<char> table_;
};

constexpr int kModelHeaderBytes = 4;
// Returns the number of items. It reads only the first kModelHeaderBytes of the stored model.
int size_of_stored(std::string_view stored);

// These two take a plain kind.
size_t parameter_count(ModelKind kind, size_t items);
void check_item_count(ModelKind kind, size_t items);

}  // namespace rimppd
