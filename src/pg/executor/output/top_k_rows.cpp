#include "pg/executor/output/top_k_rows.h"

#include "pg/functions/aggregate.h"

namespace rimppd::pg {
namespace {

// Splits a sequence into its longest runs of equal keys.
template <class T, class Key>
std::vector<std::span<const T>> runs_of(std::span<const T> sorted, Key key) {
  std::vector<std::span<const T>> runs;
  for (auto first = sorted.begin(), end = first; first != sorted.end(); first = end) {
    while (end != sorted.end() && std::invoke(key, *end) == std::invoke(key, *first)) ++end;
    runs.emplace_back(first, end);
  }
  return runs;
}

}  // namespace

std::optional<size_t> evaluate_k(const ScanContext& scan) {
  // For sessions, k is the largest that any top_sessions asks for. For groups, it is LIMIT plus
  // OFFSET, and a NULL or negative one is left for PostgreSQL's Limit node to handle.
  size_t k = 0;
  for (ExprState* expression : scan.ks) {
    bool is_null = false;
    const Datum value = scan.evaluate(expression, &is_null);
    if (!scan.spec.ranks_groups()) {
      k = std::max<size_t>(k, pg_call([&] { return checked_k(value, is_null); }));
    } else if (is_null || DatumGetInt64(value) < 0) {
      return std::nullopt;
    } else {
      k += DatumGetInt64(value);
    }
  }
  if (scan.spec.top_k_mode == TopKMode::kNone || top_k_pruning() == Pruning::kOff)
    return std::nullopt;
  // Even for k = 0, one session must show that its group exists.
  return std::max<size_t>(k, 1);
}

TopKRows::TopKRows(ScanContext& scan, SessionStore& store, Groundings& groundings,
                   AnswerCache& answers, size_t k)
    : scan_(scan),
      store_(store),
      groundings_(groundings),
      k_(k),
      row_(scan),
      session_groups_(scan.session_key_table()),
      grounded_groups_(scan.grounded_key_table()),
      questions_(
          answers, groundings.dictionary(),
          [this](uint32_t id) { return store_.models().decode(images_[id]); }, groups_requests()) {
  store_.rewind();
  next_session_ = store_.next();
}

// The candidates count twice, because prune() copies those that it keeps.
size_t TopKRows::bytes() const {
  return groundings_.bytes() + questions_.bytes() + images_.bytes() + values_.bytes() +
         session_groups_.bytes() + grounded_groups_.bytes() +
         2 * candidates_.size() * sizeof(Candidate);
}

void TopKRows::add_candidates(const Session& session) {
  const uint64_t session_group = session_groups_.group_of(session.keys);
  const uint32_t model = images_.add(session.model).id;
  const uint32_t keys = images_.add(session.keys).id;
  const uint32_t values = values_.append(session.values);
  for (const GroundedGroup& group : groundings_.without_eviction(session.links).groups) {
    // This is called only for its error: a session's rows must agree on the aggregate's argument,
    // even if it is pruned later.
    if (!session.is_padding()) row_.load_values(session.values, group);
    candidates_.push_back({session_group << 32 | grounded_groups_.group_of(group.keys), &group,
                           model, keys, values, static_cast<uint32_t>(asked_.size()), session.count,
                           session.is_padding()});
    for (const auto& measure : group.measures)
      asked_.push_back(questions_.ask(model, measure.lineage));
  }
}

// Replaces the candidates by those of the next batch, and prunes them. Returns false at the end.
bool TopKRows::read_batch() {
  if (next_session_ == nullptr) return false;
  next_candidate_ = 0;
  candidates_.clear();
  asked_.clear();
  questions_.clear();
  images_ = {};
  values_ = {};
  session_groups_.clear();
  grounded_groups_.clear();
  groundings_.make_room();

  // A batch ends once it is full, but may grow to twice that size to finish a group. One that
  // continues a split group cannot be pruned, so it ends with that group.
  const size_t full = 2 * store_bytes();
  const bool continues_group = split_group_ == next_session_->group_hash();
  do {
    add_candidates(*next_session_);
    const uint64_t group = next_session_->group_hash();
    next_session_ = store_.next();
    const bool is_in_group = scan_.spec.ranks_groups() && next_session_ != nullptr &&
                             next_session_->group_hash() == group;
    split_group_ = is_in_group ? std::optional(group) : std::nullopt;
  } while (next_session_ != nullptr &&
           (split_group_ ? bytes() <= 2 * full : bytes() <= full && !continues_group));
  if (!split_group_ && !continues_group) prune();
  return true;
}

// Returns bounds on a contestant's score, after that many rounds of refining each of its questions.
// A group's count is the sum of its sessions' p, and its probability is 1 - product(1 - p). Both
// grow with every p, so the bounds on each p give bounds on the score.
ScoreBounds TopKRows::score_bounds(Candidates contestant, int rounds) {
  ScoreBounds total{{0, 0}, true};
  for (const Candidate& candidate : contestant) {
    if (candidate.is_padding) continue;
    progress_.tick([&] {
      return "has solved " + std::to_string(scan_.counts.solver_counts.requests) + " requests";
    });
    const QuestionCache::Id question = question_of(candidate, scan_.spec.top_k_measure);
    const ScoreBounds bounds = questions_.bounds(question, top_k_pruning(), rounds);
    if (!scan_.spec.ranks_groups()) return bounds;
    const auto count = static_cast<double>(candidate.count);
    const auto add = [&](double& sum, double p) {
      if (scan_.spec.top_k_mode == TopKMode::kGroupsByCount) {
        sum += count * p;
      } else {
        // This is P(A or B) = P(A) + P(B) (1 - P(A)), where P(B) = 1 - (1 - p)^count.
        sum += (count == 1 ? p : -std::expm1(count * std::log1p(-p))) * (1 - sum);
      }
    };
    add(total.score.low, bounds.score.low);
    add(total.score.high, bounds.score.high);
    total.is_final &= bounds.is_final;
  }
  return total;
}

// Appends the candidates of the contestants that may be among the best k to `kept`.
void TopKRows::keep_best(const std::vector<Candidates>& contestants, std::vector<Candidate>& kept) {
  // A final score may exceed an earlier upper bound by the solver's tolerance, and by rounding.
  constexpr double kRounding = 1e-10;
  std::vector<int> rounds(contestants.size());
  const auto refine = [&](size_t i, bool must_be_final) {
    rounds[i] = must_be_final ? kAllRounds : rounds[i] + 1;
    return score_bounds(contestants[i], rounds[i]);
  };
  const std::vector<bool> is_best =
      best_contestants(contestants.size(), k_, scan_.settings.exact_tolerance + kRounding, refine);
  for (size_t i = 0; i < contestants.size(); i++) {
    for (const Candidate& candidate : contestants[i]) {
      if (is_best[i]) {
        kept.push_back(candidate);
      } else if (!candidate.is_padding &&
                 !questions_.is_solved(question_of(candidate, scan_.spec.top_k_measure))) {
        scan_.counts.pruned += candidate.count;
      }
    }
  }
}

void TopKRows::prune() {
  if (!std::ranges::is_sorted(candidates_, {}, &Candidate::group))
    std::ranges::stable_sort(candidates_, {}, &Candidate::group);
  std::vector<Candidate> kept;
  const std::vector<Candidates> groups = runs_of(Candidates(candidates_), &Candidate::group);
  if (scan_.spec.ranks_groups()) {
    keep_best(groups, kept);
  } else {
    // No two candidates have the same address, so each is a run, and a contestant, by itself.
    const auto address = [](const Candidate& candidate) { return &candidate; };
    for (const Candidates group : groups) keep_best(runs_of(group, address), kept);
  }
  candidates_ = std::move(kept);
}

// Solves a kept candidate's questions, and fills the slot. Returns false if the row neither adds to
// a statistic nor makes its group exist.
bool TopKRows::fill_row(const Candidate& candidate) {
  row_.clear();
  row_.load_keys(images_[candidate.keys], candidate.grounded->keys);
  const int existence = scan_.spec.existence_measure;
  bool is_needed = false;
  if (!candidate.is_padding) {
    row_.load_values(values_[candidate.values], *candidate.grounded);
    for (const StatisticSpec& statistic : scan_.statistics) {
      const Answer answer = questions_.answer(question_of(candidate, statistic.measure));
      scan_.counts.solver_counts.count_answer(answer.estimate(), scan_.settings.sampling_error);
      row_.set_answer(statistic, answer);
      is_needed |= answer.probability > 0;
    }
  }
  return is_needed || (existence >= 0 && questions_.is_possible(question_of(candidate, existence)));
}

bool TopKRows::next() {
  while (repeats_left_ == 0) {
    if (next_candidate_ == candidates_.size()) {
      if (!read_batch()) return false;
    } else if (const Candidate& candidate = candidates_[next_candidate_++]; fill_row(candidate)) {
      repeats_left_ = candidate.count;
    }
  }
  repeats_left_--;
  return true;
}

}  // namespace rimppd::pg
