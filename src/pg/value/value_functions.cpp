// The calls that stand in for probability_of and expected_value. value_spec.h describes them.
#include <cstring>
#include <map>

#include "core/expectation/few_worlds.h"
#include "core/session/model_cache.h"
#include "core/stored/parsed_mixture.h"
#include "pg/datum.h"
#include "pg/report.h"
#include "pg/settings.h"
#include "pg/types/model_datum.h"
#include "pg/value/value_memo.h"
#include "pg/value_spec.h"

namespace rimppd::pg {
namespace {

constexpr size_t kLargeMixture = 4096;

// Trying t ranks of m items makes (m + 1)^t patterns, each with a value for every rank of one more
// item. These bounds were chosen by hand: a grounding of this size takes a few tenths of a second,
// and beyond it the solvers seldom certify.
constexpr double kMostTriedPatterns = 12'000;
constexpr double kMostTriedValues = 2'000'000;

// What the sites of one statement share. In PL/pgSQL, those of several statements may.
class ValueCalls {
 public:
  explicit ValueCalls(MemoryContext statement) : statement_(statement) { all()[statement] = this; }
  ~ValueCalls() { all().erase(statement_); }
  ValueCalls(const ValueCalls&) = delete;
  ValueCalls& operator=(const ValueCalls&) = delete;

  static ValueCalls& of(FunctionCallInfo fcinfo) {
    void*& known = fcinfo->flinfo->fn_extra;
    if (known == nullptr) {
      MemoryContext statement = fcinfo->flinfo->fn_mcxt;
      known = all().contains(statement) ? all()[statement]
                                        : make_owned<ValueCalls>(statement, statement);
    }
    return *static_cast<ValueCalls*>(known);
  }

  ValueMemo& site(FunctionCallInfo fcinfo) { return sites_[PG_GETARG_INT64(0)]; }

  std::optional<double> evaluate(FunctionCallInfo fcinfo) {
    // A procedure can change a setting between two evaluations of one expression.
    if (const Settings settings = solver_settings();
        !answers_ || answers_->settings() != settings) {
      answers_.emplace(settings, groups_requests() ? store_bytes() : 0, solver_counts_)
          .set_budget(Budget::for_values(settings));
      forget_results();
    }
    const int last = PG_NARGS() - 1;
    const Expectation& expectation = site(fcinfo).expectation(
        PG_GETARG_DATUM(1),
        PG_ARGISNULL(last) ? std::nullopt : std::optional(PG_GETARG_DATUM(last)),
        cache_->dictionary());
    const std::optional<Estimate> expected = value_of(expectation, fcinfo);
    make_room();
    return expected ? std::optional(reported(*expected)) : std::nullopt;
  }

  // Settings cannot outdate a recalled mean: across statements, the general path recalls nothing.
  std::optional<double> worlds_result(FunctionCallInfo fcinfo) {
    std::optional<WorldMean> computed;
    if (!PG_ARGISNULL(2))
      std::memcpy(&computed.emplace(), bytes_of(PG_GETARG_DATUM(2)).data(), sizeof(WorldMean));
    const auto [estimate, is_null] = site(fcinfo).mean(PG_GETARG_DATUM(1), computed);
    make_room();
    const double value = reported(estimate);
    return is_null ? std::nullopt : std::optional(value);
  }

  bool takes_worlds_path(FunctionCallInfo fcinfo) {
    const auto risk = static_cast<FalseErrorRisk>(PG_GETARG_INT32(0));
    const int tried_ranks = PG_GETARG_INT32(1);
    make_room();
    models_.clear();
    double choices = 1;  // of a rank, which may be NULL
    for (int i = 2; i < PG_NARGS(); i++) {
      if (PG_ARGISNULL(i)) continue;
      models_.push_back(&cache_->model(reader_.read(PG_GETARG_DATUM(i))));
      choices = std::max(choices, models_.back()->distribution().size() + 1.0);
    }
    if (risk == FalseErrorRisk::kLikely) return true;
    // Listing few worlds is exact and safe. It is also the cheaper way once two ranks must be
    // tried.
    if ((risk != FalseErrorRisk::kNone || tried_ranks > 1) && has_few_worlds(models_)) return true;
    const double patterns = std::pow(choices, tried_ranks);
    return !must_certify(solver_settings().solver) &&
           (patterns > kMostTriedPatterns || patterns * choices > kMostTriedValues);
  }

 private:
  static std::map<MemoryContext, ValueCalls*>& all() {
    static std::map<MemoryContext, ValueCalls*> by_statement;
    return by_statement;
  }

  // A `given` of a large mixture is so large that few fit in the cache, so its result is kept as
  // well.
  std::optional<Estimate> value_of(const Expectation& expectation, FunctionCallInfo fcinfo) {
    const int count = PG_NARGS() - 3;
    std::optional<ModelView> view;
    std::string key;
    models_.clear();
    for (int i = 2; i < 2 + count; i++) {
      view = PG_ARGISNULL(i) ? std::nullopt : std::optional(reader_.read(PG_GETARG_DATUM(i)));
      if (count == 1 && view && view->mixture && view->mixture->bytes() > kLargeMixture &&
          site(fcinfo).keeps(expectation)) {
        key = std::to_string(std::bit_cast<uintptr_t>(&expectation)) + key_of(*view);
        if (const auto known = result_keys_.find(key)) return results_[*known];
      }
      models_.push_back(view ? &cache_->model(*view) : &cache_->null_model());
    }
    const std::optional<Estimate> expected = expectation.evaluate(models_, answers_.value());
    for (BoundModel* used : models_) cache_->account(*used);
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

  void make_room() {
    size_t bytes = result_keys_.bytes() + results_.size() * sizeof(std::optional<Estimate>);
    for (const auto& [number, site] : sites_) bytes += site.bytes();
    if (bytes + cache_->bytes() <= 3 * store_bytes()) return;
    cache_->forget_models();
    if (bytes + cache_->bytes() <= 2 * store_bytes()) return;
    for (auto& [number, site] : sites_) site.forget();
    forget_results();
    cache_ = std::make_unique<BoundModels>();
  }

  MemoryContext statement_;
  std::map<int64, ValueMemo> sites_;
  std::unique_ptr<BoundModels> cache_ = std::make_unique<BoundModels>();
  ModelReader reader_;
  SequenceTable<char> result_keys_;
  std::deque<std::optional<Estimate>> results_;
  SolverCounts solver_counts_;
  std::optional<AnswerCache> answers_;
  std::vector<BoundModel*> models_;
};

}  // namespace

RIMPPD_FUNCTION(rimppd_recall) {
  PG_RETURN_BOOL(ValueCalls::of(fcinfo).site(fcinfo).recall(fcinfo));
}

RIMPPD_FUNCTION(rimppd_value) {
  const std::optional<double> value = ValueCalls::of(fcinfo).evaluate(fcinfo);
  if (!value) PG_RETURN_NULL();
  PG_RETURN_FLOAT8(*value);
}

RIMPPD_FUNCTION(rimppd_result) {
  const std::optional<double> value = ValueCalls::of(fcinfo).worlds_result(fcinfo);
  if (!value) PG_RETURN_NULL();
  PG_RETURN_FLOAT8(*value);
}

RIMPPD_FUNCTION(rimppd_takes_worlds_path) {
  PG_RETURN_BOOL(ValueCalls::of(fcinfo).takes_worlds_path(fcinfo));
}

}  // namespace rimppd::pg
