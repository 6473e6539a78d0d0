#pragma once

#include "core/stored/model.h"

namespace rimppd {

// A plain model or a mixture, parsed into plain models and ready to be given an observation.
class ParsedMixture {
 public:
  // It stands for the stored bytes. With 128 bits, no two mixtures have the same one by chance.
  using Digest = std::array<uint64_t, 2>;

  // This is the backend's one cache of parsed models. Equal bytes give the same object for as long
  // as anything holds it, and the last few are held here. So rows that give each person their own
  // `given` of one model parse it once.
  static std::shared_ptr<const ParsedMixture> of(std::string_view stored);
  // Returns the mixture with that digest, which something must still hold.
  static std::shared_ptr<const ParsedMixture> with_digest(const Digest& digest);

  ParsedMixture(const ParsedMixture&) = delete;
  ParsedMixture& operator=(const ParsedMixture&) = delete;
  ~ParsedMixture();

  struct Leaf {
    double log_weight;
    std::string_view stored;
    Distribution model;
    Ranking items;                           // the recipe's, for each position of the model
    std::optional<Observation> observation;  // if a `given` inside the mixture has some
  };
  const std::vector<Leaf>& leaves() const { return leaves_; }
  size_t depth() const { return depth_; }
  int size() const { return static_cast<int>(items_.size()); }
  std::string_view stored() const { return stored_; }
  size_t bytes() const {
    return 3 * stored_.size() + leaves_.size() * (200 + 2 * items_.size()) + 50 * items_.size();
  }

  const Digest& digest() const { return digest_; }

  // The items' names, as views into a copy of the stored bytes.
  std::vector<std::string_view> items_within(std::string_view stored) const;

  Condition condition(const Observation& observation) const;

  // The parts that remain possible, as far as their prefixes show.
  struct Conditioned {
    std::vector<Component> components;
    std::vector<int> leaves;  // for each part
    double log_scale;         // what the weights were divided by, to add up to 1
  };
  Conditioned given(const std::optional<Observation>& observation) const;

 private:
  ParsedMixture(std::string_view stored, const Digest& digest);
  void add(const Model& model, double log_weight);

  std::string stored_;
  Digest digest_;
  std::vector<std::string_view> items_;
  std::optional<ItemIndex> index_;
  std::vector<Leaf> leaves_;
  size_t depth_ = 0;
};

}  // namespace rimppd
