#pragma once

#include <set>
#include <vector>

#include "core/support/sequence_table.h"
#include "pg/executor/columns/row_image.h"

namespace rimppd::pg {

// Numbers the groups of GROUP BY from 0, in order of appearance.
//
// Keys can be equal without being identical, as 1.0 and 1.00 are, so there are two levels. An image
// that was seen before is found by its bytes. A new image is compared with the known groups by
// SQL's operators: the keys' hash functions, or their sort order if they have none, narrow down the
// candidates, and their equality operators decide.
class KeyTable {
 public:
  // `keys` holds packed KeySpecs. An image has all of `columns`, but only the keys are compared.
  KeyTable(const Columns& columns, const List* keys, MemoryContext scratch);
  KeyTable(const KeyTable&) = delete;
  KeyTable& operator=(const KeyTable&) = delete;

  uint32_t group_of(Image keys);

  // Returns a hash that is equal for equal keys. It ignores keys whose type has no hash function.
  uint64_t hash(Image keys);

  size_t bytes() const { return images_.bytes() + 64 * groups_.size(); }
  void clear();

 private:
  struct Key {
    int column;
    Oid collation;
    FmgrInfo hash;  // zeroed if the type has no hash function
    FmgrInfo equal;
    SortSupportData order;  // zeroed unless the type has an order and no hash function
  };
  struct Values {
    explicit Values(int count) : values(count), nulls(new bool[count]) {}
    std::vector<Datum> values;
    std::unique_ptr<bool[]> nulls;
  };
  struct Group {
    uint64_t hash;
    uint32_t image;  // the id of the group's first image
    uint32_t number;
  };
  // Orders groups by their hash, and then by the keys that have no hash function.
  struct Before {
    bool operator()(const Group& left, const Group& right) const;
    KeyTable* table;
  };

  // Compares two images key by key, and returns the first result that is not 0. NULL equals NULL.
  template <class Compare>
  int first_difference(uint32_t left, uint32_t right, Compare compare);

  Columns columns_;
  MemoryContext scratch_;
  std::vector<Key> keys_;
  Values left_;  // buffers for decoded images
  Values right_;
  SequenceTable<uint64_t> images_;
  std::vector<uint32_t> groups_;  // the group's number, by image id
  std::multiset<Group, Before> distinct_;
};

}  // namespace rimppd::pg
