// Encodes sessions' models as images, so that they can be sorted and spilled with their rows.
//
// Thousands of sessions may each hold their own `given` of one large mixture, and a copy of the
// mixture for each would swamp the store. So the image of a composite model has only the mixture's
// 128-bit digest and the session's own observation. This class keeps the parsed mixture alive, so
// that the digest can be looked up. When its memory is full, further mixtures travel inline.
//
//   NULL                0
//   padding             1, 0
//   plain model         length, stored model
//   composite, kept     length, 0, digest, digest, observation
//   composite, inline   length, 0, digest, digest, observation, stored mixture
//
// Models, observations and mixtures are varlenas. A varlena's first word is never 0, which tells a
// plain model from the others. The length leaves out an inline mixture.
#pragma once

#include <set>
#include "core/stored/parsed_mixture.h"
#include "pg/executor/columns/row_image.h"

namespace rimppd::pg {

class ModelImages {
 public:
  // When an outer join finds no match, it pads the row with NULLs. Such a row is not a session,
  // unlike one whose model is NULL, but it still makes its group exist.
  static constexpr std::array<uint64_t, 2> kPadding{1, 0};

  // An empty `model` stands for NULL. The image lasts until the next call.
  Image encode(const std::optional<ModelView>& model);
  // Returns nothing for NULL and for padding. The result points into the image.
  std::optional<ModelView> decode(Image image) const;

  // The hash skips an inline mixture. Which mixtures are kept depends on the order of the rows, and
  // the hash must not, since it orders the sessions and seeds their samples.
  static uint64_t hash(Image image) { return hash_sequence(first_counted(image)); }

  void clear() { *this = {}; }

 private:
  std::set<std::shared_ptr<const ParsedMixture>> mixtures_;  // the kept ones
  size_t mixture_bytes_ = 0;
  OwnedImage words_;
};

}  // namespace rimppd::pg
