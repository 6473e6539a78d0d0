#include "pg/executor/row_image.h"

#include "pg/datum.h"

namespace rimppd::pg {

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

}  // namespace rimppd::pg
