#include "core/sampling/particles.h"

#include <cmath>
#include <numeric>

#include "core/sampling/order_sampler.h"
#include "core/sampling/planting.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

constexpr double kLikelyOrder = 0.05;
constexpr int kTrialRuns = 8;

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
    // A chain leaves no choice, so one particle is exact.
    is_chain_ = 2 * order.size() == items_.size() * (items_.size() - 1);
    weights_.resize(is_chain_ ? 1 : count);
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

  double effective_count() const override {
    return is_chain_ ? Effort::kUnlimited : effective_count_of(weights_);
  }

  // Items arrive after exponential times, at rates that are their worths. Given the order of some,
  // the gaps between those are exponential too, at the rate of all that are still to come.
  Ranking pick(Random& random) override {
    const auto order =
        std::span(orders_).subspan(random.pick(weights_, 1) * items_.size(), items_.size());
    const std::vector<double>& worths = *model_.worths;
    const auto wait = [&](double rate) { return -std::log(1 - random.uniform()) / rate; };
    std::vector<double> times(model_.size);
    for (int item = 0; item < model_.size; item++) times[item] = wait(worths[item]);
    double rate = 0;
    for (auto item = order.rbegin(); item != order.rend(); ++item)
      times[*item] = wait(rate += worths[*item]);
    for (size_t i = 1; i < order.size(); i++)
      times[order[i]] = std::nextafter(times[order[i]] + times[order[i - 1]], Effort::kUnlimited);
    Ranking ranking = identity_ranking(model_.size);
    std::ranges::stable_sort(ranking, {}, [&](Position item) { return times[item]; });
    return ranking;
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
  bool is_chain_;
  std::vector<double> weights_;
  Metered<Position> orders_;
};

// Of two unbiased estimates, the worse one is typically the lower: it makes up by rare large
// values.
double typical_log_estimate(Particles& particles, int runs) {
  Random random(0);
  double sum = 0;
  for (int run = 0; run < runs; run++) sum += particles.run(random);
  return sum / runs;
}

}  // namespace

double effective_count_of(std::span<const double> weights) {
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  return sum * sum / std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
}

std::unique_ptr<Particles> particles_for(const Distribution& model, const std::vector<Edge>& order,
                                         int blocks, bool keeps_rankings) {
  if (const auto* luce = model.get_if<PlackettLuce>())
    return std::make_unique<LuceParticles>(*luce, order, blocks * kLanes);
  const auto insertion = [&] {
    return std::make_unique<OrderSampler>(model, PartialOrder{order}, blocks, keeps_rankings);
  };
  const auto* mallows = model.get_if<Mallows>();
  if (mallows == nullptr) return insertion();
  // No weight of `insertion` exceeds 1, so it cannot overlook much of a likely order.
  OrderSampler pilot(model, PartialOrder{order}, 1);
  if (typical_log_estimate(pilot, 1) > std::log(kLikelyOrder)) return insertion();
  auto [planting, has_even_weights] = try_planting(*mallows, order, blocks, keeps_rankings);
  if (!planting) return insertion();
  if (has_even_weights ||
      typical_log_estimate(*planting, kTrialRuns) > typical_log_estimate(*insertion(), kTrialRuns))
    return std::move(planting);
  return insertion();
}

}  // namespace rimppd
