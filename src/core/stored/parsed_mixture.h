// A stored mixture is a tree: its models may be mixtures or `given`s in turn (model.h). Parsing
// flattens the tree into a list of *leaves*. Each leaf is a plain model, with a weight, and with
// the observations of all the `given`s above it joined into one. The invariant is
//   P(ranking) = the sum, over the leaves whose observation the ranking agrees with, of
//                the leaf's weight * P(ranking under the leaf's plain model).
// So a leaf's weight is the product of the mixture weights above it, divided by the probability of
// the observation of each `given` above it. For example,
//   mixture(0.4: A, 0.6: given(mixture(0.5: B, 0.5: C) | o))
// has the leaf A with weight 0.4, and the leaves B and C, each with the observation o and the
// weight 0.6 * 0.5 / P(o), where P(o) = 0.5 P(o under B) + 0.5 P(o under C).
//
// Of a `given` at the root, only the base is parsed, and the observation is passed to given(). In
// that way many people's observations can condition one parsed model.
#pragma once

#include "core/stored/model.h"

namespace rimppd {

// A mixture, or a plain model as a single leaf, that is ready to be conditioned. It never changes.
// Its positions are those of the first plain model in the tree.
class ParsedMixture {
 public:
  // A hash that stands for the stored bytes. With 128 bits, no two mixtures have the same
  // one by chance.
  using Digest = std::array<uint64_t, 2>;

  // Parses a model that is not a `given`, and refuses a nested `given` with an order among more
  // than 20 items. This is the backend's one cache of parsed models: equal bytes return the same
  // object for as long as anything holds it, and the cache itself holds the last few. So the rows
  // that each have their own `given` of one model parse it once.
  static std::shared_ptr<const ParsedMixture> of(std::string_view stored);
  // Returns the mixture with that digest, which something must still hold.
  static std::shared_ptr<const ParsedMixture> with_digest(const Digest& digest);

  ParsedMixture(const ParsedMixture&) = delete;
  ParsedMixture& operator=(const ParsedMixture&) = delete;
  ~ParsedMixture();

  struct Leaf {
    double log_weight;
    std::string_view stored;  // the plain model, within the mixture's stored()
    Distribution model;
    Ranking items;  // for each position of `model`, that item's position in the mixture
    std::optional<Observation> observation;  // if the leaf lies under a `given`
  };
  const std::vector<Leaf>& leaves() const { return leaves_; }
  // Returns the most levels of mixture and `given` above any leaf.
  size_t depth() const { return depth_; }
  int size() const { return static_cast<int>(items_.size()); }
  std::string_view stored() const { return stored_; }
  // Returns a rough estimate of the memory held, for the caches to count.
  size_t bytes() const {
    return 3 * stored_.size() + leaves_.size() * (200 + 2 * items_.size()) + 50 * items_.size();
  }

  const Digest& digest() const { return digest_; }

  // Returns the items' names, as views into `stored`, which must begin with the bytes of stored().
  std::vector<std::string_view> items_within(std::string_view stored) const;

  // Translates an observation from names into the mixture's positions.
  Condition condition(const Observation& observation) const;

  // The leaves as the components of a Composite.
  struct Conditioned {
    std::vector<Component> components;
    std::vector<int> leaves;  // for each component, the index of its leaf
    double log_scale;         // the logarithm of what the weights were divided by, to add up to 1
  };
  // Conditions each leaf on its own observation and on this one, by component_given(). That
  // multiplies the leaf's weight by the probability of the prefix, and leaves the partial order to
  // be enforced later. Leaves that are plainly impossible are dropped, and that may be all of them.
  Conditioned given(const std::optional<Observation>& observation) const;

 private:
  ParsedMixture(std::string_view stored, const Digest& digest);
  void add_leaves(const Model& model, double log_weight);

  std::string stored_;
  Digest digest_;
  std::vector<std::string_view> items_;  // views into stored_
  std::optional<ItemIndex> index_;       // of items_; the first model sets both
  std::vector<Leaf> leaves_;
  size_t depth_ = 0;
};

}  // namespace rimppd
