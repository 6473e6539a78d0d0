// Under Plackett-Luce, the relative order of some items does not depend on the other items. So a
// particle ranks only the items that the partial order mentions. The others are filled in when the
// particle is picked.
#include "core/conditioned/luce_particles.h"

#include <cmath>
#include <numeric>

#include "core/conditioned/luce_tiers.h"
#include "core/pattern/partial_order.h"
#include "core/support/effort.h"
#include "core/support/memory.h"

namespace rimppd {
namespace {

// Draws a ranking of all items, given that some of them stand in `order`. Plackett-Luce sorts items
// by exponential arrival times, at rates that are their worths. The times of the given items are
// drawn given their order, and are kept strictly increasing despite rounding.
Ranking complete_ranking(std::span<const Position> order, const PlackettLuce& model,
                         Random& random) {
  std::vector<std::pair<double, Position>> timed;
  timed.reserve(model.size);
  for (const double worth : *model.worths)
    timed.emplace_back(random.exponential() / worth, timed.size());
  std::vector<double> times;
  draw_arrivals(order, model, random, times);
  double last = -1;
  for (size_t i = 0; i < order.size(); i++)
    timed[order[i]].first = last = std::max(times[i], std::nextafter(last, Effort::kUnlimited));
  std::ranges::sort(timed);
  Ranking ranking;
  ranking.reserve(timed.size());
  for (const auto& [time, item] : timed) ranking.push_back(item);
  return ranking;
}

// Presents exact results as particles, whose estimate has no error.
class ExactTiers : public Particles {
 public:
  ExactTiers(PlackettLuce model, LuceTiers tiers)
      : model_(std::move(model)),
        tiers_(std::move(tiers)),
        log_probability_(tiers_.log_probability()) {}

  double run(Random& /*random*/) override { return log_probability_; }
  double work_per_run() const override { return 100; }
  double effective_sample_size() const override { return Effort::kUnlimited; }
  Ranking pick(Random& random) override {
    return complete_ranking(tiers_.draw_order(random), model_, random);
  }

 private:
  PlackettLuce model_;
  LuceTiers tiers_;
  double log_probability_;
};

// Sequential importance sampling. A particle draws the order's items from the top, each in
// proportion to its worth, but only among those that the order allows next. At each step its weight
// is multiplied by the probability that the model would have chosen an allowed item.
class LuceParticles : public Particles {
 public:
  LuceParticles(PlackettLuce model, const std::vector<Edge>& order, int count)
      : model_(std::move(model)),
        below_(model_.size),
        items_(items_of(order)),
        above_count_(model_.size),
        weights_(count),
        sequences_(count * items_.size()) {
    for (const auto [a, b] : order) {
      below_[a].push_back(b);
      above_count_[b]++;
    }
  }

  double run(Random& random) override {
    for (size_t i = 0; i < weights_.size(); i++) weights_[i] = draw(sequence(i), random);
    return normalise_logs(weights_) - std::log(weights_.size());
  }

  double work_per_run() const override {
    return 4.0 * static_cast<double>(sequences_.size() * items_.size());
  }

  double effective_sample_size() const override { return effective_sample_size_of(weights_); }

  Ranking pick(Random& random) override {
    return complete_ranking(sequence(random.pick(weights_, 1)), model_, random);
  }

 private:
  std::span<Position> sequence(size_t particle) {
    return std::span(sequences_).subspan(particle * items_.size(), items_.size());
  }

  // Writes one particle's items to `order`, and returns its log weight. In the loop, `order` is
  // what is still to be drawn.
  double draw(std::span<Position> order, Random& random) {
    poll_for_cancel();
    std::vector<int> undrawn_above = above_count_;
    std::vector<double> allowed;
    std::ranges::copy(items_, order.begin());
    double log_weight = 0;
    for (; order.size() > 1; order = order.subspan(1)) {
      double remaining_worth = 0;
      allowed.clear();
      for (const Position item : order) {
        remaining_worth += (*model_.worths)[item];
        allowed.push_back(undrawn_above[item] == 0 ? (*model_.worths)[item] : 0);
      }
      const double mass = std::accumulate(allowed.begin(), allowed.end(), 0.0);
      log_weight += std::log(mass / remaining_worth);
      std::swap(order[0], order[random.pick(allowed, mass)]);
      for (const Position item : below_[order[0]]) undrawn_above[item]--;
    }
    return log_weight;
  }

  PlackettLuce model_;
  std::vector<Ranking> below_;    // per item: those that must be below it
  Ranking items_;                 // those that the order mentions
  std::vector<int> above_count_;  // per item: how many must be above it
  std::vector<double> weights_;   // per particle; they add up to 1 after a run
  Metered<Position> sequences_;   // per particle: its ranking of `items_`
};

}  // namespace

std::unique_ptr<Particles> luce_particles(const PlackettLuce& model, const std::vector<Edge>& order,
                                          int count) {
  if (auto tiers = LuceTiers::of(model, order))
    return std::make_unique<ExactTiers>(model, std::move(*tiers));
  return std::make_unique<LuceParticles>(model, order, count);
}

}  // namespace rimppd
