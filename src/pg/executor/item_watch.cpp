#include "pg/executor/item_watch.h"

#include "pg/datum.h"

namespace rimppd::pg {

void ItemWatch::see(std::optional<std::string_view> stored_model) {
  if (unseen_.empty() || !stored_model || *stored_model == last_model_) return;
  last_model_ = *stored_model;
  const Model model(last_model_);
  std::erase_if(unseen_, [&](const std::string& item) {
    return std::ranges::find(model.items(), item) != model.items().end();
  });
}

void ItemWatch::warn() {
  if (last_model_.empty() || IsParallelWorker()) return;
  for (const std::string& item : std::exchange(unseen_, {})) {
    const std::string name = quoted_value(item);
    pg_call([&] {
      ereport(WARNING,
              errmsg("item %s is in none of the models that this query read", name.c_str()),
              errdetail("prefers is false for an item outside the model."),
              errhint("Check its spelling and its letter case."));
    });
  }
}

}  // namespace rimppd::pg
