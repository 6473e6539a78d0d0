#include "core/expectation/expectation.h"

#include <bit>
#include <cmath>
#include <map>

#include "core/expectation/few_worlds.h"
#include "core/expectation/joint_solver.h"
#include "core/model/component.h"

namespace rimppd {
namespace {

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

// With no more items than this, each rank of any model can be certified.
constexpr int kFewItemsToCertify = 15;
// With more points than this, one table or sample beats a request for each.
constexpr size_t kFewPoints = 8;

// Whether certifying is hopeless, since it would have to follow a long order among many items.
bool has_long_order(const Distribution& model) {
  constexpr size_t kFewPairs = 6;
  constexpr int kFewItems = 22;
  return model.is_composite() &&
         std::ranges::any_of(*components_of(model), [](const Component& part) {
           return part.order.size() > kFewPairs && part.rest.size() > kFewItems;
         });
}

}  // namespace

class Expectation::Sum {
 public:
  Sum(Models models, AnswerCache& answers)
      : models_(models),
        answers_(answers),
        uses_closed_forms_(entry_of(answers.settings().solver).role == SolverRole::kChooses) {}

  void add(const Term& term) {
    if (term.ranked) return add_by_rank(term, *term.ranked);
    if (term.points == 0) return doubts_.push_back(&term.when);
    if (models_.size() == 1 && uses_closed_forms_) {
      ClosedForms forms;
      term.marginals.evaluate(models_[0], forms);
      if (forms.others.empty()) {
        if (forms.probabilities[0] == 0) doubts_.push_back(&term.when);
        return add(term.points, forms.answer(0));
      }
      if (add_lone_rank(term)) return;
    }
    add(term.points, bind_jointly(term.when, models_));
  }

  std::optional<Estimate> total() {
    const auto is_possible = [&](const JointEvent& joint) {
      return is_jointly_possible(joint, models_, answers_.settings());
    };
    const auto bind = [&](const Lineage* lineage) { return bind_jointly(*lineage, models_); };
    if (is_defined_ || std::ranges::any_of(doubts_, is_possible, bind) ||
        std::ranges::any_of(unseen_, is_possible))
      return sum_;
    return std::nullopt;
  }

 private:
  void add(double points, const Answer& answer) {
    is_defined_ |= answer.probability > 0;
    sum_.is_certified &= answer.certified;
    // Infinite points in an impossible world add nothing.
    const auto times = [&](double probability) {
      return probability > 0 ? points * probability : 0;
    };
    sum_.value += times(answer.probability);
    sum_.interval.low += times(points > 0 ? answer.low : answer.high);
    sum_.interval.high += times(points > 0 ? answer.high : answer.low);
  }

  void add(double points, JointEvent joint) {
    const Answer answer = points != 0 ? solve_jointly(joint, models_, answers_) : Answer{};
    add(points, answer);
    if (answer.probability == 0) unseen_.push_back(std::move(joint));
  }

  bool may_sample(const BoundModel& model) const {
    return answers_.settings().solver == Solver::kAuto &&
           model.distribution().size() > kFewItemsToCertify;
  }

  // People are asked about item after item, so those questions share one sample.
  bool add_lone_rank(const Term& term) {
    BoundModel& model = *models_[0];
    const auto asked = term.marginals.lone_rank();
    const int position = asked ? model.binder().position_of(asked->first) : Binder::kAbsent;
    if (position == Binder::kAbsent || !may_sample(model)) return false;
    std::optional<Answer> answer;
    if (!has_long_order(model.distribution()))
      answer = answers_.certified_answer(model.request(term.when));
    if (!answer) {
      std::vector<double> is_asked(model.distribution().size());
      for (const uint32_t rank : asked.value().second) {
        if (rank != kNoRank && rank <= is_asked.size()) is_asked[rank - 1] = 1;
      }
      const auto [value, interval, is_certain] =
          model.rank_sample(answers_.settings()).mean(position, is_asked);
      answer = Answer{value, interval.low, interval.high, is_certain};
    }
    if (answer->probability == 0) doubts_.push_back(&term.when);
    add(term.points, *answer);
    return true;
  }

  bool add_sampled(BoundModel& model, int position, const RankPoints& points) {
    if (!may_sample(model)) return false;
    std::vector<double> by_place;
    for (const std::optional<double> value : std::span(points.by_rank).subspan(1)) {
      if (!value || !(std::abs(*value) < 1e100)) return false;
      by_place.push_back(*value);
    }
    const auto [value, interval, is_certain] =
        model.rank_sample(answers_.settings()).mean(position, by_place);
    is_defined_ = true;
    sum_ = {sum_.value + value,
            {sum_.interval.low + interval.low, sum_.interval.high + interval.high},
            sum_.is_certified && is_certain};
    return true;
  }

  void add_by_rank(const Term& term, const RankPoints& points) {
    BoundModel& model = *models_[points.model];
    const int position = points.item ? model.binder().position_of(*points.item) : Binder::kAbsent;
    if (position == Binder::kAbsent) {
      if (const auto absent = points.by_rank[kNoRank])
        add(*absent, bind_jointly(term.when, models_));
      return;
    }
    const bool is_certain = always_holds(term.when);
    if (is_certain && term.slope && model.marginals().knows_pairs()) {
      return add(
          points.by_rank[1].value() + *term.slope * (model.marginals().mean_rank(position) - 1),
          Answer{1, 1, 1});
    }
    std::map<uint64_t, RankSet> by_points;  // by their bits, since they may be NaN
    for (uint32_t rank = 1; rank < points.by_rank.size(); rank++) {
      if (const auto value = points.by_rank[rank])
        by_points[std::bit_cast<uint64_t>(*value)].push_back(rank);
    }
    const JointEvent when = bind_jointly(term.when, models_);
    const Shape shape{{AtomKind::kRankIn, false, {0, 1}}};
    const bool has_table = when.is_certain() && model.marginals().knows_ranks();
    if (!has_table && when.is_certain() &&
        (by_points.size() > kFewPoints || has_long_order(model.distribution())) &&
        add_sampled(model, position, points))
      return;
    if (has_table && by_points.size() > kFewPoints) model.marginals().ranks(position);
    for (const auto& [bits, ranks] : by_points) {
      const auto value = std::bit_cast<double>(bits);
      if (has_table && (value != 0 || !is_defined_)) {
        const double probability = model.marginals().at_ranks(position, ranks);
        add(value, Answer{probability, probability, probability});
        if (is_defined_) continue;
      }
      const Clause clause{&shape, {{points.item.value()}, ranks}, {}};
      add(has_table ? 0 : value,
          JointEvent::all_of({when, {points.model, model.binder().bind(clause)}}));
    }
  }

  Models models_;
  AnswerCache& answers_;
  bool uses_closed_forms_;
  Estimate sum_;
  bool is_defined_ = false;
  // What has added nothing, but may yet be possible.
  std::vector<const Lineage*> doubts_;
  std::vector<JointEvent> unseen_;
};

void Expectation::add(Lineage when, double points) {
  compact(when);
  bytes_ += sizeof(Term) + 200 + 2 * bytes_in(when);
  Term& term = terms_.emplace_back(Term{std::move(when), {}, points});
  term.marginals.add(term.when);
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
  // A budget of 0, or a solver other than auto, asks for estimates.
  const Settings& settings = answers.settings();
  if (total && !total->is_certified && settings.solver == Solver::kAuto &&
      settings.exact_budget > 0 && has_few_worlds(models))
    return evaluate_in_each_world(models, settings);
  return total;
}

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
