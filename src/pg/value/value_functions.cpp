// The SQL functions that the planner puts in place of probability_of and expected_value.
// pg/value_spec.h shows how they fit together, and world_functions.cpp has the rest of them.
//
//   rimppd_value               solves one row on the symbolic path
//   rimppd_result              unpacks one row's mean from the possible-worlds path
//   rimppd_recall              says whether a row's inputs have been seen before
//   rimppd_takes_worlds_path   chooses between the two paths for one row
//
// They run once per row, and rows repeat much of their work. So a statement has four caches: each
// call's results by its inputs (ValueMemo), the parsed and bound models, the solvers' answers by
// request, and the final values for large mixtures. Each request gets a fixed budget, whatever came
// before it, so a value depends neither on the order of the rows nor on what is cached.
#include <cstring>
#include <map>

#include "core/expectation/few_worlds.h"
#include "core/session/bound_models.h"
#include "core/stored/parsed_mixture.h"
#include "pg/datum.h"
#include "pg/report.h"
#include "pg/settings.h"
#include "pg/types/model_datum.h"
#include "pg/value/value_memo.h"
#include "pg/value_spec.h"

namespace rimppd::pg {
namespace {

// Above this size, a mixture's final values are cached too. The size is a judgement: a smaller one
// spends more on keys, and a larger one solves more evicted models again.
constexpr size_t kLargeMixtureBytes = 4096;

// For a condition on several ranks, the symbolic path *tries* every value of all but one of them.
// Trying t ranks of m items makes (m + 1)^t patterns, since a rank may be NULL, and each has a
// value for every rank of the last item. Beyond these bounds the worlds are used instead, unless
// the solver must certify. They are judgements: a grounding of this size takes a few tenths of a
// second, and the solvers seldom certify a larger one.
constexpr double kMostTriedPatterns = 12'000;
constexpr double kMostTriedValues = 2'000'000;

// The caches of one statement's value calls. They belong to the memory context of the statement's
// expressions. PL/pgSQL may keep the expressions of several statements in one context, and those
// then have their caches in common.
class ValueCalls {
 public:
  explicit ValueCalls(MemoryContext statement) : statement_(statement) { all_[statement] = this; }
  ~ValueCalls() { all_.erase(statement_); }
  ValueCalls(const ValueCalls&) = delete;
  ValueCalls& operator=(const ValueCalls&) = delete;

  static ValueCalls& of(FunctionCallInfo fcinfo) {
    void*& known = fcinfo->flinfo->fn_extra;
    if (known == nullptr) {
      MemoryContext statement = fcinfo->flinfo->fn_mcxt;
      if (!all_.contains(statement)) make_owned<ValueCalls>(statement, statement);
      known = all_[statement];
    }
    return *static_cast<ValueCalls*>(known);
  }

  // Returns the memo of the value call whose number is the first argument.
  ValueMemo& memo(FunctionCallInfo fcinfo) { return memos_[PG_GETARG_INT64(0)]; }

  // rimppd_value(call, spec, models..., records)
  Datum symbolic_value(FunctionCallInfo fcinfo) {
    // A procedure can change a setting between two evaluations of one expression.
    if (const Settings settings = solver_settings();
        !answers_ || answers_->settings() != settings) {
      answers_.emplace(settings, groups_requests() ? store_bytes() : 0, solver_counts_)
          .set_budget(Budget::for_values(settings));
      forget_results();
    }
    const int last = PG_NARGS() - 1;
    const Expectation& expectation = memo(fcinfo).expectation(
        PG_GETARG_DATUM(1),
        PG_ARGISNULL(last) ? std::nullopt : std::optional(PG_GETARG_DATUM(last)),
        bound_models_->dictionary());
    const std::optional<Estimate> expected = value_of(expectation, fcinfo);
    make_room();
    if (!expected) PG_RETURN_NULL();
    PG_RETURN_FLOAT8(reported(*expected));
  }

  // rimppd_result(call, spec, mean), where the mean is a WorldMean's bytes, or NULL if recalled.
  // New settings cannot outdate a recalled mean, since the planner gives this path no memo where
  // its calls could outlive a statement.
  Datum worlds_result(FunctionCallInfo fcinfo) {
    std::optional<WorldMean> computed;
    if (!PG_ARGISNULL(2))
      std::memcpy(&computed.emplace(), bytes_of(PG_GETARG_DATUM(2)).data(), sizeof(WorldMean));
    const auto [estimate, is_null] = memo(fcinfo).mean(PG_GETARG_DATUM(1), computed);
    make_room();
    const double value = reported(estimate);
    if (is_null) PG_RETURN_NULL();
    PG_RETURN_FLOAT8(value);
  }

  // rimppd_takes_worlds_path(risk, tried_ranks, models...) chooses the path for one row. The risk
  // is that of a *false error*: the symbolic path also evaluates cases that no world reaches, such
  // as two equal ranks, and may fail on them.
  bool takes_worlds_path(FunctionCallInfo fcinfo) {
    const auto risk = static_cast<FalseErrorRisk>(PG_GETARG_INT32(0));
    if (risk == FalseErrorRisk::kLikely) return true;
    const int tried_ranks = PG_GETARG_INT32(1);
    make_room();
    models_.clear();
    double choices = 1;  // the most values that a rank can have, NULL included
    for (int i = 2; i < PG_NARGS(); i++) {
      if (PG_ARGISNULL(i)) continue;
      models_.push_back(&bound_models_->model(reader_.read(PG_GETARG_DATUM(i))));
      choices = std::max(choices, models_.back()->distribution().size() + 1.0);
    }
    // Listing a few worlds is exact, and raises no false error. It is also the cheaper way once two
    // ranks must be tried.
    if ((risk != FalseErrorRisk::kNone || tried_ranks > 1) && has_few_worlds(models_)) return true;
    const double patterns = std::pow(choices, tried_ranks);
    return !must_certify(solver_settings().solver) &&
           (patterns > kMostTriedPatterns || patterns * choices > kMostTriedValues);
  }

 private:
  // Evaluates the expectation on the call's models. Large mixtures soon overflow the cache of bound
  // models, so a call with one such model caches its value as well. Its key is the expectation's
  // address, which is stable while the memo keeps it, and the model's key.
  std::optional<Estimate> value_of(const Expectation& expectation, FunctionCallInfo fcinfo) {
    const int count = PG_NARGS() - 3;  // all but the call's number, the spec and the records
    std::string key;
    models_.clear();
    for (int i = 2; i < 2 + count; i++) {
      if (PG_ARGISNULL(i)) {
        models_.push_back(&bound_models_->null_model());
        continue;
      }
      const ModelView view = reader_.read(PG_GETARG_DATUM(i));
      if (count == 1 && view.mixture && view.mixture->bytes() > kLargeMixtureBytes &&
          memo(fcinfo).keeps(expectation)) {
        key = std::to_string(std::bit_cast<uintptr_t>(&expectation)) + key_of(view);
        if (const auto known = result_keys_.find(key)) return results_[*known];
      }
      models_.push_back(&bound_models_->model(view));
    }
    const std::optional<Estimate> expected = expectation.evaluate(models_, answers_.value());
    for (BoundModel* used : models_) bound_models_->account(*used);
    if (!key.empty()) {
      results_.resize(result_keys_.size());  // in case the last add() failed
      results_.push_back(expected);
      result_keys_.add(key);
    }
    return expected;
  }

  void forget_results() {
    result_keys_ = {};
    results_.clear();
  }

  // Keeps the models, the memos and the cached values within three times store_bytes(); the answer
  // cache has a fourth. The models go first. If that leaves over two thirds of the room in use, all
  // the rest goes together, because the expectations refer to the dictionary's items, and the
  // results to the expectations' addresses.
  void make_room() {
    size_t bytes = result_keys_.bytes() + results_.size() * sizeof(std::optional<Estimate>);
    for (const auto& [number, memo] : memos_) bytes += memo.bytes();
    if (bytes + bound_models_->bytes() <= 3 * store_bytes()) return;
    bound_models_->forget_models();
    if (bytes + bound_models_->bytes() <= 2 * store_bytes()) return;
    for (auto& [number, memo] : memos_) memo.forget();
    forget_results();
    bound_models_ = std::make_unique<BoundModels>();
  }

  static inline std::map<MemoryContext, ValueCalls*> all_;

  MemoryContext statement_;
  std::map<int64, ValueMemo> memos_;  // by the value call's number
  std::unique_ptr<BoundModels> bound_models_ = std::make_unique<BoundModels>();
  ModelReader reader_;
  SequenceTable<char> result_keys_;
  std::deque<std::optional<Estimate>> results_;  // by the id in result_keys_
  SolverCounts solver_counts_;                   // required by the answer cache, and never read
  std::optional<AnswerCache> answers_;
  std::vector<BoundModel*> models_;  // those of the present row
};

}  // namespace

RIMPPD_FUNCTION(rimppd_recall) {
  PG_RETURN_BOOL(ValueCalls::of(fcinfo).memo(fcinfo).recall(fcinfo));
}

RIMPPD_FUNCTION(rimppd_value) { return ValueCalls::of(fcinfo).symbolic_value(fcinfo); }

RIMPPD_FUNCTION(rimppd_result) { return ValueCalls::of(fcinfo).worlds_result(fcinfo); }

RIMPPD_FUNCTION(rimppd_takes_worlds_path) {
  PG_RETURN_BOOL(ValueCalls::of(fcinfo).takes_worlds_path(fcinfo));
}

}  // namespace rimppd::pg
