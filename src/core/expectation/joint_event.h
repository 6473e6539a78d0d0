// Conditions on the rankings of several independent models.
#pragma once

#include <span>
#include <vector>

#include "core/session/bound_model.h"

namespace rimppd {

using Models = std::span<BoundModel* const>;

// Events of single models, under AND and OR. Among the parts of one, each model has one leaf at
// most.
struct JointEvent {
  static JointEvent any_of(std::vector<JointEvent> children);
  static JointEvent all_of(std::vector<JointEvent> children);

  bool is_leaf() const { return children.empty(); }
  bool is_certain() const { return is_leaf() && event.is_certain(); }
  bool is_impossible() const { return is_leaf() && event.is_impossible(); }

  // In one world, given as the places of each model's items.
  bool holds_in(std::span<const Places> world) const;

  // The models that it depends on, as bits.
  uint64_t models() const;

  // What is left of it once the leaves that equal `leaf` are known to hold, or to fail.
  JointEvent assuming(const JointEvent& leaf, bool holds) const;

  int model = 0;  // of a leaf
  Event event;
  bool needs_all = false;  // of the others
  std::vector<JointEvent> children{};
};

JointEvent bind_jointly(const Lineage& lineage, Models models);

}  // namespace rimppd
