#pragma once

#include "core/scores/contest.h"
#include "core/stored/comparison.h"
#include "core/stored/score_fit.h"
#include "core/support/sequence_table.h"

namespace rimppd {

// The state of fit_scores and fit_features: the comparisons so far, packed, with how often
// each came. Items and features have provisional numbers, in order of arrival.
class ComparisonStore {
 public:
  // Without `has_scores`, the items' names are not kept.
  ComparisonStore(bool has_scores, size_t memory_limit)
      : has_scores_(has_scores), memory_limit_(memory_limit) {}

  // Skips a comparison that has no weight, or that orders nothing.
  void add(const Comparison& comparison);

  // These two carry a store from one process or partition into another.
  std::string serialised() const;
  void add_serialised(std::string_view bytes);

  bool is_empty() const { return record_count_ == 0; }
  size_t bytes() const;
  // Whether some list with 'below' names fewer items than the fit has, or only one.
  bool has_unnamed_rest() const { return fewest_above_rest_ < std::max(items_.size(), 2U); }
  // Returns the names of the text features that only some items of a comparison have, in byte
  // order.
  std::vector<std::string_view> partial_texts() const;

  // Sets the three lists of names, and returns the contests, numbered as those are. Neither depends
  // on the order of arrival, so no digit of a fit does. The store must outlive the result.
  Contests contests(Estimates& names) const;

 private:
  // Where a record is: its block in the upper bits, and its offset in units of 4 bytes below them.
  using Handle = uint32_t;
  static constexpr Handle kNoHandle = UINT32_MAX;
  struct Numbering;
  struct CountedRecord {
    Handle handle;
    uint32_t count;
  };

  Position item_number(std::string_view name);
  uint16_t feature_number(const Feature& feature);
  Feature feature_at(uint32_t number) const;
  void add_contest(const Contest& contest, uint32_t count);
  Handle append(std::string_view record);
  char* record_at(Handle handle);
  const char* record_at(Handle handle) const;
  size_t find_slot(std::string_view record) const;
  void grow_index();
  template <class Visit>
  void for_each_handle(Visit visit) const;
  template <class Entry>
  void fetch_ahead(const Metered<Entry>& entries, size_t at) const;
  Numbering numbering(Estimates& names) const;
  Metered<CountedRecord> sorted_records(const Numbering& numbering) const;

  bool has_scores_;
  size_t memory_limit_;
  SequenceTable<char> items_;
  SequenceTable<char> features_;       // each is its type, its name, a zero byte and its text
  SequenceTable<char> feature_names_;  // with `types_`, these detect a name that has two types
  std::vector<FeatureType> types_;
  uint32_t fewest_above_rest_ = UINT32_MAX;  // the fewest items that a list with 'below' names

  // One growing array would need up to three times the memory of its contents.
  std::vector<Metered<char>> blocks_;
  size_t block_bytes_ = 0;
  size_t record_count_ = 0;
  // It finds equal records: a hash table with linear probing, which is at most half full. It is
  // given up, and left empty, if hardly any rows repeat.
  Metered<Handle> index_ = Metered<Handle>(16, kNoHandle);
  size_t repeats_ = 0;
  bool has_persons_ = false;

  // Scratch space.
  Contest contest_;
  std::string packed_;
};

}  // namespace rimppd
