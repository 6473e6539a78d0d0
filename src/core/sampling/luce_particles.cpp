#include "core/sampling/luce_particles.h"

#include <cmath>
#include <numeric>

#include "core/model/luce_tie.h"
#include "core/pattern/partial_order.h"
#include "core/support/effort.h"
#include "core/support/memory.h"

namespace rimppd {
namespace {

double wait(double rate, Random& random) { return -std::log(1 - random.uniform()) / rate; }

// Items arrive after exponential times, at rates that are their worths. Given the order of some,
// the gaps between those are exponential too, at the rate of all that are still to come.
Ranking ranking_around(std::span<const Position> order, const PlackettLuce& model, Random& random) {
  const std::vector<double>& worths = *model.worths;
  std::vector<double> times(model.size);
  for (int item = 0; item < model.size; item++) times[item] = wait(worths[item], random);
  double rate = 0;
  for (auto item = order.rbegin(); item != order.rend(); ++item)
    times[*item] = wait(rate += worths[*item], random);
  for (size_t i = 1; i < order.size(); i++)
    times[order[i]] = std::nextafter(times[order[i]] + times[order[i - 1]], Effort::kUnlimited);
  Ranking ranking = identity_ranking(model.size);
  std::ranges::stable_sort(ranking, {}, [&](Position item) { return times[item]; });
  return ranking;
}

// Best first. Nothing unless each item is above all those of the later tiers.
std::optional<std::vector<Ranking>> tiers_of(const std::vector<Edge>& order, int size) {
  std::vector<size_t> above_count(size);
  for (const Edge pair : order) above_count[pair.to]++;
  Ranking items = items_of(order);
  std::ranges::stable_sort(items, {}, [&](Position item) { return above_count[item]; });
  std::vector<Ranking> tiers;
  for (size_t i = 0; i < items.size(); i++) {
    if (above_count[items[i]] == i) {
      tiers.emplace_back();
    } else if (above_count[items[i]] != above_count[items[i - 1]]) {
      return std::nullopt;
    }
    tiers.back().push_back(items[i]);
  }
  return tiers;
}

// A tier comes before the later ones, and in its own order, whatever those do among themselves.
class LuceTiers : public Particles {
 public:
  LuceTiers(PlackettLuce model, std::vector<Ranking> tiers)
      : model_(std::move(model)), tiers_(std::move(tiers)), ties_(tiers_.size()) {
    double later = 0;
    for (size_t t = tiers_.size(); t-- > 0;) {
      if (later > 0) {
        ties_[t].set(tiers_[t], *model_.worths, later);
        log_probability_ += ties_[t].log_probability();
      }
      for (const Position item : tiers_[t]) later += (*model_.worths)[item];
    }
  }

  double run(Random& /*random*/) override { return log_probability_; }
  double work_per_run() const override { return 100; }
  double effective_count() const override { return Effort::kUnlimited; }

  Ranking pick(Random& random) override {
    Ranking order;
    for (size_t t = 0; t < tiers_.size(); t++) {
      const Ranking& tier = tiers_[t];
      std::vector<double> times;
      if (tier.size() > 1 && t + 1 < tiers_.size()) times = ties_[t].draw_times(random);
      while (times.size() < tier.size())
        times.push_back(wait((*model_.worths)[tier[times.size()]], random));
      Ranking by_time = identity_ranking(static_cast<int>(tier.size()));
      std::ranges::stable_sort(by_time, {}, [&](Position i) { return times[i]; });
      for (const Position i : by_time) order.push_back(tier[i]);
    }
    return ranking_around(order, model_, random);
  }

 private:
  PlackettLuce model_;
  std::vector<Ranking> tiers_;
  std::vector<LuceTie> ties_;
  double log_probability_ = 0;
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
  if (auto tiers = tiers_of(order, model.size))
    return std::make_unique<LuceTiers>(model, std::move(*tiers));
  return std::make_unique<LuceParticles>(model, order, count);
}

}  // namespace rimppd
