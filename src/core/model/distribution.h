#pragma once

#include <concepts>
#include <variant>

#include "core/model/mallows.h"
#include "core/model/rim.h"

namespace rimppd {

// What every kind of model provides.
template <class Kind>
concept DistributionKind = requires(const Kind model, Position item, Ranking ranking, Random random,
                                    std::vector<std::string> items, std::vector<double> numbers) {
  { Kind::parameter_count(Kind::kMostItems) } -> std::same_as<size_t>;
  // Checks a user's numbers, and brings them into the form that is stored.
  Kind::normalise(items, numbers);
  { Kind::of(model.size, Parameters()) } -> std::same_as<Kind>;
  { model.parameters() } -> std::same_as<std::span<const double>>;
  // Only the items' own order is possible.
  { model.has_one_ranking() } -> std::same_as<bool>;
  { model.log_probability(ranking) } -> std::same_as<double>;
  { model.draw(random) } -> std::same_as<Ranking>;
  // For each rank, the probability that the item ends there.
  { model.rank_distribution(item) } -> std::same_as<std::vector<double>>;
  // For each later item, the probability that it is ranked before this one.
  { model.overtaking_probabilities(item) } -> std::same_as<std::vector<double>>;
  // A model with the same possible rankings, none of them needlessly rare.
  model.with_even_odds();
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
  Distribution(Kind kind) : size_(kind.size), kind_(std::move(kind)) {}

  // Takes one generic case, or one for each kind. Leaving a kind out does not compile.
  template <class... Cases>
  auto visit(Cases... cases) const {
    return std::visit(Overloaded{cases...}, kind_);
  }

  // For shortcuts that suit one kind. Null for any other.
  template <DistributionKind Kind>
  const Kind* get_if() const {
    return std::get_if<Kind>(&kind_);
  }

  // For solvers that apply to one kind. Throws for any other.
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
  Ranking draw(Random& random) const {
    return visit([&](const auto& kind) { return kind.draw(random); });
  }
  std::vector<double> rank_distribution(Position item) const {
    return visit([&](const auto& kind) { return kind.rank_distribution(item); });
  }
  std::vector<double> overtaking_probabilities(Position item) const {
    return visit([&](const auto& kind) { return kind.overtaking_probabilities(item); });
  }
  Distribution with_even_odds() const {
    return visit([](const auto& kind) { return Distribution(kind.with_even_odds()); });
  }

  // The probabilities of the slots of one insertion step.
  std::vector<double> row(int step) const {
    return visit([&](const auto& kind) { return kind.row(step); });
  }

 private:
  int size_;
  std::variant<Rim, Mallows> kind_;
};

}  // namespace rimppd
