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

// For results that grow with both of their operands.
template <class Combine>
Answer combined(const Answer& a, const Answer& b, Combine combine) {
  const auto of = [&](double Answer::*child) { return std::min(combine(a.*child, b.*child), 1.0); };
  return {of(&Answer::probability), of(&Answer::low), of(&Answer::high), a.certified && b.certified,
          b.solver};
}

double either_of_independent(double p, double q) { return p + q * (1 - p); }

const JointEvent* first_leaf_of(const JointEvent& joint, int model) {
  if (joint.is_leaf()) return joint.model == model && joint.models() != 0 ? &joint : nullptr;
  for (const JointEvent& child : joint.children) {
    if (const JointEvent* leaf = first_leaf_of(child, model)) return leaf;
  }
  return nullptr;
}

// The parts, gathered so that no two groups share a model.
std::vector<JointEvent> independent_groups(const JointEvent& joint) {
  std::vector<JointEvent> groups;
  for (std::vector<JointEvent> left = joint.children; !left.empty();) {
    uint64_t models = left[0].models();
    for (uint64_t before = 0; before != models;) {
      before = models;
      for (const JointEvent& child : left)
        models |= (child.models() & models) != 0 ? child.models() : 0;
    }
    const auto group = std::stable_partition(
        left.begin(), left.end(),
        [&](const JointEvent& child) { return (child.models() & models) == 0; });
    groups.push_back(
        (joint.needs_all ? JointEvent::all_of : JointEvent::any_of)({group, left.end()}));
    left.erase(group, left.end());
  }
  return groups;
}

// Draws each model's rankings, and checks the whole event on them.
class JointSampler {
 public:
  JointSampler(const JointEvent& joint, Models models, const Settings& settings)
      : joint_(joint),
        models_(models),
        settings_(settings),
        ranks_(models.size()),
        places_(models.size()) {
    add_leaves(joint);
  }

  Answer run() {
    Random seeds(seed_);
    LaneRandom random(seeds);
    return sample_proportion(kLanes, sampling_work_limit(settings_) * kLanes / work_, settings_,
                             [&] {
                               for (size_t model = 0; model < ranks_.size(); model++) {
                                 if (auto& ranks = ranks_[model])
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
    if (!ranks_[joint.model]) work_ += ranks_[joint.model].emplace(model).work_per_batch();
    work_ += leaves_.emplace_back(joint.event).work_per_batch();
    seed_ = hash_mix(seed_, random_stream({model, joint.event}, settings_, joint.model).bits());
  }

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
  std::vector<std::optional<RankSampler>> ranks_;
  std::vector<std::span<const LaneNumbers>> places_;
  std::deque<LaneEvent> leaves_;
  uint64_t seed_ = 0;
  double work_ = 100;
};

// Splits on one model's leaves until none is left. With A what is assumed of that model so far,
//   P(A and E) = P(A and L and E[L true]) + P(A and not L and E[L false]),
// and once E no longer depends on the model, P(A and E) = P(A) P(E).
class CaseSplitter {
 public:
  CaseSplitter(Models models, const Settings& settings, double budget)
      : models_(models), settings_(settings), effort_(budget) {}

  Answer solve(const JointEvent& joint) {
    if (joint.is_leaf()) return certify(joint.model, joint.event);
    const std::vector<JointEvent> groups = independent_groups(joint);
    if (groups.size() == 1) return split(joint, std::countr_zero(joint.models()), Event::certain());
    Answer whole = solve(groups[0]);
    for (const JointEvent& group : std::span(groups).subspan(1)) {
      whole = joint.needs_all ? combined(whole, solve(group), std::multiplies())
                              : combined(whole, solve(group), either_of_independent);
    }
    return whole;
  }

 private:
  Answer certify(int model, const Event& event) {
    effort_.spend(2000 * (1 + event.pattern_count()));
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
    if (leaf == nullptr) return combined(chance, solve(joint), std::multiplies());
    effort_.spend(2000 * joint.children.size());
    return combined(
        split(joint.assuming(*leaf, true), model, all_of({assumed, leaf->event})),
        split(joint.assuming(*leaf, false), model, all_of({assumed, negation(leaf->event)})),
        std::plus());
  }

  Models models_;
  const Settings& settings_;
  Effort effort_;
};

// An estimate gets a part of the error, and a stream of its own even if two models are equal.
Answer solve_factor(const JointEvent& joint, Models models, AnswerCache& answers, int factors) {
  Settings settings = answers.settings();
  settings.sampling_error /= factors;
  const SolverRole role = entry_of(settings.solver).role;
  if (joint.is_leaf()) {
    const Request request = trimmed({models[joint.model]->distribution(), joint.event});
    if (factors == 1 || must_certify(settings.solver)) return answers.answer(request);
    if (const auto answer =
            role == SolverRole::kChooses ? answers.certified_answer(request) : std::nullopt)
      return *answer;
    settings.seed = hash_mix(settings.seed, joint.model);
    settings.certifying_work = 0;
    return solve(request, settings);
  }
  if (role != SolverRole::kEstimates) {
    constexpr double kLongestSplit = 1e9;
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
  const std::vector<JointEvent> groups = independent_groups(joint);
  for (const JointEvent& group : groups) {
    const Answer factor =
        solve_factor(group, models, answers, joint.needs_all ? static_cast<int>(groups.size()) : 1);
    whole = joint.needs_all ? combined(whole, factor, std::multiplies())
                            : combined(whole, factor, either_of_independent);
  }
  return whole;
}

bool is_jointly_possible(const JointEvent& joint, Models models, const Settings& settings) {
  if (joint.models() == 0) return joint.is_certain();
  if (joint.is_leaf())
    return is_possible(trimmed({models[joint.model]->distribution(), joint.event}), settings);
  constexpr double kBudget = 3e7;
  const auto answer = attempt([&] { return CaseSplitter(models, settings, kBudget).solve(joint); });
  if (answer) return answer->high > 0;
  const auto where_it_holds = [&](std::span<const Places> world) {
    return joint.holds_in(world) ? std::optional(1.0) : std::nullopt;
  };
  return !has_few_worlds(models) || mean_over_few_worlds(models, settings, where_it_holds);
}

}  // namespace rimppd
