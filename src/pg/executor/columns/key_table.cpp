#include "pg/executor/columns/key_table.h"

#include "pg/nodes.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {

KeyTable::KeyTable(const Columns& columns, const List* keys, MemoryContext scratch)
    : columns_(columns),
      scratch_(scratch),
      keys_(list_length(keys)),
      left_(columns.count()),
      right_(columns.count()),
      distinct_(Before{this}) {
  pg_call([&] {
    for (size_t i = 0; i < keys_.size(); i++) {
      const auto spec = unpack<KeySpec>(each<List>(keys)[i]);
      Key& key = keys_[i];
      key.column = spec.column;
      key.collation = spec.collation;
      fmgr_info(get_opcode(spec.equality), &key.equal);
      Oid hash = InvalidOid;
      if (spec.is_hashable && get_op_hash_functions(spec.equality, &hash, nullptr)) {
        fmgr_info(hash, &key.hash);
      } else if (OidIsValid(spec.order)) {
        key.order.ssup_cxt = CurrentMemoryContext;
        key.order.ssup_collation = spec.collation;
        PrepareSortSupportFromOrderingOp(spec.order, &key.order);
      }
    }
  });
}

uint64_t KeyTable::hash(Image keys) {
  if (keys_.empty()) return 0;
  columns_.decode(keys, left_.values.data(), left_.nulls.get());
  const Scratch scratch(scratch_);
  return pg_call([&] {
    uint64_t mixed = 0;
    for (Key& key : keys_) {
      if (left_.nulls[key.column] || !OidIsValid(key.hash.fn_oid)) continue;
      const Datum hashed = FunctionCall1Coll(&key.hash, key.collation, left_.values[key.column]);
      mixed = hash_mix(hash_mix(mixed, key.column), DatumGetUInt32(hashed));
    }
    return mixed;
  });
}

template <class Compare>
int KeyTable::first_difference(uint32_t left, uint32_t right, Compare compare) {
  columns_.decode(images_[left], left_.values.data(), left_.nulls.get());
  columns_.decode(images_[right], right_.values.data(), right_.nulls.get());
  const Scratch scratch(scratch_);
  return pg_call([&] {
    CHECK_FOR_INTERRUPTS();
    for (Key& key : keys_) {
      const int at = key.column;
      const int order = left_.nulls[at] || right_.nulls[at]
                            ? static_cast<int>(left_.nulls[at]) - static_cast<int>(right_.nulls[at])
                            : compare(key, left_.values[at], right_.values[at]);
      if (order != 0) return order;
    }
    return 0;
  });
}

bool KeyTable::Before::operator()(const Group& left, const Group& right) const {
  if (left.hash != right.hash) return left.hash < right.hash;
  return table->first_difference(left.image, right.image, [](Key& key, Datum a, Datum b) {
    return key.order.comparator != nullptr ? ApplySortComparator(a, false, b, false, &key.order)
                                           : 0;
  }) < 0;
}

uint32_t KeyTable::group_of(Image keys) {
  if (keys_.empty()) return 0;
  const auto [image, is_new] = images_.add(keys);
  if (!is_new) return groups_[image];
  const Group group{hash(keys), image, static_cast<uint32_t>(distinct_.size())};
  const auto differ = [](Key& key, Datum a, Datum b) {
    return DatumGetBool(FunctionCall2Coll(&key.equal, key.collation, a, b)) ? 0 : 1;
  };
  // The groups in this range tie in hash and order, but may still differ.
  const auto [first, end] = distinct_.equal_range(group);
  for (auto at = first; at != end; ++at) {
    if (first_difference(image, at->image, differ) == 0) return groups_.emplace_back(at->number);
  }
  distinct_.insert(end, group);
  return groups_.emplace_back(group.number);
}

void KeyTable::clear() {
  images_ = {};
  groups_ = std::vector<uint32_t>();  // `= {}` would keep the capacity
  distinct_.clear();
}

}  // namespace rimppd::pg
