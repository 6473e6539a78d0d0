// Finds the probability of a condition on several independent models, using solvers that each
// handle a single model.
//
// Children that have no model in common are independent *factors*, so their probabilities combine
// as p q under AND and as p + q (1 - p) under OR. A factor of one model is an ordinary request. Any
// other is solved by Shannon expansion (CaseSplitter), which is certified but may take exponential
// work. If that runs out, all the factor's models are drawn together, for an unbiased estimate
// (JointSampler). A solver that estimates skips the expansion. One that must certify lists the
// worlds instead of drawing them, if they are few, and otherwise fails.
#include "core/expectation/joint_solver.h"

#include <deque>
#include <numeric>

#include "core/draw/rank_sampler.h"
#include "core/expectation/few_worlds.h"
#include "core/intervals/stopping.h"
#include "core/lanes/lane_event.h"
#include "core/support/attempt.h"
#include "core/support/bits.h"

namespace rimppd {
namespace {

// These are judgements: the work of building one node of an event, the most that a Shannon
// expansion may take even under an unlimited budget, and the most that it may take to show an event
// impossible.
constexpr uint64_t kWorkPerNode = 2000;
constexpr double kLongestSplit = 1e9;
constexpr double kWorkToTestPossibility = 3e7;

// Combines two answers, end by end. That is right if `combine` grows with both of its operands. The
// result names either one's solver.
template <class Combine>
Answer combined(const Answer& a, const Answer& b, Combine combine) {
  const auto of = [&](double Answer::*field) { return std::min(combine(a.*field, b.*field), 1.0); };
  return {of(&Answer::probability), of(&Answer::low), of(&Answer::high), a.certified && b.certified,
          b.solver};
}

// Returns the probability that two independent events both hold, or that either does.
Answer of_independent(const Answer& a, const Answer& b, bool needs_both) {
  return combined(a, b, [&](double p, double q) { return needs_both ? p * q : p + q * (1 - p); });
}

const JointEvent* first_leaf_of(const JointEvent& joint, int model) {
  if (joint.is_leaf()) return joint.model == model && joint.models() != 0 ? &joint : nullptr;
  for (const JointEvent& child : joint.children) {
    if (const JointEvent* leaf = first_leaf_of(child, model)) return leaf;
  }
  return nullptr;
}

// Gathers the children into factors that have no model in common: the connected components of the
// graph that joins children with a common model.
std::vector<JointEvent> independent_factors(const JointEvent& joint) {
  std::vector<JointEvent> factors;
  for (std::vector<JointEvent> left = joint.children; !left.empty();) {
    uint64_t models = left[0].models();
    for (uint64_t before = 0; before != models;) {
      before = models;
      for (const JointEvent& child : left)
        models |= (child.models() & models) != 0 ? child.models() : 0;
    }
    const auto connected = std::stable_partition(
        left.begin(), left.end(),
        [&](const JointEvent& child) { return (child.models() & models) == 0; });
    factors.push_back(
        (joint.needs_all ? JointEvent::all_of : JointEvent::any_of)({connected, left.end()}));
    left.erase(connected, left.end());
  }
  return factors;
}

// Draws each model's rankings, and checks the whole event on them.
class JointSampler {
 public:
  JointSampler(const JointEvent& joint, Models models, const Settings& settings)
      : joint_(joint),
        models_(models),
        settings_(settings),
        samplers_(models.size()),
        places_(models.size()) {
    add_leaves(joint);
  }

  Answer run() {
    Random seeds(seed_);
    LaneRandom random(seeds);
    return sample_proportion(kLanes, sampling_work_limit(settings_) * kLanes / work_, settings_,
                             [&] {
                               for (size_t model = 0; model < samplers_.size(); model++) {
                                 if (auto& ranks = samplers_[model])
                                   places_[model] = ranks->draw(random);
                               }
                               size_t next_leaf = 0;
                               const LaneNumbers holds = check(joint_, next_leaf);
                               return std::accumulate(holds.begin(), holds.end(), 0);
                             });
  }

 private:
  void add_leaves(const JointEvent& joint) {
    for (const JointEvent& child : joint.children) add_leaves(child);
    if (!joint.is_leaf()) return;
    const Distribution& model = models_[joint.model]->distribution();
    if (!samplers_[joint.model]) work_ += samplers_[joint.model].emplace(model).work_per_batch();
    work_ += leaves_.emplace_back(joint.event).work_per_batch();
    seed_ = hash_mix(seed_, random_stream({model, joint.event}, settings_, joint.model).bits());
  }

  // Returns 1 in the lanes where the event holds. It meets the leaves in the order of add_leaves().
  LaneNumbers check(const JointEvent& joint, size_t& next_leaf) {
    if (joint.is_leaf()) return leaves_[next_leaf++].check(places_[joint.model]);
    LaneNumbers whole;
    whole.fill(joint.needs_all ? 1 : 0);
    for (const JointEvent& child : joint.children) {
      const LaneNumbers holds = check(child, next_leaf);
      for (int lane = 0; lane < kLanes; lane++) {
        whole[lane] = joint.needs_all ? std::min(whole[lane], holds[lane])
                                      : std::max(whole[lane], holds[lane]);
      }
    }
    return whole;
  }

  const JointEvent& joint_;
  Models models_;
  const Settings& settings_;
  std::vector<std::optional<RankSampler>> samplers_;
  std::vector<std::span<const LaneNumbers>> places_;
  std::deque<LaneEvent> leaves_;
  uint64_t seed_ = 0;
  double work_ = 100;  // per batch
};

// Shannon expansion: it takes the leaves L of one model in turn, and splits into the cases that L
// holds and that it fails. Let A be what has been assumed of that model so far, and E the event.
// Then
//   P(A and E) = P(A and L and E[L true]) + P(A and not L and E[L false]).
// Once E no longer depends on the model, P(A and E) = P(A) P(E), and P(A) is an ordinary request.
// It throws OutOfWork if it exceeds its budget.
class CaseSplitter {
 public:
  CaseSplitter(Models models, const Settings& settings, double budget)
      : models_(models), settings_(settings), effort_(budget) {}

  Answer solve(const JointEvent& joint) {
    if (joint.is_leaf()) return certify(joint.model, joint.event);
    const std::vector<JointEvent> factors = independent_factors(joint);
    if (factors.size() == 1)
      return split(joint, std::countr_zero(joint.models()), Event::certain());
    Answer whole = solve(factors[0]);
    for (const JointEvent& factor : std::span(factors).subspan(1)) {
      whole = of_independent(whole, solve(factor), joint.needs_all);
    }
    return whole;
  }

 private:
  Answer certify(int model, const Event& event) {
    effort_.spend(kWorkPerNode * (1 + event.pattern_count()));
    const auto answer =
        certify_within(trimmed({models_[model]->distribution(), event}), settings_, effort_);
    if (!answer) throw OutOfWork{};
    return *answer;
  }

  Answer split(const JointEvent& joint, int model, const Event& assumed) {
    if (joint.is_impossible()) return {};
    const Answer chance = certify(model, assumed);
    if (chance.high == 0) return chance;
    const JointEvent* leaf = first_leaf_of(joint, model);
    if (leaf == nullptr) return of_independent(chance, solve(joint), true);
    effort_.spend(kWorkPerNode * joint.children.size());
    return combined(
        split(joint.assuming(*leaf, true), model, all_of({assumed, leaf->event})),
        split(joint.assuming(*leaf, false), model, all_of({assumed, negation(leaf->event)})),
        std::plus());
  }

  Models models_;
  const Settings& settings_;
  Effort effort_;
};

// If the factor is estimated, it must reach the wanted error divided by `error_divisor`.
Answer solve_factor(const JointEvent& joint, Models models, AnswerCache& answers,
                    int error_divisor) {
  Settings settings = answers.settings();
  settings.sampling_error /= error_divisor;
  const SolverRole role = entry_of(settings.solver).role;
  if (joint.is_leaf()) {
    const Request request = trimmed({models[joint.model]->distribution(), joint.event});
    if (error_divisor == 1 || must_certify(settings.solver)) return answers.answer(request);
    if (const auto answer =
            role == SolverRole::kChooses ? answers.certified_answer(request) : std::nullopt)
      return *answer;
    // A product of estimates is unbiased only if they are independent, even for two equal models.
    // Under OR, equal requests do get one estimate from the cache. The bias is then its variance,
    // which is far below its error.
    settings.seed = hash_mix(settings.seed, joint.model);
    settings.certifying_work = 0;
    return solve(request, settings);
  }
  if (role != SolverRole::kEstimates) {
    const double budget =
        std::min(Budget::for_values(settings).certifying_per_request, kLongestSplit);
    if (const auto answer =
            attempt([&] { return CaseSplitter(models, settings, budget).solve(joint); }))
      return *answer;
  }
  if (must_certify(settings.solver) && has_few_worlds(models)) {
    const double probability =
        mean_over_few_worlds(models, settings, [&](std::span<const Places> world) {
          return joint.holds_in(world) ? 1.0 : 0.0;
        }).value();
    return {probability, probability, probability};
  }
  if (must_certify(settings.solver)) {
    throw Error(Cause::kLimitExceeded,
                "this condition on several models has too many cases to certify",
                "Solver auto can estimate it.");
  }
  const MemoryCeiling ceiling(settings.memory_limit);
  return JointSampler(joint, models, settings).run();
}

}  // namespace

Answer solve_jointly(const JointEvent& joint, Models models, AnswerCache& answers) {
  if (joint.models() == 0) return joint.is_certain() ? Answer{1, 1, 1} : Answer{};
  if (joint.is_leaf()) return solve_factor(joint, models, answers, 1);
  Answer whole = joint.needs_all ? Answer{1, 1, 1} : Answer{};
  const std::vector<JointEvent> factors = independent_factors(joint);
  // Under AND the factors' relative errors add up. Under OR the largest of them bounds the
  // result's.
  const int error_divisor = joint.needs_all ? static_cast<int>(factors.size()) : 1;
  for (const JointEvent& factor : factors)
    whole = of_independent(whole, solve_factor(factor, models, answers, error_divisor),
                           joint.needs_all);
  return whole;
}

bool is_jointly_possible(const JointEvent& joint, Models models, const Settings& settings) {
  if (joint.models() == 0) return joint.is_certain();
  if (joint.is_leaf())
    return is_possible(trimmed({models[joint.model]->distribution(), joint.event}), settings);
  const auto answer =
      attempt([&] { return CaseSplitter(models, settings, kWorkToTestPossibility).solve(joint); });
  if (answer) return answer->high > 0;
  const auto where_it_holds = [&](std::span<const Places> world) {
    return joint.holds_in(world) ? std::optional(1.0) : std::nullopt;
  };
  return !has_few_worlds(models) ||
         mean_over_few_worlds(models, settings, where_it_holds).has_value();
}

}  // namespace rimppd
