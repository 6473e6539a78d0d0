#include "pg/executor/row_image.h"

#include "pg/datum.h"

namespace rimppd::pg {

// Each column is a count of words, 0 for NULL, and then those words.
Image Columns::encode(const Datum* values, const bool* nulls) {
  words_.clear();
  for (int i = 0; i < count_; i++) {
    const FormData_pg_attribute* column = TupleDescAttr(layout_, first_ + i);
    if (nulls[i]) {
      words_.push_back(0);
    } else if (column->attbyval) {
      words_.push_back(1);
      words_.push_back(values[i]);
    } else {
      const char* pointer = DatumGetPointer(values[i]);
      const size_t header = column->attlen == -1 ? VARHDRSZ : 0;
      const std::string_view bytes =
          header > 0 ? bytes_of(values[i])
                     : std::string_view(pointer,
                                        column->attlen > 0 ? column->attlen : strlen(pointer) + 1);
      const size_t count = (header + bytes.size() + 7) / 8;
      words_.push_back(count);
      words_.resize(words_.size() + count);
      auto* copy = reinterpret_cast<char*>(&words_[words_.size() - count]);
      if (header > 0) SET_VARSIZE(copy, header + bytes.size());
      std::ranges::copy(bytes, copy + header);
    }
  }
  return words_;
}

void Columns::decode(Image image, Datum* values, bool* nulls) const {
  for (int i = 0; i < count_; i++) {
    nulls[i] = image[0] == 0;
    if (!nulls[i]) {
      values[i] =
          TupleDescAttr(layout_, first_ + i)->attbyval ? image[1] : PointerGetDatum(&image[1]);
    }
    image = image.subspan(image[0] + 1);
  }
}

KeyTable::KeyTable(const Columns& columns, const List* order, MemoryContext scratch)
    : columns_(columns),
      scratch_(scratch),
      keys_(list_length(order) / 2),
      left_(columns.count()),
      right_(columns.count()) {
  pg_call([&] {
    for (int i = 0; i < std::ssize(keys_); i++) {
      const Oid equality = list_nth_oid(order, 2 * i);
      keys_[i].collation = list_nth_oid(order, 2 * i + 1);
      fmgr_info(get_opcode(equality), &keys_[i].equal);
      Oid hash = InvalidOid;
      if (op_hashjoinable(equality, columns.type(i)) &&
          get_op_hash_functions(equality, &hash, nullptr)) {
        fmgr_info(hash, &keys_[i].hash);
      }
    }
  });
}

uint64_t KeyTable::hash(Image keys) {
  columns_.decode(keys, left_.values.data(), left_.nulls.get());
  const Scratch scratch(scratch_);
  return pg_call([&] {
    uint64_t mixed = 0;
    for (size_t i = 0; i < keys_.size(); i++) {
      if (left_.nulls[i] || !OidIsValid(keys_[i].hash.fn_oid)) continue;
      const Datum hashed = FunctionCall1Coll(&keys_[i].hash, keys_[i].collation, left_.values[i]);
      mixed = hash_mix(hash_mix(mixed, i), DatumGetUInt32(hashed));
    }
    return mixed;
  });
}

bool KeyTable::are_equal(Image left, Image right) {
  columns_.decode(left, left_.values.data(), left_.nulls.get());
  columns_.decode(right, right_.values.data(), right_.nulls.get());
  const Scratch scratch(scratch_);
  return pg_call([&] {
    CHECK_FOR_INTERRUPTS();
    for (size_t i = 0; i < keys_.size(); i++) {
      if (left_.nulls[i] != right_.nulls[i]) return false;
      if (!left_.nulls[i] && !DatumGetBool(FunctionCall2Coll(&keys_[i].equal, keys_[i].collation,
                                                             left_.values[i], right_.values[i]))) {
        return false;
      }
    }
    return true;
  });
}

uint32_t KeyTable::group_of(Image keys) {
  if (keys_.empty()) return 0;
  const auto [id, is_new] = images_.add(keys);
  if (!is_new) return groups_[id];
  const uint64_t hashed = hash(keys);
  for (auto [at, end] = by_hash_.equal_range(hashed); at != end; ++at) {
    if (are_equal(keys, images_[at->second])) return groups_.emplace_back(at->second);
  }
  by_hash_.emplace(hashed, id);
  return groups_.emplace_back(id);
}

void KeyTable::clear() {
  images_ = {};
  groups_ = {};
  by_hash_ = {};
}

}  // namespace rimppd::pg
