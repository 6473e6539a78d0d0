#include "pg/executor/store/model_images.h"

#include "pg/datum.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

constexpr size_t kObservationAt = 4;  // after the length, the 0 and the digest

std::string_view bytes_at(Image image, size_t word) {
  return bytes_of(PointerGetDatum(&image[word]));
}

}  // namespace

Image ModelImages::encode(const std::optional<ModelView>& model) {
  words_.assign(1, 0);
  if (!model) return words_;
  const auto& [mixture, bytes] = *model;
  if (mixture) words_.insert(words_.end(), {0, mixture->digest()[0], mixture->digest()[1]});
  append_bytes(words_, bytes, VARHDRSZ);
  words_[0] = words_.size() - 1;
  if (!mixture || mixtures_.contains(mixture)) return words_;
  // No mixture is ever evicted, and a full set stays full, so equal models get equal images.
  if (mixture_bytes_ <= store_bytes() / 2) {
    mixtures_.insert(mixture);
    mixture_bytes_ += mixture->bytes();
  } else {
    append_bytes(words_, mixture->stored(), VARHDRSZ);
  }
  return words_;
}

std::optional<ModelView> ModelImages::decode(Image image) const {
  if (image[0] == 0 || std::ranges::equal(image, kPadding)) return std::nullopt;
  if (image[1] != 0) return ModelView{nullptr, bytes_at(image, 1)};
  const size_t end = image[0] + 1;
  return ModelView{end < image.size() ? ParsedMixture::of(bytes_at(image, end))
                                      : ParsedMixture::with_digest({image[2], image[3]}),
                   bytes_at(image, kObservationAt)};
}

}  // namespace rimppd::pg
