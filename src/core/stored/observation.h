#pragma once

#include <optional>
#include <string>

#include "core/model/component.h"
#include "core/stored/ballot.h"
#include "core/support/bits.h"

namespace rimppd {

// What one person said, the SQL type observation: a partial order of named items, and of "the
// rest", which stands for every item that has no name here. It is kept closed and in a canonical
// order, so what says the same has the same bytes.
class Observation {
 public:
  // Nothing if the ballots contradict each other. No item may be twice in one ballot.
  static std::optional<Observation> of(std::span<const Ballot> ballots);
  static std::optional<Observation> both(const Observation& a, const Observation& b);
  [[noreturn]] static void throw_contradiction();

  explicit Observation(std::string_view stored);
  std::string stored() const;

  // An item's name comes after those of all the items above it.
  const std::vector<std::string>& names() const { return names_; }
  int size() const { return static_cast<int>(names_.size()); }
  int rest() const { return size(); }
  bool is_before(int a, int b) const { return has_bit(row(a), b); }

  // One ballot if that says it all. Otherwise the fewest pairs, after the items above the rest.
  std::vector<Ballot> ballots() const;

  // `positions` has one for each name, or -1 for an item that the model lacks.
  Condition condition(std::span<const int> positions, int model_size) const;

 private:
  Observation() = default;

  size_t width() const { return words_for_bits(names_.size() + 1); }
  BitSet row(int item) const { return BitSet(after_).subspan(item * width(), width()); }
  std::span<uint64_t> row(int item) { return std::span(after_).subspan(item * width(), width()); }
  bool leads(int item) const { return std::ranges::any_of(row(item), std::identity()); }
  std::vector<int> count_items_above() const;
  int number_of(std::string_view name) const;
  void set_names(std::vector<std::string_view> names);
  bool close();
  void sort_items();
  std::optional<Ballot> as_tiers() const;

  std::vector<std::string> names_;
  std::vector<uint64_t> after_;  // per item, those below it
};

}  // namespace rimppd
