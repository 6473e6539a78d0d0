// The executor folder is in C++ style, except for the callbacks in scan_node.cpp.
#pragma once

#include <span>
#include <vector>

#include "pg/boundary.h"

namespace rimppd::pg {

// Some columns of a row, as plain words. Identical values have identical images. Each column is a
// count of words, 0 for NULL, and then those words.
using Image = std::span<const uint64_t>;
using OwnedImage = std::vector<uint64_t>;

// Takes one column, or any other run of words behind its count, off the front.
inline Image take_counted(Image& image) {
  const Image taken = image.first(image[0] + 1);
  image = image.subspan(taken.size());
  return taken;
}

inline void append_counted(OwnedImage& image, Image words) {
  image.push_back(words.size());
  image.insert(image.end(), words.begin(), words.end());
}

// Fills whole words. With a `header` of VARHDRSZ they hold a value of variable length.
void append_bytes(OwnedImage& image, std::string_view bytes, size_t header);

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
  Columns only(int column) const { return {layout_, first_ + column, 1}; }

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
  OwnedImage words_;
};

}  // namespace rimppd::pg
