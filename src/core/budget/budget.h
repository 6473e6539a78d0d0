// How much work a statement spends on certifying, and how much on sampling.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/request/answer.h"
#include "core/request/request.h"
#include "core/support/effort.h"
#include "core/support/sequence_table.h"

namespace rimppd {

class AnswerCache;

struct Budget {
  // For settings that leave nothing to decide.
  static std::optional<Budget> without_probes(const Settings& settings);

  // Top-k solves few of its requests, and which ones shows only on the way. So it certifies until
  // the allowance is spent.
  static Budget for_top_k(const Settings& settings, int64_t classes);

  // A value of one row cannot wait for a census, and a running total would make it depend on the
  // order of the rows. So each request gets the same share of the allowance.
  static Budget for_values(const Settings& settings);

  // Every request gets an attempt to certify it.
  bool is_affordable = true;
  // Every request is answered to the full accuracy, by itself.
  bool solves_each_request = true;
  // A sampled request may be certified after all, where that is the cheaper way.
  bool may_certify = true;

  double certifying_per_request = Effort::kUnlimited;
  double certifying_in_all = Effort::kUnlimited;
  // Shares of the statement's cap on sampling: for a request, and for its use in one group.
  double sampling_per_request = Effort::kUnlimited;
  double sampling_per_stratum = 0;
  // And the most that one number may take.
  double sampling_per_answer = 0;
};

// An attempt to certify one request. Plain data.
struct Probe {
  std::optional<Answer> answer;
  double work = 0;
};

constexpr int kMostProbes = 64;

// Some of a statement's requests, which stand for all of them.
class RequestSample {
 public:
  // The requests that are added next are `picked` of the profile's `questions`.
  void start_class(size_t questions, size_t picked);
  void add(Request request);
  bool is_full() const;

  // Returns run(probe), though it may have had another process run it.
  using RunProbe =
      std::function<Probe(size_t probe, size_t count, const std::function<Probe(size_t)>& run)>;

  // The statement has so many profiles, and they have so many parts in groups.
  Budget budget(AnswerCache& answers, int64_t classes, int64_t memberships,
                const RunProbe& run_probe) const;

 private:
  struct Entry {
    Request request;
    double questions;  // that it stands for, within the sampled profiles
    int occurrences;
  };

  SequenceTable<uint16_t> keys_;
  std::vector<Entry> entries_;
  int classes_ = 0;
  double questions_per_pick_ = 1;
};

}  // namespace rimppd
