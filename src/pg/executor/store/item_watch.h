#pragma once

#include <string>
#include <vector>

#include "core/stored/model.h"
#include "pg/postgres.h"

namespace rimppd::pg {

// Warns of constant items that are in none of the models that a query reads: likely typos.
class ItemWatch {
 public:
  void watch(std::string_view item) { unseen_.emplace_back(item); }
  void see(const ModelView& view);

  // Each item gets one warning at most.
  void warn();

 private:
  std::vector<std::string> unseen_;
  std::optional<OwnedModel> last_model_;
};

}  // namespace rimppd::pg
