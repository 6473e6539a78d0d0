// The interface that the kinds of model have in common, and Distribution, which holds any of them.
#pragma once

#include <concepts>
#include <variant>

#include "core/model/composite.h"
#include "core/model/mallows.h"
#include "core/model/plackett_luce.h"
#include "core/model/rim.h"

namespace rimppd {

// What every kind of distribution provides.
template <class Kind>
concept DistributionKind = requires(const Kind model, Ranking ranking) {
  { Kind::kAbilities } -> std::convertible_to<Abilities>;
  { model.parameters() } -> std::same_as<std::span<const double>>;
  // If this is true, only the ranking 0, 1, 2, ... is possible. It is a shortcut for phi = 0.
  { model.has_one_ranking() } -> std::same_as<bool>;
  { model.log_probability(ranking) } -> std::same_as<double>;
  // Returns a model with the same possible rankings, in which every possible choice is equally
  // likely. Whether an event is possible is easier to test there, since nothing is needlessly rare.
  model.with_uniform_choices();
};

// What a plain kind provides as well. It is stored as a list of items and a list of numbers.
template <class Kind>
concept PlainKind = DistributionKind<Kind> &&
    requires(std::vector<std::string> items, std::vector<double> numbers) {
  { Kind::parameter_count(Kind::kMostItems) } -> std::same_as<size_t>;
  // Checks a user's numbers, and brings them into the form that is stored.
  Kind::normalise(items, numbers);
  { Kind::of(0, Parameters()) } -> std::same_as<Kind>;
};

template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

// A distribution over rankings of the positions 0 .. size - 1, without the items' names.
class Distribution {
 public:
  template <DistributionKind Kind>
  Distribution(Kind kind)
      : size_(kind.size), abilities_(Kind::kAbilities), kind_(std::move(kind)) {}

  // Calls the case that takes the model's kind. Pass one generic case, or one for each kind:
  // leaving a kind out does not compile.
  template <class... Cases>
  auto visit(Cases... cases) const {
    return std::visit(Overloaded{cases...}, kind_);
  }

  // abilities.h explains these.
  bool inserts_items() const { return abilities_.inserts_items; }
  bool has_phi() const { return abilities_.has_phi; }
  bool is_symmetric() const { return abilities_.is_symmetric; }
  bool has_worths() const { return abilities_.has_worths; }
  bool is_composite() const { return abilities_.is_composite; }

  // This is only for a model that has_phi().
  double phi() const { return as<Mallows>().phi; }
  bool is_uniform() const { return has_phi() && phi() == 1; }

  // Works like visit(), for the kinds that insert items. It throws for any other.
  template <class... Cases>
  auto visit_inserting(Cases... cases) const {
    const Overloaded visitor{cases...};
    const auto* mallows = std::get_if<Mallows>(&kind_);
    return mallows != nullptr ? visitor(*mallows) : visitor(std::get<Rim>(kind_));
  }

  // Hands the model to an algorithm that is written for one kind. Ask for the matching ability
  // first, since this throws for any other kind.
  template <DistributionKind Kind>
  const Kind& as() const {
    return std::get<Kind>(kind_);
  }

  int size() const { return size_; }
  size_t kind_number() const { return kind_.index(); }

  std::span<const double> parameters() const {
    return visit([](const auto& kind) { return kind.parameters(); });
  }
  bool has_one_ranking() const {
    return visit([](const auto& kind) { return kind.has_one_ranking(); });
  }
  double log_probability(const Ranking& complete) const {
    return visit([&](const auto& kind) { return kind.log_probability(complete); });
  }
  Distribution with_uniform_choices() const {
    return visit([](const auto& kind) { return Distribution(kind.with_uniform_choices()); });
  }

  // These are for the kinds that insert items. MarginalEstimator and RankSampler take any.
  Ranking draw(Random& random) const {
    return visit_inserting([&](const auto& kind) { return kind.draw(random); });
  }
  bool allows_slot(int step, int slot) const {
    return visit_inserting([&](const auto& kind) { return kind.allows_slot(step, slot); });
  }
  // Returns the probabilities of the slots of one step.
  std::vector<double> row(int step) const {
    return visit_inserting([&](const auto& kind) { return kind.row(step); });
  }

 private:
  int size_;
  Abilities abilities_;
  std::variant<Rim, Mallows, PlackettLuce, Composite> kind_;
};

}  // namespace rimppd
