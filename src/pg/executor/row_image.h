// The executor folder is in C++ style, except for the callbacks in scan_node.cpp.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "core/support/sequence_table.h"
#include "pg/boundary.h"

namespace rimppd::pg {

// Some columns of a row, as plain words. Identical values have identical images.
using Image = std::span<const uint64_t>;

// Makes a memory context current, and empties it afterwards.
class Scratch {
 public:
  explicit Scratch(MemoryContext context)
      : context_(context), outer_(MemoryContextSwitchTo(context)) {}
  ~Scratch() {
    MemoryContextSwitchTo(outer_);
    MemoryContextReset(context_);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

 private:
  MemoryContext context_;
  MemoryContext outer_;
};

// A run of the scan's columns.
class Columns {
 public:
  Columns(TupleDesc layout, int first, int count) : layout_(layout), first_(first), count_(count) {}

  int count() const { return count_; }
  Oid type(int column) const { return TupleDescAttr(layout_, first_ + column)->atttypid; }

  // The image lasts until the next call. Unpacking may allocate in the current memory context.
  Image encode(const Datum* values, const bool* nulls);
  Image encode(const TupleTableSlot* slot) {
    return encode(slot->tts_values + first_, slot->tts_isnull + first_);
  }

  // The values point into the image.
  void decode(Image image, Datum* values, bool* nulls) const;
  void decode(Image image, TupleTableSlot* slot) const {
    decode(image, slot->tts_values + first_, slot->tts_isnull + first_);
  }

 private:
  TupleDesc layout_;
  int first_;
  int count_;
  std::vector<uint64_t> words_;
};

// Numbers the groups of GROUP BY. Keys can be equal without being identical, as 1.0 and 1.00 are.
class KeyTable {
 public:
  // `order` is as in ScanSpec. Columns beyond it ride along without being compared.
  KeyTable(const Columns& columns, const List* order, MemoryContext scratch);

  uint32_t group_of(Image keys);
  uint64_t hash(Image keys);
  size_t bytes() const { return images_.bytes() + 48 * groups_.size(); }
  void clear();

 private:
  struct Key {
    FmgrInfo equal;
    FmgrInfo hash;  // without a function if the type has none
    Oid collation;
  };
  struct Values {
    explicit Values(int count) : values(count), nulls(new bool[count]) {}
    std::vector<Datum> values;
    std::unique_ptr<bool[]> nulls;
  };

  bool are_equal(Image left, Image right);

  Columns columns_;
  MemoryContext scratch_;
  std::vector<Key> keys_;
  Values left_;
  Values right_;
  SequenceTable<uint64_t> images_;
  std::vector<uint32_t> groups_;  // per image: the first image of its group
  std::unordered_multimap<uint64_t, uint32_t> by_hash_;
};

}  // namespace rimppd::pg
