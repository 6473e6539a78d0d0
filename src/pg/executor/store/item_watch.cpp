#include "pg/executor/store/item_watch.h"

#include "pg/boundary.h"

namespace rimppd::pg {

void ItemWatch::see(const ModelView& view) {
  if (unseen_.empty() || (last_model_ && last_model_->mixture == view.mixture &&
                          (view.mixture || last_model_->bytes == view.bytes)))
    return;
  last_model_ = copy_of(view);
  const Model model(view);
  std::erase_if(unseen_, [&](const std::string& item) {
    return std::ranges::find(model.items(), item) != model.items().end();
  });
}

void ItemWatch::warn() {
  if (!last_model_ || IsParallelWorker()) return;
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
