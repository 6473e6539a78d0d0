#pragma once

#include <span>
#include <vector>

#include "core/model/mallows.h"
#include "core/pattern/matcher.h"
#include "core/request/request.h"
#include "core/support/random.h"

namespace rimppd {

// A witness is a sub-ranking in which each item moves one pattern's matcher, and the last makes it
// accept. A ranking satisfies a union exactly if it contains a witness. They are too many to list,
// so this tree of their prefixes grows only where it is visited. Each prefix has a rough
// probability, for which items are taken to stray from the centre independently.
class WitnessTree {
 public:
  using Node = uint32_t;

  WitnessTree(const Mallows& model, const std::vector<const Event*>& patterns, Effort& effort);

  struct Draw {
    Node witness;
    double chance;  // 0 if the walk met a dead end
  };
  // Walks down to a witness, in proportion to the rough probabilities.
  Draw draw(Random& random);

  // Replaces a witness's rough probability with a better one.
  void correct(Node witness, double probability);

  // Up to `count` witnesses, the likeliest first.
  std::vector<Ranking> likeliest(size_t count);

  Ranking items(Node node) const;

  // How many witnesses a ranking contains. It may leave out the items without a label.
  double count_in(std::span<const Position> ranking);

  const Ranking& labelled_items() const { return labelled_; }
  double total() const { return masses_[0]; }
  size_t size() const { return nodes_.size(); }
  const MallowsTables& tables() const { return tables_; }

  // How likely an item is to stray from `home` to `place`, among `last` + 1 places, is about
  // phi^distance times this.
  double crowding(int home, int place, int last) const;

  // Forgets every prefix.
  void reset();

 private:
  static constexpr uint32_t kAccepted = 0;

  struct Move {
    uint32_t from;
    uint32_t to;
  };
  struct Option {
    Position item;
    uint32_t to;
  };
  struct Prefix {
    Node parent;
    Node first_child;  // 0 until expanded
    uint32_t children;
    uint32_t phase;
    Position item;
  };

  void add_pattern(const Event& pattern);
  void expand(Node node);
  void sum_up(Node node);
  std::span<const double> straying(Position item) const;
  std::span<double> ahead(uint32_t phase);

  int size_;
  double phi_;
  MallowsTables tables_;
  Effort& effort_;
  Ranking labelled_;
  std::vector<size_t> row_of_item_;
  Metered<double> straying_;  // per labelled item and place

  // The phases of all patterns' matchers, numbered together.
  std::vector<uint32_t> starts_;
  std::vector<Metered<Option>> options_;  // per phase
  std::vector<Metered<Move>> moves_;      // per item, from the latest phases first
  Metered<double> ahead_;  // per phase and place: the chance of finishing from there on

  Metered<Prefix> nodes_;
  Metered<double> masses_;
  std::vector<double> behind_;
  std::vector<double> counts_;
};

}  // namespace rimppd
