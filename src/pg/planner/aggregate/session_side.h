// Divides a FROM into the *session side*, which the scan reads once, and the *item side*, which the
// groundings read.
#pragma once

#include "pg/planner/grounding/from_list.h"

namespace rimppd::pg {

struct Split {
  FromList sessions;
  FromList items;
  Bitmapset* session_relations;
};

// Each unit of `from` goes to one side. A condition goes to the session side if it reads nothing
// else, and otherwise to the item side. The uncertain conditions must have been taken out.
//
// `model_relation` is 0 if the model comes from no FROM item. `item_relations` supply the items.
// `reads_everything` puts all units on the session side, as ordinary aggregates need.
Split split_from(const FromList& from, int model_relation, const Bitmapset* item_relations,
                 bool reads_everything);

}  // namespace rimppd::pg
