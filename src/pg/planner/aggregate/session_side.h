// Decides which FROM items are read with the sessions, and which are left to the grounding.
#pragma once

#include "pg/planner/grounding/from_list.h"

namespace rimppd::pg {

struct Split {
  FromList sessions;
  FromList items;
  Bitmapset* session_relations;
};

// `model_relation` is 0 if the model comes from no FROM item. `item_relations` supply items.
// Uncertain conditions must have been taken out of `from`.
Split split_from(const FromList& from, int model_relation, const Bitmapset* item_relations,
                 bool reads_everything);

}  // namespace rimppd::pg
