#include "core/budget/budget.h"

#include "core/budget/answer_cache.h"
#include "core/intervals/stopping.h"

namespace rimppd {
namespace {

// These were tuned on questions like those of `bench/run everyday`, and on the paper's workloads,
// which stay certified.

// A statement with fewer requests than this gets a multiple of the allowance, so that a single
// hard request gets all the patience that a solver has.
constexpr double kSmallStatement = 128;
// With so few requests, pooling their errors gains little.
constexpr double kTinyStatement = 8;
// Certifying is always affordable if it costs no more, per request, than a little sampling.
constexpr double kCheapRequest = 12e3;
// One request may take so many times its even share of the allowance.
constexpr double kUnevenness = 64;
// A whole statement may sample for as long as so many single requests may.
constexpr double kRequestsPerCap = 12;
constexpr double kShareOfOneAnswer = 1.0 / 30;
constexpr size_t kMostSampleBytes = size_t{8} << 20;

double allowance_for(const Settings& settings, double requests) {
  constexpr double kWorkPerMillisecond = 1e6;
  return settings.exact_budget * kWorkPerMillisecond * std::max(1.0, kSmallStatement / requests);
}

// Building a request from lineage, and looking it up.
double binding_work(const Request& request) {
  return 1500 + 600 * static_cast<double>(request.event.pattern_count()) +
         10 * request.model.size();
}

}  // namespace

std::optional<Budget> Budget::without_probes(const Settings& settings) {
  const bool always_certifies =
      settings.solver == Solver::kExact || entry_of(settings.solver).role == SolverRole::kCertifies;
  if (always_certifies || settings.exact_budget == kUnlimitedExactBudget) return Budget{};
  return std::nullopt;
}

Budget Budget::for_top_k(const Settings& settings, int64_t classes) {
  if (const auto budget = without_probes(settings)) return *budget;
  const double requests = std::max(1.0, static_cast<double>(classes));
  Budget budget;
  budget.certifying_per_request = budget.certifying_in_all = allowance_for(settings, requests);
  budget.sampling_per_request =
      kRequestsPerCap * sampling_work_limit(settings) / std::min(requests, kSmallStatement);
  return budget;
}

Budget Budget::for_values(const Settings& settings) {
  if (const auto budget = without_probes(settings)) return *budget;
  Budget budget;
  budget.certifying_per_request = allowance_for(settings, kSmallStatement) / kTinyStatement;
  return budget;
}

void RequestSample::start_class(size_t questions, size_t picked) {
  classes_++;
  if (picked > 0)
    questions_per_pick_ = static_cast<double>(questions) / static_cast<double>(picked);
}

void RequestSample::add(Request request) {
  const auto [id, is_new] = keys_.add(request.key());
  if (is_new) entries_.push_back({std::move(request), 0, 0});
  entries_[id].questions += questions_per_pick_;
  entries_[id].occurrences++;
}

bool RequestSample::is_full() const { return keys_.bytes() > kMostSampleBytes; }

// A request that the sample shows once stands for many different ones, and one that it shows twice
// for itself alone: the estimate of Good and Turing. Whether the predicted work passes the
// allowance does not depend on the order of the probes, so each may stop at its own limit.
Budget RequestSample::budget(AnswerCache& answers, int64_t classes, int64_t memberships,
                             const RunProbe& run_probe) const {
  const Settings& settings = answers.settings();
  const double scale = static_cast<double>(classes) / std::max(classes_, 1);
  const auto requests_like = [&](const Entry& entry) {
    return entry.occurrences == 1 ? entry.questions * scale : 1;
  };
  double questions = 0;
  double requests = 0;
  double work = 0;
  for (const Entry& entry : entries_) {
    questions += entry.questions * scale;
    requests += requests_like(entry);
    work += entry.questions * scale * binding_work(entry.request);
  }
  questions = std::max(questions, 1.0);
  requests = std::max(requests, 1.0);
  const double cap = kRequestsPerCap * sampling_work_limit(settings);
  const double terms =
      questions * static_cast<double>(memberships + 1) / static_cast<double>(classes + 1);

  Budget budget;
  budget.sampling_per_request = cap / requests;
  budget.sampling_per_stratum = cap / terms;
  budget.sampling_per_answer = kShareOfOneAnswer * cap;
  budget.may_certify = settings.solver == Solver::kAuto && settings.exact_budget > 0;
  if (!budget.may_certify) {
    budget.is_affordable = budget.solves_each_request =
        settings.solver != Solver::kAuto && settings.solver != Solver::kRejection;
    budget.certifying_per_request = 0;
    return budget;
  }
  const double allowance = std::max(allowance_for(settings, requests), kCheapRequest * questions);
  budget.certifying_per_request = allowance * std::min(1.0, kUnevenness / requests);
  budget.solves_each_request = requests <= kTinyStatement;
  if (budget.solves_each_request) return budget;

  const auto run = [&](size_t i) {
    Effort effort(allowance / requests_like(entries_[i]));
    const std::optional<Answer> answer = certify_within(entries_[i].request, settings, effort);
    return Probe{answer, effort.spent()};
  };
  for (size_t i = 0; i < entries_.size() && work <= allowance; i++) {
    const Probe probe = run_probe(i, entries_.size(), run);
    work += probe.work * requests_like(entries_[i]);
    answers.remember_probe(entries_[i].request, probe.answer);
  }
  budget.is_affordable = work <= allowance;
  if (!budget.is_affordable) budget.certifying_per_request = 0;
  return budget;
}

}  // namespace rimppd
