// The calls that stand in for probability_of and expected_value. value_spec.h describes them.
#include <map>

#include "core/model/recipe.h"
#include "core/session/model_cache.h"
#include "pg/datum.h"
#include "pg/executor/value_site.h"
#include "pg/report.h"
#include "pg/settings.h"
#include "pg/types/model_datum.h"

namespace rimppd::pg {
namespace {

constexpr size_t kLargeRecipe = 4096;

// What the sites of one statement share.
class RowValues {
 public:
  explicit RowValues(MemoryContext statement) : statement_(statement) { all()[statement] = this; }
  ~RowValues() { all().erase(statement_); }
  RowValues(const RowValues&) = delete;
  RowValues& operator=(const RowValues&) = delete;

  static RowValues& of(FunctionCallInfo fcinfo) {
    void*& known = fcinfo->flinfo->fn_extra;
    if (known == nullptr) {
      MemoryContext statement = fcinfo->flinfo->fn_mcxt;
      known = all().contains(statement) ? all()[statement]
                                        : make_owned<RowValues>(statement, statement);
    }
    return *static_cast<RowValues*>(known);
  }

  ValueSite& site(FunctionCallInfo fcinfo) { return sites_[PG_GETARG_INT64(0)]; }

  std::optional<double> evaluate(FunctionCallInfo fcinfo) {
    // A procedure can change a setting between two evaluations of one expression.
    if (const Settings settings = solver_settings();
        !answers_ || answers_->settings() != settings) {
      answers_.emplace(settings, groups_requests() ? store_bytes() : 0, tally_)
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

 private:
  static std::map<MemoryContext, RowValues*>& all() {
    static std::map<MemoryContext, RowValues*> by_statement;
    return by_statement;
  }

  // Personal models can be so large that few fit in the cache, so their results are kept as well.
  std::optional<Estimate> value_of(const Expectation& expectation, FunctionCallInfo fcinfo) {
    const int count = PG_NARGS() - 3;
    std::optional<ModelView> view;
    std::string key;
    models_.clear();
    for (int i = 2; i < 2 + count; i++) {
      view = PG_ARGISNULL(i) ? std::nullopt : std::optional(reader_.read(PG_GETARG_DATUM(i)));
      if (count == 1 && view && view->recipe && view->recipe->bytes() > kLargeRecipe &&
          site(fcinfo).keeps(expectation)) {
        key = std::to_string(std::bit_cast<uintptr_t>(&expectation)) + key_of(*view);
        if (const auto known = result_keys_.find(key)) return results_[*known];
      }
      models_.push_back(view ? &cache_->model(*view) : &cache_->null_model());
    }
    const std::optional<Estimate> expected = expectation.evaluate(models_, answers_.value());
    for (BoundModel* used : models_) cache_->account(*used);
    if (!key.empty()) {
      results_.resize(result_keys_.size());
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
    cache_ = std::make_unique<ModelCache>();
  }

  MemoryContext statement_;
  std::map<int64, ValueSite> sites_;
  std::unique_ptr<ModelCache> cache_ = std::make_unique<ModelCache>();
  ModelReader reader_;
  SequenceTable<char> result_keys_;
  std::deque<std::optional<Estimate>> results_;
  Tally tally_;
  std::optional<AnswerCache> answers_;
  std::vector<BoundModel*> models_;
};

}  // namespace

RIMPPD_FUNCTION(rimppd_recall) {
  PG_RETURN_BOOL(RowValues::of(fcinfo).site(fcinfo).recall(fcinfo));
}

RIMPPD_FUNCTION(rimppd_value) {
  const std::optional<double> value = RowValues::of(fcinfo).evaluate(fcinfo);
  if (!value) PG_RETURN_NULL();
  PG_RETURN_FLOAT8(*value);
}

}  // namespace rimppd::pg
