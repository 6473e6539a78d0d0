// The SQL type observation: what one person said, as a strict partial order of named items.
//
// An observation does not know the model's items. So besides the named items it has one more
// element, *the rest*, which stands for every item that it does not name. An item may be above the
// rest, but never below it. For example, the top-2 list "a, b" says a > b, a > rest and b > rest,
// whereas the duel "a beats b" says only a > b. An item that is above the rest is also above every
// named item that is not.
//
// The order is a matrix of bits, with a row for each named item, and a last column for the rest.
// Two invariants make it canonical, so that the same order of the same names has the same bytes:
// - it is transitively closed;
// - the items are numbered by how many items are above them, and then by name. In a closed order,
//   an item has more items above it than any of those has. So an item can be above only those
//   with larger numbers.
#pragma once

#include <optional>
#include <string>

#include "core/model/component.h"
#include "core/stored/ballot.h"
#include "core/support/bits.h"

namespace rimppd {

class Observation {
 public:
  // These return all that the ballots, or the two observations, imply together. They return nothing
  // if that is a contradiction. No item may be twice in one ballot.
  static std::optional<Observation> of(std::span<const Ballot> ballots);
  static std::optional<Observation> both(const Observation& a, const Observation& b);
  [[noreturn]] static void throw_contradiction();

  // These read and write the stored form, which docs/architecture.md lays out.
  explicit Observation(std::string_view stored);
  std::string stored() const;

  // Returns the names by the items' numbers, so each comes after those of all the items above it.
  const std::vector<std::string>& names() const { return names_; }
  int size() const { return static_cast<int>(names_.size()); }
  int rest() const { return size(); }  // the number that stands for the rest
  bool is_before(int a, int b) const { return has_bit(row(a), b); }

  // Returns ballots that imply just this order, and that point into names(). That is one ballot if
  // the order consists of tiers. Otherwise it is a ballot of the items above the rest, if there are
  // any, and then the fewest pairs that imply the remainder.
  std::vector<Ballot> ballots() const;
  // Returns that one ballot, or nothing if the order does not consist of tiers.
  std::optional<Ballot> as_tiers() const;

  // Translates the observation into a model's positions. `positions` has one for each name, or -1
  // for an item that the model lacks. That is an error, unless the observation says no more of the
  // item than it does of the rest.
  Condition condition(std::span<const int> positions, int model_size) const;

 private:
  Observation() = default;

  size_t width() const { return words_for_bits(names_.size() + 1); }  // of a row, in words
  BitSet row(int item) const { return BitSet(below_).subspan(item * width(), width()); }
  std::span<uint64_t> row(int item) { return std::span(below_).subspan(item * width(), width()); }
  bool is_above_any(int item) const { return std::ranges::any_of(row(item), std::identity()); }
  std::vector<int> count_items_above() const;
  void set_sorted_names(std::vector<std::string_view> names);
  bool close_transitively();
  void sort_items();

  std::vector<std::string> names_;
  std::vector<uint64_t> below_;  // the matrix: for each item, the set of those below it
};

}  // namespace rimppd
