// Computes the expected value of a sum of terms.
//
// The planner has split the argument into terms, each of which adds some points in the worlds where
// its condition holds. For example, CASE WHEN prefers(m, 'a', 'b') THEN 3 ELSE rank_of(m, 'c') END
// has the terms "3, if a is before b" and "the rank of c, if it is not". A probability_of adds 1
// where its argument is true.
//
// Expectation is linear, so the terms need not be independent: the result is the sum of each term's
// points times its probability. Points that depend on a rank make one such product for each
// distinct value. Each probability comes from a closed form if there is one, and otherwise from the
// solvers. The exception is one item's rank in a large model, which may come from a sample that
// serves all its items. The ends of the intervals are added, since the errors may be correlated.
// For errors that are about normal, that keeps the confidence.
//
// A world in which the argument is NULL adds 0. The result is NULL only if that goes for every
// world, that is, if no term's condition is possible. A probability of 0 does not show that, since
// it may be an estimate or have underflowed. So such conditions are set aside, and tested for
// possibility only if no other term has shown a value.
#include "core/expectation/expectation.h"

#include <bit>
#include <cmath>
#include <map>

#include "core/expectation/few_worlds.h"
#include "core/expectation/joint_solver.h"
#include "core/model/component.h"

namespace rimppd {
namespace {

// These four are judgements.

// With at most this many items, the solvers can certify any rank of any model.
constexpr int kFewItemsToCertify = 15;
// With more distinct points than this, one table or one sample is cheaper than a request for each.
constexpr size_t kFewPoints = 8;
// Certifying is hopeless under an observed order of more than kFewPairs among more than kFewItems.
constexpr size_t kFewPairs = 6;
constexpr int kFewItems = 22;

// Returns the step from each number to the next, if it is exactly the same throughout.
std::optional<double> slope_of(std::span<const std::optional<double>> points) {
  if (points.size() < 2 || !std::ranges::all_of(points, &std::optional<double>::has_value))
    return std::nullopt;
  const double first = points[0].value();
  const double slope = points[1].value() - first;
  for (size_t i = 0; i < points.size(); i++) {
    if (points[i] != first + slope * static_cast<double>(i)) return std::nullopt;
  }
  return std::isfinite(slope) ? std::optional(slope) : std::nullopt;
}

bool always_holds(const Lineage& lineage) {
  return std::ranges::any_of(lineage, [](const Clause& clause) {
    return clause.shape->empty() && clause.subqueries.empty();
  });
}

bool has_long_order(const Distribution& model) {
  return model.is_composite() &&
         std::ranges::any_of(*components_of(model), [](const Component& component) {
           return component.order.size() > kFewPairs && component.rest.size() > kFewItems;
         });
}

}  // namespace

// The running total of one evaluation.
class Expectation::Sum {
 public:
  Sum(Models models, AnswerCache& answers) : models_(models), answers_(answers) {}

  void add(const Term& term) {
    if (term.ranked) return add_by_rank(term, *term.ranked);
    const std::optional<Answer> answer = term.points == 0 ? Answer{} : shortcut_for(term);
    if (!answer) return solve_and_add(term.points, bind_jointly(term.when, models_));
    add_product(term.points, *answer);
    if (answer->probability == 0) set_aside_lineages_.push_back(&term.when);
  }

  std::optional<Estimate> total() {
    const auto is_possible = [&](const JointEvent& joint) {
      return is_jointly_possible(joint, models_, answers_.settings());
    };
    const auto bind = [&](const Lineage* lineage) { return bind_jointly(*lineage, models_); };
    if (has_value_ || std::ranges::any_of(set_aside_lineages_, is_possible, bind) ||
        std::ranges::any_of(set_aside_events_, is_possible))
      return sum_;
    return std::nullopt;
  }

 private:
  void add_product(double points, const Answer& answer) {
    has_value_ |= answer.probability > 0;
    sum_.is_certified &= answer.certified;
    // Infinite points in an impossible world add nothing.
    const auto times = [&](double probability) {
      return probability > 0 ? points * probability : 0;
    };
    sum_.value += times(answer.probability);
    sum_.interval.low += times(points > 0 ? answer.low : answer.high);
    sum_.interval.high += times(points > 0 ? answer.high : answer.low);
  }

  // Points of 0 need no probability. They matter only if they keep the result from being NULL.
  void solve_and_add(double points, JointEvent joint) {
    const Answer answer = points != 0 ? solve_jointly(joint, models_, answers_) : Answer{};
    add_product(points, answer);
    if (answer.probability == 0) set_aside_events_.push_back(std::move(joint));
  }

  bool may_sample_ranks(const BoundModel& model) const {
    return answers_.settings().solver == Solver::kAuto &&
           model.distribution().size() > kFewItemsToCertify;
  }

  // Returns the probability of a term's condition, if it has a closed form or is about one item's
  // rank. A solver that the user has named must answer everything itself.
  std::optional<Answer> shortcut_for(const Term& term) {
    if (models_.size() != 1 || entry_of(answers_.settings().solver).role != SolverRole::kChooses)
      return std::nullopt;
    BoundModel& model = *models_[0];
    ClosedForms forms;
    term.closed_form.evaluate(&model, forms);
    if (forms.others.empty()) return forms.answer(0);  // `others` lists those without one

    const auto asked = term.closed_form.lone_rank();
    if (!asked || !may_sample_ranks(model)) return std::nullopt;
    const auto [item, ranks] = *asked;
    const int position = model.binder().position_of(item);
    if (position == Binder::kAbsent) return std::nullopt;
    if (!has_long_order(model.distribution())) {
      if (auto answer = answers_.certified_answer(model.request(term.when))) return answer;
    }
    // Queries tend to ask this of every item in turn, so all the items use one sample.
    std::vector<double> is_asked(model.distribution().size());
    for (const uint32_t rank : ranks) {
      if (rank != kNoRank && rank <= is_asked.size()) is_asked[rank - 1] = 1;
    }
    const Estimate mean = model.rank_sample(answers_.settings()).mean(position, is_asked);
    return Answer{mean.value, mean.interval.low, mean.interval.high, mean.is_certified};
  }

  // Adds a term whose points depend on a rank.
  void add_by_rank(const Term& term, const RankPoints& points) {
    BoundModel& model = *models_[points.model];
    const int position = points.item ? model.binder().position_of(*points.item) : Binder::kAbsent;
    if (position == Binder::kAbsent) {
      if (const auto absent = points.by_rank[kNoRank])
        solve_and_add(*absent, bind_jointly(term.when, models_));
      return;
    }
    // Points that lie on a line need only the mean rank, which follows from the pairs.
    if (always_holds(term.when) && term.slope && model.marginals().knows_pairs()) {
      const double steps = model.marginals().mean_rank(position) - 1;
      return add_product(points.by_rank[1].value() + *term.slope * steps, Answer{1, 1, 1});
    }
    // The key is the points' bits, since a NaN cannot be compared.
    std::map<uint64_t, RankSet> ranks_by_points;
    for (uint32_t rank = 1; rank < points.by_rank.size(); rank++) {
      if (const auto value = points.by_rank[rank])
        ranks_by_points[std::bit_cast<uint64_t>(*value)].push_back(rank);
    }
    const bool has_many_points = ranks_by_points.size() > kFewPoints;

    // Tables and samples of ranks know nothing of a condition, so they serve only where there is
    // none.
    const JointEvent when = bind_jointly(term.when, models_);
    const bool has_table = when.is_certain() && model.marginals().knows_ranks();
    const bool prefers_sample = when.is_certain() && !has_table &&
                                (has_many_points || has_long_order(model.distribution()));
    if (prefers_sample && add_sampled_mean(model, position, points)) return;
    // The table grows as ranks are asked for, so filling it at once saves doing it again for each
    // value.
    if (has_table && has_many_points) model.marginals().ranks(position);

    // Each distinct value is a term of its own, whose condition is that the item has one of its
    // ranks.
    const Shape has_rank{{AtomKind::kRankIn, false, {0, 1}}};
    for (const auto& [bits, ranks] : ranks_by_points) {
      const auto value = std::bit_cast<double>(bits);
      if (has_table && (value != 0 || !has_value_)) {
        const double probability = model.marginals().at_ranks(position, ranks);
        add_product(value, Answer{probability, probability, probability});
        if (has_value_) continue;
      }
      // Without a table, this solves the term. With one, the table has said 0, and this only sets
      // the event aside.
      const Event ranked =
          model.binder().bind(Clause{&has_rank, {{points.item.value()}, ranks}, {}});
      solve_and_add(has_table ? 0 : value, JointEvent::all_of({when, {points.model, ranked}}));
    }
  }

  // Returns false if a rank's points are NULL, or so large that a variance would overflow.
  bool add_sampled_mean(BoundModel& model, int position, const RankPoints& points) {
    if (!may_sample_ranks(model)) return false;
    std::vector<double> by_place;
    for (const std::optional<double> value : std::span(points.by_rank).subspan(1)) {
      if (!value || !(std::abs(*value) < 1e100)) return false;
      by_place.push_back(*value);
    }
    const Estimate mean = model.rank_sample(answers_.settings()).mean(position, by_place);
    has_value_ = true;
    sum_.is_certified &= mean.is_certified;
    sum_.value += mean.value;
    sum_.interval.low += mean.interval.low;
    sum_.interval.high += mean.interval.high;
    return true;
  }

  Models models_;
  AnswerCache& answers_;
  Estimate sum_;
  bool has_value_ = false;  // whether some term is known to hold in some world
  // The conditions that were set aside. Most are never tested, so none is bound just for that.
  std::vector<const Lineage*> set_aside_lineages_;
  std::vector<JointEvent> set_aside_events_;
};

void Expectation::add(Lineage when, double points) {
  compact(when);
  bytes_ += sizeof(Term) + 200 + 2 * bytes_in(when);
  Term& term = terms_.emplace_back(Term{std::move(when), {}, points});
  term.closed_form.add(term.when);
}

void Expectation::add(Lineage when, RankPoints points) {
  add(std::move(when), 0);
  bytes_ += points.by_rank.size() * sizeof points.by_rank[0];
  terms_.back().slope = slope_of(std::span(points.by_rank).subspan(1));
  terms_.back().ranked = std::move(points);
}

std::optional<Estimate> Expectation::evaluate(Models models, AnswerCache& answers) const {
  Sum sum(models, answers);
  for (const Term& term : terms_) sum.add(term);
  const std::optional<Estimate> total = sum.total();
  // Models with few worlds are promised an exact answer, unless the user has asked for estimates by
  // a budget of 0 or by naming a solver.
  const Settings& settings = answers.settings();
  if (total && !total->is_certified && settings.solver == Solver::kAuto &&
      settings.exact_budget > 0 && has_few_worlds(models))
    return evaluate_in_each_world(models, settings);
  return total;
}

// Adds up the terms in every possible world, which is exact.
std::optional<Estimate> Expectation::evaluate_in_each_world(Models models,
                                                            const Settings& settings) const {
  std::vector<JointEvent> events;
  events.reserve(terms_.size());
  for (const Term& term : terms_) events.push_back(bind_jointly(term.when, models));
  const auto points_of = [&](const Term& term,
                             std::span<const Places> world) -> std::optional<double> {
    if (!term.ranked) return term.points;
    const auto& [model, item, by_rank] = *term.ranked;
    const int position = item ? models[model]->binder().position_of(*item) : Binder::kAbsent;
    return by_rank[position == Binder::kAbsent ? kNoRank : world[model][position] + 1];
  };
  const auto mean = mean_over_few_worlds(models, settings, [&](std::span<const Places> world) {
    std::optional<double> value;
    for (size_t i = 0; i < terms_.size(); i++) {
      const auto points = events[i].holds_in(world) ? points_of(terms_[i], world) : std::nullopt;
      if (points) value = value.value_or(0) + *points;
    }
    return value;
  });
  return mean ? std::optional(Estimate::exact(*mean)) : std::nullopt;
}

}  // namespace rimppd
