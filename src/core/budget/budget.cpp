// Decides, before a statement solves anything, whether it certifies its requests or samples them.
//
// Problem. Certifying one request takes from microseconds to minutes, and a statement may have a
// million. Sampling a whole group is far cheaper than certifying each of its sessions, but gives
// only an estimate. rimppd.exact_budget says how much work certainty is worth. That is the
// *allowance*, which allowance_for() raises for a statement with few requests.
//
// Method. The caller picks up to kMostProbes requests, evenly spread, and they are certified as
// *probes*. Each one's work is multiplied by the number of distinct requests that it stands for. If
// the predicted total is within the allowance, every request gets its attempt, and otherwise the
// groups are sampled. Sampling has a cap of its own, which is divided evenly among the requests or
// the strata.
//
// Invariant. Work is counted and never timed, and the probes follow from the sessions' contents. So
// the decision is the same on every machine, for every order of the rows and any number of workers.
// A poor prediction costs time or turns a certified answer into an estimate, and never makes it
// wrong.
#include "core/budget/budget.h"

#include "core/budget/answer_cache.h"
#include "core/intervals/stopping.h"

namespace rimppd {
namespace {

// All of these are judgements. They are meant to keep the paper's workloads certified, and everyday
// questions on large tables near the cost of a scan.

// A statement with fewer requests than this gets a larger allowance, in inverse proportion. So a
// single hard request gets about as long as its solver will ever try.
constexpr double kSmallStatement = 128;
// With so few requests, sampling them together gains little, so each is solved by itself.
constexpr double kTinyStatement = 8;
// This is the work of a little sampling. The allowance is never less than that for each question.
constexpr double kCheapQuestion = 12e3;
// One request may take so many times its even fraction of the allowance.
constexpr double kMostTimesEven = 64;
// A whole statement may sample for as long as so many single requests may, and one returned number
// for the given fraction of that.
constexpr double kRequestsPerCap = 12;
constexpr double kFractionForOneAnswer = 1.0 / 30;
// One request of a value call may use this fraction of the allowance.
constexpr double kFractionForOneValue = 1.0 / 8;
constexpr size_t kMostSampleBytes = size_t{8} << 20;

double allowance_for(const Settings& settings, double requests) {
  constexpr double kWorkPerMillisecond = 1e6;
  return settings.exact_budget * kWorkPerMillisecond * std::max(1.0, kSmallStatement / requests);
}

// Returns roughly the work of building a request from its lineage, and of looking it up in the
// cache. Every question costs that, even if its request is solved already.
double binding_work(const Request& request) {
  return 1500 + 600 * static_cast<double>(request.event.pattern_count()) +
         10 * request.model.size();
}

}  // namespace

std::optional<Budget> Budget::without_probes(const Settings& settings) {
  if (must_certify(settings.solver) || settings.exact_budget == kUnlimitedExactBudget)
    return Budget{};
  return std::nullopt;
}

Budget Budget::for_top_k(const Settings& settings, int64_t classes) {
  if (const auto budget = without_probes(settings)) return *budget;
  const double requests = std::max(1.0, static_cast<double>(classes));
  Budget budget;
  budget.certifying_per_request = budget.certifying_in_all = allowance_for(settings, requests);
  // Few of the requests will be sampled to the end, so the cap is divided among no more than these.
  budget.sampling_per_request =
      kRequestsPerCap * sampling_work_limit(settings) / std::min(requests, kSmallStatement);
  return budget;
}

Budget Budget::for_values(const Settings& settings) {
  if (const auto budget = without_probes(settings)) return *budget;
  Budget budget;
  budget.certifying_per_request = allowance_for(settings, kSmallStatement) * kFractionForOneValue;
  return budget;
}

void RequestSample::start_class(size_t questions, size_t picked) {
  picked_classes_++;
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

Budget RequestSample::budget(AnswerCache& answers, int64_t classes, int64_t memberships,
                             const RunProbe& run_probe) const {
  const Settings& settings = answers.settings();
  const double classes_per_pick = static_cast<double>(classes) / std::max(picked_classes_, 1);
  // Equal requests are solved once, so the work depends on how many are distinct. As in the
  // Good-Turing estimate, the requests that were seen once stand for all those that were not seen.
  // One that was seen more than once is common, and stands only for itself.
  const auto requests_like = [&](const Entry& entry) {
    return entry.occurrences == 1 ? entry.questions * classes_per_pick : 1;
  };
  // These are predictions for the whole statement.
  double questions = 0;
  double requests = 0;
  double work = 0;
  for (const Entry& entry : entries_) {
    questions += entry.questions * classes_per_pick;
    requests += requests_like(entry);
    work += entry.questions * classes_per_pick * binding_work(entry.request);
  }
  questions = std::max(questions, 1.0);
  requests = std::max(requests, 1.0);
  const double cap = kRequestsPerCap * sampling_work_limit(settings);
  // A class's question is a stratum in each of its groups. Adding 1 avoids dividing by 0.
  const double strata =
      questions * static_cast<double>(memberships + 1) / static_cast<double>(classes + 1);

  Budget budget;
  budget.sampling_per_request = cap / requests;
  budget.sampling_per_stratum = cap / strata;
  budget.sampling_per_answer = kFractionForOneAnswer * cap;
  budget.may_certify = settings.solver == Solver::kAuto && settings.exact_budget > 0;
  if (!budget.may_certify) {
    // Plain draws are best made for whole groups. Any other named sampler must see each request.
    budget.is_affordable = budget.solves_each_request =
        settings.solver != Solver::kAuto && settings.solver != Solver::kRejection;
    budget.certifying_per_request = 0;
    return budget;
  }
  const double allowance = std::max(allowance_for(settings, requests), kCheapQuestion * questions);
  budget.certifying_per_request = allowance * std::min(1.0, kMostTimesEven / requests);
  budget.solves_each_request = requests <= kTinyStatement;
  if (budget.solves_each_request) return budget;

  // A probe gives up once it alone would exceed the allowance. That limit does not depend on the
  // other probes, so parallel workers can run them in any order. A probe that fails quickly counts
  // as cheap, since such requests will waste little.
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
