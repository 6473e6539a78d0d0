#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "core/pattern/atom.h"
#include "core/pattern/event.h"
#include "core/stored/model.h"

namespace rimppd {

// An item, as its number in a statement's dictionary of names.
using ItemId = uint32_t;
using ItemSet = std::vector<ItemId>;  // ascending
using Dictionary = SequenceTable<char>;

// Ranks from 1, ascending. kNoRank is that of an item that the model lacks, or of a NULL model.
using RankSet = ItemSet;
constexpr uint32_t kNoRank = 0;

// What the groundings of one conjunction have in common.
using Shape = std::vector<Atom>;

inline Edge edge_of(const Atom& atom) { return {atom.operands[0], atom.operands[1]}; }

struct Subquery;

// One grounded conjunction.
struct Clause {
  std::span<const ItemSet> items() const;

  const Shape* shape = nullptr;
  std::vector<ItemSet> labels;  // of items, and then a RankSet for each kRankIn
  std::vector<Subquery> subqueries;
};

// When a session satisfies a query, whatever its model: if any of the clauses holds.
using Lineage = std::vector<Clause>;

struct Subquery {
  bool negated = false;
  Lineage lineage;
};

// Merges clauses that differ in one label, so that each model has fewer to bind.
void compact(Lineage& lineage);

// Adds the items of every label, with repeats.
void collect_items(const Lineage& lineage, ItemSet& items);

bool has_ranks(const Lineage& lineage);

size_t bytes_in(const Lineage& lineage);

// Turns lineage into events over one model's centre.
class Binder {
 public:
  // `model` is null for a session whose model is NULL.
  Binder(const Dictionary& dictionary, const Model* model);

  // For any model of that size that has just these of the lineage's items, which get the positions
  // 0, 1, ... A size of 0 stands for NULL.
  Binder(const std::vector<ItemId>& items, int model_size);

  Event bind(const Lineage& lineage) const;
  Event bind(const Clause& clause) const;

  static constexpr int kAbsent = -1;
  int position_of(ItemId item) const { return item < dense_.size() ? dense_[item] : search(item); }

 private:
  struct Draft;

  int search(ItemId item) const;
  void expand(Draft draft, std::vector<Event>& alternatives) const;
  void add_cuts(Draft draft, std::vector<Event>& alternatives) const;

  int model_size_;
  // By item if the dictionary is small, else empty, with the pairs sorted in `sparse_`.
  std::vector<int> dense_;
  std::vector<std::pair<ItemId, int>> sparse_;
};

}  // namespace rimppd
