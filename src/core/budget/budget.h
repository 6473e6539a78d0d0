// How much work a statement spends on certifying, and how much on sampling. budget.cpp explains how
// that is decided.
#pragma once

#include <functional>

#include "core/request/request.h"
#include "core/support/effort.h"
#include "core/support/sequence_table.h"

namespace rimppd {

class AnswerCache;

// By default every request is solved by itself, without a limit, so nothing is left to stratified
// sampling.
struct Budget {
  // Returns that default if the user has asked to certify at any cost, and otherwise nothing.
  static std::optional<Budget> without_probes(const Settings& settings);

  // Top-k solves few of its requests, and learns which ones only on the way. So it makes no
  // prediction, and certifies until the allowance is spent.
  static Budget for_top_k(const Settings& settings, int64_t classes);

  // A value call must answer one row before it sees the next, and a running total would make the
  // answers depend on the order of the rows. So every request may use an eighth of
  // rimppd.exact_budget, however many rows there are.
  static Budget for_values(const Settings& settings);

  // Whether every request is given to its solver before any group is sampled. Under solver auto,
  // that is an attempt to certify it. A named sampler estimates it.
  bool is_affordable = true;
  // Whether a request that is not certified is estimated by itself, to the full accuracy. If not,
  // it is left to the stratified sampling of its groups.
  bool solves_each_request = true;
  // Whether stratified sampling may certify a request after all, where that is cheaper.
  bool may_certify = true;

  // These are limits on work.
  double certifying_per_request = Effort::kUnlimited;
  double certifying_in_all = Effort::kUnlimited;
  double sampling_per_request = Effort::kUnlimited;
  // Stratified sampling allows each returned number the lesser of these two: so much for each of
  // its strata, and so much in all.
  double sampling_per_stratum = 0;
  double sampling_per_answer = 0;
};

// An attempt to certify one request, which shows what the others will cost. It is plain data, so it
// can be copied between processes.
struct Probe {
  std::optional<Answer> answer;
  double work = 0;
};

constexpr int kMostProbes = 64;

// A sample of a statement's questions, from which its budget is decided. The caller picks some
// session classes, and some questions of each.
class RequestSample {
 public:
  // Begins a class that has so many `questions`. The caller then adds the requests of `picked` of
  // them.
  void start_class(size_t questions, size_t picked);
  void add(Request request);
  // Whether the sample takes so much memory that the caller should stop.
  bool is_full() const;

  // Returns run(probe), for one of `count` probes. It may have another process run it.
  using RunProbe =
      std::function<Probe(size_t probe, size_t count, const std::function<Probe(size_t)>& run)>;

  // `classes` counts the statement's session classes, and `memberships` the pairs of a class and a
  // group that it has sessions in. The probes' answers go into `answers`, so that none is solved
  // twice.
  Budget budget(AnswerCache& answers, int64_t classes, int64_t memberships,
                const RunProbe& run_probe) const;

 private:
  // One distinct request.
  struct Entry {
    Request request;
    double questions;  // how many questions of the picked classes it stands for
    int occurrences;   // how often it was added
  };

  SequenceTable<uint16_t> keys_;
  std::vector<Entry> entries_;
  int picked_classes_ = 0;
  double questions_per_pick_ = 1;
};

}  // namespace rimppd
