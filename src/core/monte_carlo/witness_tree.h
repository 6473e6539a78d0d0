// The witnesses of a union of patterns under Mallows, as a trie that is grown on demand.
//
// A pattern's Matcher is an automaton that reads a ranking from the top. Its states are called
// phases. A witness is a sub-ranking in which every item moves one pattern's matcher to another
// phase, and the last makes it accept. For example, "{a, b} before {c}" has the witnesses (a, c)
// and (b, c). A ranking matches a pattern exactly if one of the pattern's witnesses is a
// subsequence of it. We then say that the ranking contains that witness.
//
// There can be far too many witnesses to list. So the tree holds their prefixes, and a node gets
// its children only when it is first visited. The root's children stand for the patterns, and each
// node below them adds one item. Every node has a "mass", which approximates the total probability
// of the witnesses below it, by pretending that items take their places independently. An expanded
// node's mass is always the sum of its children's.
//
// The masses only steer the search. draw() reports the exact probability of the choices that it
// made, so an importance sampler that divides by it is unbiased even where the masses are poor.
#pragma once

#include <span>
#include <vector>

#include "core/model/mallows.h"
#include "core/pattern/matcher.h"
#include "core/support/random.h"

namespace rimppd {

class WitnessTree {
 public:
  using Node = uint32_t;

  WitnessTree(const Mallows& model, const std::vector<const Event*>& patterns, Effort& effort);

  struct Draw {
    Node witness;
    double chance;  // of this walk; 0 if it met a node without mass, and so found no witness
  };
  // Walks from the root to a witness, choosing each child in proportion to its mass.
  Draw draw(Random& random);

  // Replaces a witness's mass by a better estimate of its probability.
  void set_mass(Node witness, double probability);

  // Returns up to `count` witnesses, by a best-first search on the masses. A sub-ranking occurs
  // once for each pattern that it is a witness of.
  std::vector<Ranking> likeliest(size_t count);

  // Returns the prefix that a node stands for, best first.
  Ranking items(Node node) const;

  // Returns how many witnesses a ranking contains, over all the patterns. The ranking may leave out
  // the items that have no label.
  double count_in(std::span<const Position> ranking);

  const Ranking& labelled_items() const { return labelled_; }
  double total_mass() const { return masses_[0]; }
  size_t size() const { return nodes_.size(); }
  const MallowsTables& tables() const { return tables_; }

  // In a Mallows ranking with the places 0 to `last`, the item whose place in the centre is `home`
  // ends at `place` with a probability of about
  //   phi^|place - home| * density_factor(home, place, last) / (1 + phi + ... + phi^last).
  double density_factor(int home, int place, int last) const;

  // Shrinks the tree to the root and its children, which makes all other Nodes invalid.
  void reset();

 private:
  // The phases of all the patterns' matchers are numbered together, and share the accepting one.
  static constexpr uint32_t kAccepted = 0;

  // The matchers' transitions are listed twice: as the moves that an item makes, and as the exits
  // from a phase.
  struct Move {
    uint32_t from;
    uint32_t to;
  };
  struct Exit {
    Position item;
    uint32_t to;
  };
  struct Prefix {
    Node parent;
    Node first_child;   // 0 until expanded; the children are consecutive
    uint32_t children;  // their number
    uint32_t phase;     // after reading the prefix
    Position item;      // its last
  };

  void add_pattern(const Event& pattern);
  void expand(Node node);
  void update_masses(Node node);
  std::span<const double> place_chances(Position item) const;
  std::span<double> finishing(uint32_t phase);

  int size_;
  double phi_;
  MallowsTables tables_;
  Effort& effort_;
  Ranking labelled_;                   // the items that have a label, ascending
  std::vector<size_t> chances_start_;  // per labelled item: where its `place_chances_` start
  Metered<double> place_chances_;      // per labelled item and place: roughly, that it ends there

  std::vector<uint32_t> starts_;      // per pattern: its first phase
  std::vector<Metered<Exit>> exits_;  // per phase
  std::vector<Metered<Move>> moves_;  // per item; a pattern's phases nearest to accepting first
  Metered<double> finishing_;         // per phase and place; see add_pattern()

  Metered<Prefix> nodes_;         // node 0 is the root
  Metered<double> masses_;        // per node
  std::vector<double> reaching_;  // per place; see expand()
  std::vector<double> counts_;    // per phase; see count_in()
};

}  // namespace rimppd
