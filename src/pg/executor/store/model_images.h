#pragma once

#include <set>
#include "core/stored/parsed_mixture.h"
#include "pg/executor/columns/row_image.h"

namespace rimppd::pg {

// Sessions' models as images. A mixture or a `given` holds only its recipe's digest, for as long as
// there is room to keep the recipes here.
class ModelImages {
 public:
  // An outer join's padding is no session, but it makes its group exist.
  static constexpr std::array<uint64_t, 2> kPadding{1, 0};

  // The image lasts until the next call. Nothing stands for NULL.
  Image encode(const std::optional<ModelView>& model);
  // Nothing for NULL and for padding. The result points into the image.
  std::optional<ModelView> decode(Image image) const;

  // It does not depend on which recipes were kept.
  static uint64_t hash(Image image) { return hash_sequence(take_counted(image)); }

  void clear() { *this = {}; }

 private:
  std::set<std::shared_ptr<const ParsedMixture>> mixtures_;  // those that go by their digest
  size_t mixture_bytes_ = 0;
  OwnedImage words_;
};

}  // namespace rimppd::pg
