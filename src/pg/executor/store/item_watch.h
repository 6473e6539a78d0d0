#pragma once

#include <string>
#include <vector>

#include "core/stored/model.h"
#include "pg/postgres.h"

namespace rimppd::pg {

// Warns of constant items that are in none of the models that a query reads, since those
// are probably misspelt.
class ItemWatch {
 public:
  void watch(std::string_view item) { unseen_.emplace_back(item); }
  void see(const ModelView& view);

  // Warns once of each item that no model had, provided that some model was seen.
  void warn();

 private:
  std::vector<std::string> unseen_;
  std::optional<OwnedModel> last_model_;  // kept to skip a repeated model without parsing it
};

}  // namespace rimppd::pg
