#include "core/conditioned/luce_particles.h"

#include <cmath>
#include <numeric>

#include "core/conditioned/luce_tiers.h"
#include "core/pattern/partial_order.h"
#include "core/support/effort.h"
#include "core/support/memory.h"

namespace rimppd {
namespace {

Ranking ranking_around(std::span<const Position> order, const PlackettLuce& model, Random& random) {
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

class ExactParticle : public Particles {
 public:
  ExactParticle(PlackettLuce model, LuceTiers tiers)
      : model_(std::move(model)),
        tiers_(std::move(tiers)),
        log_probability_(tiers_.log_probability()) {}

  double run(Random& /*random*/) override { return log_probability_; }
  double work_per_run() const override { return 100; }
  double effective_count() const override { return Effort::kUnlimited; }
  Ranking pick(Random& random) override {
    return ranking_around(tiers_.draw_order(random), model_, random);
  }

 private:
  PlackettLuce model_;
  LuceTiers tiers_;
  double log_probability_;
};

// Each particle draws the order's items from the top, among those that the order allows next. Its
// weight is the product of their shares of the worth that is left.
class LuceParticles : public Particles {
 public:
  LuceParticles(PlackettLuce model, const std::vector<Edge>& order, int count)
      : model_(std::move(model)),
        below_(model_.size),
        items_(items_of(order)),
        above_count_(model_.size) {
    for (const auto [a, b] : order) {
      below_[a].push_back(b);
      above_count_[b]++;
    }
    weights_.resize(count);
    orders_.resize(weights_.size() * items_.size());
  }

  double run(Random& random) override {
    for (size_t i = 0; i < weights_.size(); i++)
      weights_[i] = draw(std::span(orders_).subspan(i * items_.size(), items_.size()), random);
    return normalise_logs(weights_) - std::log(weights_.size());
  }

  double work_per_run() const override {
    return 4.0 * static_cast<double>(orders_.size() * items_.size());
  }

  double effective_count() const override { return effective_count_of(weights_); }

  Ranking pick(Random& random) override {
    return ranking_around(
        std::span(orders_).subspan(random.pick(weights_, 1) * items_.size(), items_.size()), model_,
        random);
  }

 private:
  double draw(std::span<Position> order, Random& random) {
    poll_for_cancel();
    std::vector<int> waiting = above_count_;
    std::vector<double> allowed;
    std::ranges::copy(items_, order.begin());
    double log_weight = 0;
    for (; order.size() > 1; order = order.subspan(1)) {
      double left = 0;
      allowed.clear();
      for (const Position item : order) {
        left += (*model_.worths)[item];
        allowed.push_back(waiting[item] == 0 ? (*model_.worths)[item] : 0);
      }
      const double mass = std::accumulate(allowed.begin(), allowed.end(), 0.0);
      log_weight += std::log(mass / left);
      std::swap(order[0], order[random.pick(allowed, mass)]);
      for (const Position item : below_[order[0]]) waiting[item]--;
    }
    return log_weight;
  }

  PlackettLuce model_;
  std::vector<Ranking> below_;
  Ranking items_;
  std::vector<int> above_count_;
  std::vector<double> weights_;
  Metered<Position> orders_;
};

}  // namespace

std::unique_ptr<Particles> luce_particles(const PlackettLuce& model, const std::vector<Edge>& order,
                                          int count) {
  if (auto tiers = LuceTiers::of(model, order))
    return std::make_unique<ExactParticle>(model, std::move(*tiers));
  return std::make_unique<LuceParticles>(model, order, count);
}

}  // namespace rimppd
