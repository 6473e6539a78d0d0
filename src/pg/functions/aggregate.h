// Helpers for aggregates: their arguments, and where their states live. boundary.h explains C style
// and C++ style.
#pragma once

#include <memory_resource>

#include "pg/boundary.h"

namespace rimppd::pg {

// Returns the memory context that lasts as long as the aggregate's state. C style.
inline MemoryContext aggregate_context(FunctionCallInfo fcinfo) {
  MemoryContext context = nullptr;
  if (AggCheckCallContext(fcinfo, &context) == 0) elog(ERROR, "not called as an aggregate");
  return context;
}

// Reads an argument that is not NULL, and raises an error unless it is in [0, 1]. C style.
inline double probability_arg(FunctionCallInfo fcinfo, int number) {
  const double probability = PG_GETARG_FLOAT8(number);
  if (!(probability >= 0 && probability <= 1)) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("a probability must be between 0 and 1, not %g", probability));
  }
  return probability;
}

// Returns the state in an argument, or null if no row has made one yet.
template <class State>
State* state_arg(FunctionCallInfo fcinfo, int number = 0) {
  return PG_ARGISNULL(number) ? nullptr : reinterpret_cast<State*>(PG_GETARG_POINTER(number));
}

// Returns the aggregate's state, which the first call makes on the C++ heap. It is destroyed with
// the aggregate's memory context. C++ style.
template <class State, class... Arguments>
State* owned_state(FunctionCallInfo fcinfo, Arguments... arguments) {
  if (auto* state = state_arg<State>(fcinfo)) return state;
  return make_owned<State>(pg_call([&] { return aggregate_context(fcinfo); }), arguments...);
}

// An aggregate's state that lives wholly in a memory context, where a hash aggregate counts it and
// frees it. `Contents` takes its memory from this resource, and is never destroyed. C++ style.
template <class Contents>
class ContextState : public std::pmr::memory_resource {
 public:
  static ContextState* create(MemoryContext context) {
    return new (pg_call([&] { return MemoryContextAlloc(context, sizeof(ContextState)); }))
        ContextState(context);
  }

  // Returns the aggregate's state, which the first call makes.
  static ContextState* of(FunctionCallInfo fcinfo) {
    auto* state = state_arg<ContextState>(fcinfo);
    return state != nullptr ? state : create(pg_call([&] { return aggregate_context(fcinfo); }));
  }

  Contents& contents() { return contents_; }

 private:
  explicit ContextState(MemoryContext context) : context_(context), contents_(this) {}

  void* do_allocate(size_t bytes, size_t /*alignment*/) override {
    return pg_call([&] { return MemoryContextAlloc(context_, bytes); });
  }
  void do_deallocate(void* block, size_t /*bytes*/, size_t /*alignment*/) override { pfree(block); }
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  MemoryContext context_;
  Contents contents_;
};

// Makes a hash aggregate count a state that lives on the C++ heap, so that it spills further groups
// at work_mem. It reserves as many bytes in the aggregate's memory context, and never touches them.
class WorkMemCharge {
 public:
  void grow_to(FunctionCallInfo fcinfo, size_t bytes) {
    if (bytes <= reserved_) return;
    // Growing by at least a quarter keeps the number of allocations small.
    const size_t more = std::max(bytes - reserved_, reserved_ / 4);
    pg_call([&] { MemoryContextAllocHuge(aggregate_context(fcinfo), more); });
    reserved_ += more;
  }

 private:
  size_t reserved_ = 0;
};

// Returns the k of a top-k, or raises an error if it is NULL, negative or too large. C style.
int checked_k(Datum k, bool is_null);

}  // namespace rimppd::pg
