// The SQL functions that make a plain model from its items and parameters, or read those back.
#include "pg/datum.h"
#include "pg/nodes.h"

namespace rimppd::pg {
namespace {

// Starts a model with the items of the first argument, and no parameters yet.
ModelSpec spec_with_items(ModelKind kind, FunctionCallInfo fcinfo) {
  const std::vector<std::string_view> names = item_names(fcinfo, PG_GETARG_DATUM(0));
  check_item_count(kind, names.size());
  return {kind, {names.begin(), names.end()}, {}};
}

// Returns the lower triangle of a square matrix, row by row. The other entries must be 0 or NULL.
std::vector<double> lower_triangle(const Elements& matrix, int size) {
  const int* dimensions = ARR_DIMS(matrix.array);
  if (dimensions[0] != size || dimensions[1] != size) {
    throw Error(Cause::kInvalidValue, "the insertion matrix is " + std::to_string(dimensions[0]) +
                                          " by " + std::to_string(dimensions[1]) + ", for " +
                                          std::to_string(size) + " items");
  }
  std::vector<double> rows;
  for (int i = 0; i < size * size; i++) {
    const bool is_used = i % size <= i / size;
    const double value = matrix.nulls[i] ? 0 : DatumGetFloat8(matrix.values[i]);
    if (is_used ? matrix.nulls[i] : value != 0) {
      const std::string entry = "entry [" + std::to_string(i / size + 1) + "][" +
                                std::to_string(i % size + 1) + "] of the insertion matrix ";
      if (is_used) throw Error(Cause::kNullValue, entry + "is NULL");
      throw Error(Cause::kInvalidValue, entry + "must be 0 or NULL, not " + number_text(value),
                  "Item i is inserted at one of the positions 1 to i.");
    }
    if (is_used) rows.push_back(value);
  }
  return rows;
}

}  // namespace

// This is the constructors' planner support function.
//
// The constructors are immutable, but an item's cast to text may depend on a setting such as
// TimeZone. For such a type, this rewrites the call with an explicit cast to text[]. PostgreSQL
// then sees that the call is not immutable, and refuses it in an index.
RIMPPD_C_FUNCTION(rimppd_constructor_support) {
  const auto* request = node_if<SupportRequestSimplify>(PG_GETARG_POINTER(0));
  if (request == nullptr) PG_RETURN_POINTER(nullptr);
  Node* items = as(linitial(request->fcall->args));
  const Oid type = get_base_element_type(exprType(items));
  // An enum's labels change only if someone renames them.
  if (!OidIsValid(type) || type_is_enum(getBaseType(type)) ||
      !contain_mutable_functions(
          cast_to_text(as(makeNullConst(type, -1, get_typcollation(type)))))) {
    PG_RETURN_POINTER(nullptr);
  }
  FuncExpr* call = copy_of(request->fcall);
  linitial(call->args) = coerce_to_target_type(nullptr, items, exprType(items), TEXTARRAYOID, -1,
                                               COERCION_EXPLICIT, COERCE_EXPLICIT_CAST, -1);
  PG_RETURN_POINTER(linitial(call->args) != nullptr ? call : nullptr);
}

// mallows(items, phi)
RIMPPD_FUNCTION(rimppd_mallows) {
  ModelSpec spec = spec_with_items(ModelKind::kMallows, fcinfo);
  spec.parameters = {PG_GETARG_FLOAT8(1)};
  return bytes_datum(store_model(spec));
}

// rim(items, insertion), where `insertion` is a square matrix, or its lower triangle row by row.
RIMPPD_FUNCTION(rimppd_rim) {
  ModelSpec spec = spec_with_items(ModelKind::kRim, fcinfo);
  const Elements insertion = elements_of(PG_GETARG_DATUM(1));
  spec.parameters = ARR_NDIM(insertion.array) == 2
                        ? lower_triangle(insertion, static_cast<int>(spec.items.size()))
                        : numbers_in(PG_GETARG_DATUM(1), "the insertion probabilities");
  return bytes_datum(store_model(spec));
}

// generalized_mallows(items, phis), which returns a rim.
RIMPPD_FUNCTION(rimppd_generalized_mallows) {
  ModelSpec spec = spec_with_items(ModelKind::kRim, fcinfo);
  spec.parameters =
      generalized_mallows_rows(spec.items.size(), numbers_in(PG_GETARG_DATUM(1), "phis"));
  return bytes_datum(store_model(spec));
}

// plackett_luce(items, worths)
RIMPPD_FUNCTION(rimppd_plackett_luce) {
  ModelSpec spec = spec_with_items(ModelKind::kPlackettLuce, fcinfo);
  spec.parameters = numbers_in(PG_GETARG_DATUM(1), "the worths");
  return bytes_datum(store_model(spec));
}

// rim(model mallows)
RIMPPD_FUNCTION(rimppd_mallows_to_rim) {
  const Model model = model_arg(fcinfo, 0);
  const std::vector<double> phis(model.size(), model.parameters()[0]);
  return bytes_datum(store_model({ModelKind::kRim,
                                  {model.items().begin(), model.items().end()},
                                  generalized_mallows_rows(model.size(), phis)}));
}

// model_items(model), mallows_center(model) and rim_reference(model)
RIMPPD_FUNCTION(rimppd_model_items) { return text_array_datum(model_arg(fcinfo, 0).items()); }

RIMPPD_FUNCTION(rimppd_mallows_phi) { PG_RETURN_FLOAT8(model_arg(fcinfo, 0).parameters()[0]); }

// rim_insertion(model) returns a square matrix, with zeros above the diagonal.
RIMPPD_FUNCTION(rimppd_rim_insertion) {
  const Model model = model_arg(fcinfo, 0);
  std::vector<Datum> matrix;
  for (int step = 0; step < model.size(); step++) {
    std::vector<double> row = model.distribution().row(step);
    row.resize(model.size());
    for (const double probability : row) matrix.push_back(Float8GetDatum(probability));
  }
  std::array dimensions{model.size(), model.size()};
  std::array lower_bounds{1, 1};
  return pg_call([&] {
    return PointerGetDatum(construct_md_array(matrix.data(), nullptr, 2, dimensions.data(),
                                              lower_bounds.data(), FLOAT8OID, sizeof(float8),
                                              FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
  });
}

}  // namespace rimppd::pg
