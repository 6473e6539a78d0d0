// Converts between SQL values and C++ ones. This is in C++ style (see boundary.h).
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/stored/model.h"
#include "pg/boundary.h"

namespace rimppd::pg {

// Returns the detoasted contents of a varlena, such as a text, a bytea or a model. They last as
// long as both the value and the current memory context.
std::string_view bytes_of(Datum value);
Datum bytes_datum(std::string_view bytes);

// Returns whether the call has that argument, and it is not NULL.
inline bool has_arg(FunctionCallInfo fcinfo, int number) {
  return number < PG_NARGS() && !PG_ARGISNULL(number);
}

inline Model model_arg(FunctionCallInfo fcinfo, int number) {
  return Model(bytes_of(PG_GETARG_DATUM(number)));
}

inline Observation observation_arg(FunctionCallInfo fcinfo, int number) {
  return Observation(bytes_of(PG_GETARG_DATUM(number)));
}

struct Elements {
  std::span<Datum> values;
  std::span<bool> nulls;
  const ArrayType* array;
};
Elements elements_of(Datum array);

// Returns the items of a ranking of any element type, each cast to text. It caches the cast in
// the call's fn_extra.
std::vector<std::string_view> item_names(FunctionCallInfo fcinfo, Datum ranking);

// Does the same for a ballot, on which a mark may be NULL.
std::vector<std::optional<std::string_view>> marks_in(FunctionCallInfo fcinfo, Datum ballot);

// Does the same for one argument of type "any", which must not be NULL.
std::string_view any_as_text(FunctionCallInfo fcinfo, int number);

// These refuse an array with NULLs or several dimensions. `what` names it in the error.
std::span<Datum> plain_elements(Datum array, const char* what);
std::vector<double> numbers_in(Datum array, const char* what);

Datum array_datum(std::span<Datum> values, Oid element_type);
Datum text_array_datum(std::span<const std::string_view> names);

// Returns the element type of the array that the called function is declared to return.
Oid result_element_type(FunctionCallInfo fcinfo);

// Makes a value of a composite type.
Datum row_datum(Oid type, std::span<Datum> values, std::span<bool> nulls);

// Collects the rows of a set-returning function. A row is an array of Datum or of NullableDatum.
class RowWriter {
 public:
  explicit RowWriter(FunctionCallInfo fcinfo);

  // Whatever `make_row` allocates is freed once the row is stored.
  template <class MakeRow>
  void add(MakeRow make_row) {
    MemoryContext outer = MemoryContextSwitchTo(scratch_);
    auto values = make_row();
    MemoryContextSwitchTo(outer);
    store(values);
  }

 private:
  static constexpr size_t kMostColumns = 16;

  void store(std::span<Datum> values, std::array<bool, kMostColumns> nulls = {});
  void store(std::span<const NullableDatum> columns);

  ReturnSetInfo* result_;
  MemoryContext scratch_;
};

// Returns an expression that casts the value to text. This one is in C style.
Node* cast_to_text(Node* value);

}  // namespace rimppd::pg
