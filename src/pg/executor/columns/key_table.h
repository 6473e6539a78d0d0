#pragma once

#include <set>
#include <vector>

#include "core/support/sequence_table.h"
#include "pg/executor/columns/row_image.h"

namespace rimppd::pg {

// Numbers the groups of GROUP BY from 0. Keys can be equal without being identical, as 1.0 and 1.00
// are.
class KeyTable {
 public:
  // `keys` holds packed KeySpecs. Other columns ride along without being compared.
  KeyTable(const Columns& columns, const List* keys, MemoryContext scratch);
  KeyTable(const KeyTable&) = delete;
  KeyTable& operator=(const KeyTable&) = delete;

  uint32_t group_of(Image keys);

  // Equal for equal keys. Keys of a type without a hash function do not count.
  uint64_t hash(Image keys);

  size_t bytes() const { return images_.bytes() + 64 * groups_.size(); }
  void clear();

 private:
  struct Key {
    int column;
    Oid collation;
    FmgrInfo hash;  // each is without a function if the type has none
    FmgrInfo equal;
    SortSupportData order;
  };
  struct Values {
    explicit Values(int count) : values(count), nulls(new bool[count]) {}
    std::vector<Datum> values;
    std::unique_ptr<bool[]> nulls;
  };
  struct Group {
    uint64_t hash;
    uint32_t image;
    uint32_t number;
  };
  // By hash, and then by the keys that have none.
  struct Before {
    bool operator()(const Group& left, const Group& right) const;
    KeyTable* table;
  };

  template <class Compare>
  int first_difference(uint32_t left, uint32_t right, Compare compare);

  Columns columns_;
  MemoryContext scratch_;
  std::vector<Key> keys_;
  Values left_;
  Values right_;
  SequenceTable<uint64_t> images_;
  std::vector<uint32_t> groups_;  // per image
  std::multiset<Group, Before> distinct_;
};

}  // namespace rimppd::pg
