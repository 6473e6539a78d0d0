// The calls that stand in for probability_of and expected_value. value_spec.h describes them.
#include <map>

#include "core/session/model_cache.h"
#include "pg/datum.h"
#include "pg/executor/value_site.h"
#include "pg/report.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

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
    }
    const int last = PG_NARGS() - 1;
    const Expectation& expectation = site(fcinfo).expectation(
        PG_GETARG_DATUM(1),
        PG_ARGISNULL(last) ? std::nullopt : std::optional(PG_GETARG_DATUM(last)),
        cache_->dictionary());
    models_.clear();
    for (int i = 2; i < last; i++)
      models_.push_back(PG_ARGISNULL(i) ? &cache_->null_model() : &model(PG_GETARG_DATUM(i)));
    const std::optional<Expected> expected = expectation.evaluate(models_, answers_.value());
    for (BoundModel* used : models_) cache_->account(*used);
    make_room();
    if (expected && !expected->is_certified) {
      Tally estimate;
      estimate.count_answer(expected->value, expected->interval, false,
                            answers_.value().settings().sampling_error);
      pg_call([&] { report_estimates(estimate); });
    }
    return expected ? std::optional(expected->value) : std::nullopt;
  }

 private:
  static std::map<MemoryContext, RowValues*>& all() {
    static std::map<MemoryContext, RowValues*> by_statement;
    return by_statement;
  }

  // A model that is compressed, or stored out of line, is recognised as it is.
  BoundModel& model(Datum value) {
    const char* raw = DatumGetPointer(value);
    if (VARATT_IS_EXTERNAL(raw) && !VARATT_IS_EXTERNAL_ONDISK(raw))
      return model(bytes_datum(bytes_of(value)));
    return cache_->model({raw, VARSIZE_ANY(raw)}, [&] { return bytes_of(value); });
  }

  void make_room() {
    size_t bytes = cache_->bytes();
    for (const auto& [number, site] : sites_) bytes += site.bytes();
    if (bytes <= 3 * store_bytes()) return;
    for (auto& [number, site] : sites_) site.forget();
    cache_ = std::make_unique<ModelCache>();
  }

  MemoryContext statement_;
  std::map<int64, ValueSite> sites_;
  std::unique_ptr<ModelCache> cache_ = std::make_unique<ModelCache>();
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
