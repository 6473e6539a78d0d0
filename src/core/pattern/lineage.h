// Lineage says when a session satisfies a query, in terms of items' names, whatever its model is.
// The term is that of probabilistic databases. A Binder translates it into an event over the
// positions of one model.
//
// Lineage is an OR of clauses. A clause has labels, which are sets of items, and atoms that refer
// to those labels. It holds if each label can take one of its items so that all the atoms are true,
// and if all its subqueries hold as well. Those never depend on which item a label takes. For
// example, the atom prefers(0, 1) with the labels {Clinton, Sanders} and {Rubio} says that Clinton
// or Sanders is ranked before Rubio.
#pragma once

#include <cstdint>
#include <vector>

#include "core/pattern/atom.h"
#include "core/pattern/event.h"
#include "core/stored/model.h"

namespace rimppd {

// An item, as its number in a statement's dictionary of names.
using ItemId = uint32_t;
using ItemSet = std::vector<ItemId>;  // ascending
using Dictionary = SequenceTable<char>;

// Ranks count from 1, and are in ascending order. kNoRank stands for a NULL rank, which an item has
// if the model is NULL or lacks the item.
using RankSet = ItemSet;
constexpr uint32_t kNoRank = 0;

// The atoms of one branch of a query. All the clauses that ground the branch point to them.
using Shape = std::vector<Atom>;

inline Edge edge_of(const Atom& atom) { return {atom.operands[0], atom.operands[1]}; }

struct Subquery;

// One branch of a query, with its labels filled in by a grounding.
struct Clause {
  // Returns the labels that hold items, without those that hold ranks.
  std::span<const ItemSet> items() const;

  const Shape* shape = nullptr;
  std::vector<ItemSet> labels;  // the sets of items, and then a RankSet for each kRankIn atom
  std::vector<Subquery> subqueries;
};

using Lineage = std::vector<Clause>;

// An uncertain EXISTS, or NOT EXISTS, inside a clause.
struct Subquery {
  bool negated = false;
  Lineage lineage;
};

// Merges clauses that differ in one label, so that each model has fewer to bind.
void compact(Lineage& lineage);

// Appends the items of every label to `items`, unsorted and with repeats.
void collect_items(const Lineage& lineage, ItemSet& items);

bool has_ranks(const Lineage& lineage);

// Returns about how much memory the lineage takes.
size_t bytes_in(const Lineage& lineage);

// Turns lineage into events over one model's positions.
class Binder {
 public:
  // `model` is null for a session whose model is NULL.
  Binder(const Dictionary& dictionary, const Model* model);

  // Binds for any model of `model_size` items that has exactly these of the lineage's items. They
  // get the positions 0, 1, and so on. A size of 0 stands for a NULL model.
  Binder(const std::vector<ItemId>& items, int model_size);

  Event bind(const Lineage& lineage) const;
  Event bind(const Clause& clause) const;

  // Returns the item's position, or kAbsent if the model lacks it.
  static constexpr int kAbsent = -1;
  int position_of(ItemId item) const { return item < dense_.size() ? dense_[item] : search(item); }

 private:
  struct Draft;

  int search(ItemId item) const;
  void expand_negations(Draft draft, std::vector<Event>& alternatives) const;
  void expand_ranks(Draft draft, std::vector<Event>& alternatives) const;

  int model_size_;  // 0 for a NULL model
  // Positions are kept in one of two forms: in an array indexed by item if the dictionary is small,
  // and otherwise as sorted pairs of item and position.
  std::vector<int> dense_;
  std::vector<std::pair<ItemId, int>> sparse_;
};

}  // namespace rimppd
