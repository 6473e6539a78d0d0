// Conditions on the rankings of several independent models.
#pragma once

#include <span>
#include <vector>

#include "core/session/bound_model.h"

namespace rimppd {

using Models = std::span<BoundModel* const>;

// A tree of AND and OR whose leaves are events of single models. any_of() and all_of() keep it in a
// canonical form: the children are sorted, and leaves of one model are merged into one child.
struct JointEvent {
  static JointEvent any_of(std::vector<JointEvent> children);
  static JointEvent all_of(std::vector<JointEvent> children);

  bool is_leaf() const { return children.empty(); }
  bool is_certain() const { return is_leaf() && event.is_certain(); }
  bool is_impossible() const { return is_leaf() && event.is_impossible(); }

  // The world is given as the places of each model's items.
  bool holds_in(std::span<const Places> world) const;

  // Returns the models that it depends on, as bits.
  uint64_t models() const;

  // Returns what is left of it once the leaves that equal `leaf` are known to hold, or to fail.
  JointEvent assuming(const JointEvent& leaf, bool holds) const;

  // A leaf has these two.
  int model = 0;
  Event event;
  // Any other node is an AND if it needs all its children, and otherwise an OR.
  bool needs_all = false;
  std::vector<JointEvent> children{};
};

// Turns lineage over items' names into an event over the positions of the models that it names.
JointEvent bind_jointly(const Lineage& lineage, Models models);

}  // namespace rimppd
