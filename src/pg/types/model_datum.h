// Models as SQL values, without a copy of a large one for each row that uses it. C++ style.
#pragma once

#include "core/stored/model.h"
#include "core/support/recent_cache.h"
#include "pg/boundary.h"

namespace rimppd::pg {

// An expanded value, which PostgreSQL flattens only if it has to store it. It lasts as long as the
// current memory context.
Datum shared_model_datum(OwnedModel model);

// Reads the models of one column or argument, and knows the last few packed ones again.
class ModelReader {
 public:
  // The result lasts as long as the value does, and no longer than until the next call.
  ModelView read(Datum value);

 private:
  RecentCache<OwnedModel> detoasted_;  // by TOAST pointer or compressed bytes
};

// For an argument that is often one large model for all rows. It keeps a reader in fn_extra.
ModelView shared_model_arg(FunctionCallInfo fcinfo, int number);

}  // namespace rimppd::pg
