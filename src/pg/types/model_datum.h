// Passes models as SQL values without copying a large one for each row that uses it. C++ style.
#pragma once

#include "core/stored/model.h"
#include "core/support/recent_cache.h"
#include "pg/boundary.h"

namespace rimppd::pg {

// Returns the model as an expanded datum, which points to its parsed mixture, and which PostgreSQL
// flattens only if it needs the bytes. It lasts as long as the current memory context.
Datum shared_model_datum(OwnedModel model);

// Reads the models of one column or argument. It remembers the last few that were compressed or
// stored out of line, so that a repeated one is detoasted only once.
class ModelReader {
 public:
  // The result lasts as long as the value does, and no longer than until the next call.
  ModelView read(Datum value);

 private:
  RecentCache<OwnedModel> detoasted_;  // by TOAST pointer or compressed bytes
};

// Reads an argument that is often the same large model in every row. It keeps a ModelReader in
// fn_extra, so the caller must not use that field.
ModelView shared_model_arg(FunctionCallInfo fcinfo, int number);

}  // namespace rimppd::pg
