#include "pg/executor/columns/row_image.h"

#include "pg/datum.h"

namespace rimppd::pg {

void append_bytes(OwnedImage& image, std::string_view bytes, size_t header) {
  const size_t start = image.size();
  image.resize(start + (header + bytes.size() + 7) / 8);
  auto* copy = reinterpret_cast<char*>(&image[start]);
  if (header > 0) SET_VARSIZE(copy, header + bytes.size());
  std::ranges::copy(bytes, copy + header);
}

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
      // An attlen of -1 means a varlena, and -2 a C string. A varlena is detoasted and gets a full
      // header, so that its image does not depend on how it was stored.
      const char* pointer = DatumGetPointer(values[i]);
      const size_t header = column->attlen == -1 ? VARHDRSZ : 0;
      const std::string_view bytes =
          header > 0 ? bytes_of(values[i])
                     : std::string_view(pointer,
                                        column->attlen > 0 ? column->attlen : strlen(pointer) + 1);
      const size_t count_at = words_.size();
      words_.push_back(0);
      append_bytes(words_, bytes, header);
      words_[count_at] = words_.size() - count_at - 1;
    }
  }
  return words_;
}

void Columns::decode(Image image, Datum* values, bool* nulls) const {
  for (int i = 0; i < count_; i++) {
    const Image words = take_counted(image);
    nulls[i] = words.empty();
    if (nulls[i]) continue;
    const bool is_by_value = TupleDescAttr(layout_, first_ + i)->attbyval;
    values[i] = is_by_value ? words[0] : PointerGetDatum(words.data());
  }
}

}  // namespace rimppd::pg
