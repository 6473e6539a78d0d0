// Images: columns of a row, copied into 64-bit words, so that they can be hashed, sorted and
// spilled to disk without knowing their types.
//
// Like the rest of the executor folder, this is in C++ style (see pg/boundary.h). Only the
// callbacks in scan_node.cpp are in C style.
#pragma once

#include <span>
#include <vector>

#include "pg/boundary.h"

namespace rimppd::pg {

// A *counted* sequence of words is its length followed by those words. An image has one counted
// sequence for each column, which is empty for NULL. For example, the bigints (7, NULL) have the
// image {1, 7, 0}. Identical values have identical images. Values that are merely equal, such as
// 1.0 and 1.00, may not.
using Image = std::span<const uint64_t>;
using OwnedImage = std::vector<uint64_t>;

// Returns the image's first counted sequence, with its length.
inline Image first_counted(Image image) { return image.first(1 + image[0]); }
inline bool is_one_counted(Image image) { return first_counted(image).size() == image.size(); }

// Removes the first counted sequence from the image, and returns its words without the length.
inline Image take_counted(Image& image) {
  const Image words = image.subspan(1, image[0]);
  image = image.subspan(1 + words.size());
  return words;
}

inline void append_counted(OwnedImage& image, Image words) {
  image.push_back(words.size());
  image.insert(image.end(), words.begin(), words.end());
}

// Appends the bytes, padded with zeros to whole words. If `header` is VARHDRSZ, a varlena header
// comes first, so that a Datum can point to the copy. Otherwise it must be 0.
void append_bytes(OwnedImage& image, std::string_view bytes, size_t header);

// Makes a memory context current until the end of the scope, and then resets it.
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

// Converts a range of adjacent columns to an image and back.
class Columns {
 public:
  Columns(TupleDesc layout, int first, int count) : layout_(layout), first_(first), count_(count) {}

  int count() const { return count_; }

  // The image lasts until the next call. Detoasting may allocate in the current memory context.
  Image encode(const Datum* values, const bool* nulls);
  Image encode(const TupleTableSlot* slot) {
    return encode(slot->tts_values + first_, slot->tts_isnull + first_);
  }

  // Values that are passed by reference point into the image.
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
