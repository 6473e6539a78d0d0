#include "pg/datum.h"

namespace rimppd::pg {
namespace {

// A compiled cast from one type to text. The type's output function would not do, since some casts
// differ from it. A call's casts form a list in its fn_extra.
struct TextCast {
  Oid type;
  ExprState* expression;
  ExprContext* context;
  TextCast* next;
};

// Finds or compiles the cast, whose input is a CaseTestExpr placeholder. It is in C style.
TextCast* text_cast_for(FmgrInfo* function, Oid type) {
  auto* cast = static_cast<TextCast*>(function->fn_extra);
  while (cast != nullptr && cast->type != type) cast = cast->next;
  if (cast != nullptr) return cast;
  MemoryContext outer = MemoryContextSwitchTo(function->fn_mcxt);
  auto* value = makeNode(CaseTestExpr);
  value->typeId = type;
  value->typeMod = -1;
  value->collation = get_typcollation(type);
  cast = static_cast<TextCast*>(palloc(sizeof *cast));
  auto* expression = reinterpret_cast<Expr*>(cast_to_text(reinterpret_cast<Node*>(value)));
  *cast = {type, ExecInitExpr(expression, nullptr), CreateStandaloneExprContext(),
           static_cast<TextCast*>(function->fn_extra)};
  MemoryContextSwitchTo(outer);
  function->fn_extra = cast;
  return cast;
}

// Casts values of one type to text, in place.
void cast_values(FunctionCallInfo fcinfo, Oid type, std::span<Datum> values) {
  if (type == TEXTOID) return;
  pg_call([&] {
    const TextCast* cast = text_cast_for(fcinfo->flinfo, type);
    for (Datum& value : values) {
      CHECK_FOR_INTERRUPTS();
      cast->context->caseValue_datum = value;
      cast->context->caseValue_isNull = false;
      bool is_null = false;
      value = ExecEvalExpr(cast->expression, cast->context, &is_null);
      if (is_null)
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("an item casts to NULL"));
    }
  });
}

std::span<Datum> checked_plain(const Elements& elements, const char* what) {
  if (ARR_NDIM(elements.array) > 1) {
    throw Error(Cause::kInvalidValue, std::string(what) + " must have one dimension, not " +
                                          std::to_string(ARR_NDIM(elements.array)));
  }
  const auto null = std::ranges::find(elements.nulls, true);
  if (null != elements.nulls.end()) {
    throw Error(Cause::kNullValue, "element " + std::to_string(null - elements.nulls.begin() + 1) +
                                       " of " + what + " is NULL");
  }
  return elements.values;
}

// How a type is stored. The defaults are those of text, which saves a catalog look-up.
struct Layout {
  int16 length = -1;
  bool by_value = false;
  char alignment = TYPALIGN_INT;
};

Layout layout_of(Oid type) {
  Layout layout;
  if (type != TEXTOID)
    get_typlenbyvalalign(type, &layout.length, &layout.by_value, &layout.alignment);
  return layout;
}

}  // namespace

Node* cast_to_text(Node* value) {
  ParseState* state = make_parsestate(nullptr);
  Node* cast = coerce_to_target_type(state, value, exprType(value), TEXTOID, -1, COERCION_EXPLICIT,
                                     COERCE_EXPLICIT_CAST, -1);
  if (cast == nullptr) {
    ereport(ERROR, errcode(ERRCODE_CANNOT_COERCE),
            errmsg("an item of type %s cannot be cast to text", format_type_be(exprType(value))));
  }
  if (cast != value && !OidIsValid(exprCollation(cast))) {
    exprSetCollation(cast, DEFAULT_COLLATION_OID);
    exprSetInputCollation(cast, exprCollation(value));
  }
  free_parsestate(state);
  return cast;
}

std::string_view bytes_of(Datum value) {
  auto* plain = reinterpret_cast<varlena*>(DatumGetPointer(value));
  if (VARATT_IS_COMPRESSED(plain) || VARATT_IS_EXTERNAL(plain)) {
    plain = pg_call([&] { return pg_detoast_datum_packed(plain); });
  }
  return {VARDATA_ANY(plain), VARSIZE_ANY_EXHDR(plain)};
}

Datum bytes_datum(std::string_view bytes) {
  auto* value = pg_call([&] { return static_cast<varlena*>(palloc(VARHDRSZ + bytes.size())); });
  SET_VARSIZE(value, VARHDRSZ + bytes.size());
  if (!bytes.empty()) memcpy(VARDATA(value), bytes.data(), bytes.size());
  return PointerGetDatum(value);
}

Elements elements_of(Datum array) {
  return pg_call([&] {
    ArrayType* plain = DatumGetArrayTypeP(array);
    const Layout layout = layout_of(ARR_ELEMTYPE(plain));
    Datum* values = nullptr;
    bool* nulls = nullptr;
    int count = 0;
    deconstruct_array(plain, ARR_ELEMTYPE(plain), layout.length, layout.by_value, layout.alignment,
                      &values, &nulls, &count);
    return Elements{{values, values + count}, {nulls, nulls + count}, plain};
  });
}

std::span<Datum> plain_elements(Datum array, const char* what) {
  return checked_plain(elements_of(array), what);
}

std::vector<double> numbers_in(Datum array, const char* what) {
  std::vector<double> numbers;
  for (const Datum value : plain_elements(array, what)) numbers.push_back(DatumGetFloat8(value));
  return numbers;
}

std::vector<std::string_view> item_names(FunctionCallInfo fcinfo, Datum ranking) {
  const Elements elements = elements_of(ranking);
  const std::span<Datum> values = checked_plain(elements, "the ranking");
  cast_values(fcinfo, ARR_ELEMTYPE(elements.array), values);
  std::vector<std::string_view> names;
  names.reserve(values.size());
  for (const Datum value : values) names.push_back(bytes_of(value));
  return names;
}

std::vector<std::optional<std::string_view>> marks_in(FunctionCallInfo fcinfo, Datum ballot) {
  const Elements elements = elements_of(ballot);
  if (ARR_NDIM(elements.array) > 1) checked_plain(elements, "the ranking");  // which throws
  std::vector<std::optional<std::string_view>> marks(elements.values.size());
  for (size_t i = 0; i < marks.size(); i++) {
    if (elements.nulls[i]) continue;
    cast_values(fcinfo, ARR_ELEMTYPE(elements.array), elements.values.subspan(i, 1));
    marks[i] = bytes_of(elements.values[i]);
  }
  return marks;
}

std::string_view any_as_text(FunctionCallInfo fcinfo, int number) {
  const Oid type = get_fn_expr_argtype(fcinfo->flinfo, number);
  if (type == UNKNOWNOID) return PG_GETARG_CSTRING(number);  // a literal without a type
  if (!OidIsValid(type)) throw Error(Cause::kNotSupported, "the type of an argument is not known");
  Datum value = PG_GETARG_DATUM(number);
  cast_values(fcinfo, type, {&value, 1});
  return bytes_of(value);
}

Oid result_element_type(FunctionCallInfo fcinfo) {
  return pg_call([&] { return get_element_type(get_func_rettype(fcinfo->flinfo->fn_oid)); });
}

Datum array_datum(std::span<Datum> values, Oid element_type) {
  return pg_call([&] {
    const Layout layout = layout_of(element_type);
    return PointerGetDatum(construct_array(values.data(), static_cast<int>(values.size()),
                                           element_type, layout.length, layout.by_value,
                                           layout.alignment));
  });
}

Datum text_array_datum(std::span<const std::string_view> names) {
  std::vector<Datum> values;
  values.reserve(names.size());
  for (const std::string_view name : names) values.push_back(bytes_datum(name));
  return array_datum(values, TEXTOID);
}

Datum row_datum(Oid type, std::span<Datum> values, std::span<bool> nulls) {
  return pg_call([&] {
    TupleDesc layout = lookup_rowtype_tupdesc(type, -1);
    if (layout->natts != std::ssize(values)) elog(ERROR, "type %u was altered", type);
    HeapTuple row = heap_form_tuple(layout, values.data(), nulls.data());
    ReleaseTupleDesc(layout);
    return HeapTupleGetDatum(row);
  });
}

RowWriter::RowWriter(FunctionCallInfo fcinfo)
    : result_(reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo)), scratch_(pg_call([&] {
        start_rows(fcinfo);
        return AllocSetContextCreate(CurrentMemoryContext, "rimppd row", ALLOCSET_SMALL_SIZES);
      })) {}

void RowWriter::store(std::span<const NullableDatum> columns) {
  std::array<Datum, kMostColumns> values{};
  std::array<bool, kMostColumns> nulls{};
  std::ranges::transform(columns, values.begin(), &NullableDatum::value);
  std::ranges::transform(columns, nulls.begin(), &NullableDatum::isnull);
  store(values, nulls);
}

void RowWriter::store(std::span<Datum> values, std::array<bool, kMostColumns> nulls) {
  pg_call([&] {
    CHECK_FOR_INTERRUPTS();
    tuplestore_putvalues(result_->setResult, result_->setDesc, values.data(), nulls.data());
    MemoryContextReset(scratch_);
  });
}

}  // namespace rimppd::pg
