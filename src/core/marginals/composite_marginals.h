// The exact marginals of a composite model (core/model/composite.h), on behalf of MarginalTables. A
// Plackett-Luce model comes here too, as a composite of one component.
//
// By the law of total probability, a marginal is the weighted mean of that marginal in each
// component, given the component's order. A component's weight in the mean is its `weight` times
// the probability of its order. Within a component, an item of the prefix has a known place. For
// the other items, the first of these that applies gives the answer:
// - without an order, a Mallows model or a RIM has MarginalTables of its own;
// - without an order, Plackett-Luce has closed forms for a pair and for the first place;
// - a component of few items is enumerated by a SubsetTable.
// If none is cheap for some component, MarginalTables says that it does not know the marginal, and
// its caller has to sample.
#pragma once

#include "core/enumeration/subset_table.h"
#include "core/marginals/marginal_tables.h"
#include "core/model/component.h"

namespace rimppd {

class CompositeMarginals {
 public:
  explicit CompositeMarginals(Components components) : components_(std::move(components)) {}

  double before(Position a, Position b);         // for different items
  double at_rank(Position item, uint32_t rank);  // from 1

 private:
  // One component, and the means to answer for the items after its prefix.
  struct Entry {
    const SubsetTable::Marginals& enumerated();

    const Component& component;
    double weight;                           // includes the probability of the order
    std::vector<int> place_of;               // Component::places()
    std::optional<MarginalTables> tables{};  // if it inserts items, and has no order
    std::span<const double> worths{};        // if it has worths, and no order
    std::optional<SubsetTable::Marginals> subset_marginals{};
  };

  void make_entries();
  template <class Marginal>
  double weighted_mean(Marginal marginal);

  Components components_;
  std::vector<Entry> entries_;  // made when the first marginal is asked for
  double total_weight_ = 0;
};

}  // namespace rimppd
