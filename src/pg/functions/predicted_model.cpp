// predicted_model(fit [, features]). It is often called for each of many people with the same fit,
// which may take megabytes. So it reads only the fit's estimates, and remembers them.
#include "core/scores/caveats.h"
#include "core/scores/prediction.h"
#include "core/support/limits.h"
#include "core/support/recent_cache.h"
#include "pg/progress.h"
#include "pg/types/features.h"

namespace rimppd::pg {
namespace {

// Returns the first bytes of a varlena's contents, without fetching the others.
std::string_view first_bytes(Datum value, size_t count) {
  if (!VARATT_IS_EXTENDED(DatumGetPointer(value))) return bytes_of(value).substr(0, count);
  return bytes_of(pg_call([&] {
    return PointerGetDatum(PG_DETOAST_DATUM_SLICE(value, 0, static_cast<int32>(count)));
  }));
}

// What one call in a statement keeps from row to row.
struct Predictor {
  const Estimates& estimates_of(Datum fit) {
    const auto read = [&] {
      return first_bytes(fit, estimates_bytes(first_bytes(fit, kScoreFitHeaderBytes)));
    };
    // A value that is stored out of line is known by its TOAST pointer.
    const char* pointer = DatumGetPointer(fit);
    const bool is_toasted = VARATT_IS_EXTERNAL_ONDISK(pointer);
    const std::string_view key =
        is_toasted ? std::string_view(pointer, VARSIZE_EXTERNAL(pointer)) : read();
    if (const Estimates* known = fits.find(key)) return *known;
    const std::string_view stored = is_toasted ? read() : key;
    return fits.add(key, read_estimates(stored), 4 * stored.size());
  }

  RecentCache<Estimates> fits;
  bool has_warned = false;
};

}  // namespace

RIMPPD_FUNCTION(rimppd_predicted_model) {
  void*& kept = fcinfo->flinfo->fn_extra;
  if (kept == nullptr) kept = make_owned<Predictor>(fcinfo->flinfo->fn_mcxt);
  Predictor& predictor = *static_cast<Predictor*>(kept);
  const Estimates& estimates = predictor.estimates_of(PG_GETARG_DATUM(0));
  std::vector<std::string_view> items;
  std::vector<Feature> features;
  if (PG_NARGS() > 1) {
    const std::span<const JsonMember> listed = items_with_features(json_of(PG_GETARG_DATUM(1)));
    check_limit(listed.size(), kMaxItems, "items in a model");
    for (const auto& [item, own] : listed) {
      read_features(own, items.size(), features);
      items.push_back(item);
    }
  } else {
    items.assign(estimates.items.begin(), estimates.items.end());
  }
  if (items.empty()) {
    throw Error(
        Cause::kInvalidValue, "predicted_model has no items to rank",
        R"(List them in the features, as in {"tea": {"price": 2.5}, "milk": {"price": 1}}.)");
  }
  const MemoryCeiling ceiling(memory_limit());
  const Prediction prediction = predict(estimates, items, features);
  if (!prediction.ignored_features.empty() && !std::exchange(predictor.has_warned, true)) {
    send_caveat({"features that have no estimate do not change the prediction: " +
                     quoted_list(prediction.ignored_features),
                 "That is right only if they still follow the items and the other features as they "
                 "did in the fit."});
  }
  return bytes_datum(prediction.stored_model);
}

}  // namespace rimppd::pg
