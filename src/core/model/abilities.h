#pragma once

namespace rimppd {

// What a kind of model can do. Each kind declares its own, and other code asks a Distribution for
// an ability instead of testing its kind.
struct Abilities {
  // It builds a ranking by inserting the items in turn, each at a slot that is independent of the
  // others. The kind has row(), allows_slot() and draw().
  bool inserts_items = false;
  // A ranking's probability is proportional to phi to the power of its inversions, and phi is the
  // only parameter. The top-down solvers, their bounds and the guided samplers need that.
  bool has_phi = false;
  // Reversing both the order of the items and a ranking leaves the ranking's probability the same.
  bool is_symmetric = false;
  // The parameters are worths, and each next item is drawn in proportion to its worth. The order of
  // some items then does not depend on the others, nor on the order in which the model lists them.
  bool has_worths = false;
  // It is a weighted sum of components, each of which is of a plain kind.
  bool is_composite = false;
};

}  // namespace rimppd
