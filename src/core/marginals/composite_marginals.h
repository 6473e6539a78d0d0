#pragma once

#include "core/enumeration/subset_table.h"
#include "core/marginals/marginal_tables.h"
#include "core/model/component.h"

namespace rimppd {

// What MarginalTables needs for a composite, as a weighted sum over its parts. A Plackett-Luce
// model counts as one part.
class CompositeMarginals {
 public:
  explicit CompositeMarginals(const Distribution& model);

  bool knows_pairs() const;
  bool knows_ranks() const;
  // The most that its tables can come to.
  size_t bytes() const;

  double before(Position a, Position b);
  double at_rank(Position item, uint32_t rank);

 private:
  struct Entry {
    double weight;
    std::vector<int> place_of;  // in the prefix, and then by position in the rest
    std::optional<MarginalTables> tables{};
    std::optional<SubsetTable::Marginals> listed{};
  };

  template <class Value>
  double sum(Value value);
  void prepare();
  static const SubsetTable::Marginals& listed(const Component& component, Entry& entry);

  Components components_;
  std::vector<Entry> entries_;
  double total_ = 0;
};

}  // namespace rimppd
