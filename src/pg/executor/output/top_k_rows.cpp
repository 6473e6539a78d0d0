#include "pg/executor/output/top_k_rows.h"

#include "pg/functions/aggregate.h"

namespace rimppd::pg {
namespace {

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
  // Even for k = 0, one session must show that its group exists.
  size_t k = scan.spec.ranks_groups() ? 0 : 1;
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
  return std::max<size_t>(k, 1);
}

TopKRows::TopKRows(ScanContext& scan, SessionStore& store, Groundings& groundings,
                   AnswerCache& answers, size_t k)
    : scan_(scan),
      store_(store),
      groundings_(groundings),
      answers_(answers),
      k_(k),
      row_(scan),
      session_groups_(scan.session_keys(), scan.finest_grouping().session_keys, scan.scratch),
      grounded_groups_(scan.grounded_keys(), scan.finest_grouping().grounded_keys, scan.scratch),
      questions_(
          answers, groundings.dictionary(),
          [this](uint32_t id) { return store_.models().decode(images_[id]); }, groups_requests()) {
  store_.rewind();
  ahead_ = store_.next();
}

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
  for (const GroundedGroup& group : groundings_.keep(session.links).groups) {
    if (!session.is_padding()) row_.load_values(session.values, group);
    candidates_.push_back({session_group << 32 | grounded_groups_.group_of(group.keys), &group,
                           model, keys, values, static_cast<uint32_t>(asked_.size()), session.count,
                           session.is_padding()});
    for (const auto& measure : group.measures)
      asked_.push_back(questions_.ask(model, measure.lineage));
  }
}

// Groups that compete must be whole, so a batch of them ends between two, if it can.
bool TopKRows::read_batch() {
  if (ahead_ == nullptr) return false;
  next_candidate_ = 0;
  candidates_.clear();
  asked_.clear();
  questions_.clear();
  images_ = {};
  values_ = {};
  session_groups_.clear();
  grounded_groups_.clear();
  const size_t room = 2 * store_bytes();
  groundings_.make_room();
  const bool continues_cut_group = cut_group_ == ahead_->group_hash();
  bool is_in_group = false;
  do {
    add_candidates(*ahead_);
    cut_group_ = ahead_->group_hash();
    ahead_ = store_.next();
    is_in_group =
        scan_.spec.ranks_groups() && ahead_ != nullptr && cut_group_ == ahead_->group_hash();
  } while (ahead_ != nullptr &&
           (is_in_group ? bytes() <= 2 * room : bytes() <= room && !continues_cut_group));
  if (!is_in_group) cut_group_.reset();
  if (!is_in_group && !continues_cut_group) prune();
  return true;
}

ScoreBounds TopKRows::refine(Candidates contestant, int rounds) {
  ScoreBounds total{{0, 0}, true};
  for (const Candidate& candidate : contestant) {
    if (candidate.is_padding) continue;
    progress_.tick([&] {
      return "has solved " + std::to_string(scan_.counts.solver_counts.requests) + " requests";
    });
    const ScoreBounds part = questions_.bounds(
        asked_[candidate.first_question + scan_.spec.top_k_measure], top_k_pruning(), rounds);
    if (!scan_.spec.ranks_groups()) return part;
    const auto count = static_cast<double>(candidate.count);
    const auto add = [&](double& sum, double p) {
      if (scan_.spec.top_k_mode == TopKMode::kGroupsByCount) {
        sum += count * p;
      } else {
        sum += (count == 1 ? p : -std::expm1(count * std::log1p(-p))) * (1 - sum);
      }
    };
    add(total.score.low, part.score.low);
    add(total.score.high, part.score.high);
    total.is_final &= part.is_final;
  }
  return total;
}

std::vector<bool> TopKRows::best_among(const std::vector<Candidates>& contestants) {
  constexpr double kRounding = 1e-10;
  std::vector<int> rounds(contestants.size());
  return best_contestants(contestants.size(), k_, answers_.settings().exact_tolerance + kRounding,
                          [&](size_t i, bool is_needed) {
                            rounds[i] = is_needed ? kAllRounds : rounds[i] + 1;
                            return refine(contestants[i], rounds[i]);
                          });
}

void TopKRows::prune() {
  if (!std::ranges::is_sorted(candidates_, {}, &Candidate::group))
    std::ranges::stable_sort(candidates_, {}, &Candidate::group);
  std::vector<Candidate> kept;
  const auto compete = [&](const std::vector<Candidates>& contestants) {
    const std::vector<bool> is_best = best_among(contestants);
    for (size_t i = 0; i < contestants.size(); i++) {
      for (const Candidate& candidate : contestants[i]) {
        if (is_best[i]) {
          kept.push_back(candidate);
        } else if (!candidate.is_padding &&
                   !questions_.is_solved(
                       asked_[candidate.first_question + scan_.spec.top_k_measure])) {
          scan_.counts.pruned += candidate.count;
        }
      }
    }
  };
  const std::vector<Candidates> groups = runs_of(Candidates(candidates_), &Candidate::group);
  if (scan_.spec.ranks_groups()) {
    compete(groups);
  } else {
    for (const Candidates group : groups) {
      compete(runs_of(group, [](const Candidate& candidate) { return &candidate; }));
    }
  }
  candidates_ = std::move(kept);
}

// False if the row adds nothing.
bool TopKRows::fill_row(const Candidate& candidate) {
  row_.clear();
  row_.load_keys(images_[candidate.keys], candidate.grounded->keys);
  const int existence = scan_.spec.existence_measure;
  bool is_needed = false;
  if (!candidate.is_padding) {
    row_.load_values(values_[candidate.values], *candidate.grounded);
    for (const StatisticSpec& statistic : scan_.statistics) {
      const Answer answer = questions_.answer(asked_[candidate.first_question + statistic.measure]);
      scan_.counts.solver_counts.count_answer(answer.estimate(),
                                              answers_.settings().sampling_error);
      row_.set_answer(statistic, answer);
      is_needed |= answer.probability > 0;
    }
  }
  return is_needed ||
         (existence >= 0 && questions_.is_possible(asked_[candidate.first_question + existence]));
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
