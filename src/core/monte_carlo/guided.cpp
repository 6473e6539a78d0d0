// Solver `guided`: importance sampling for a rare event under Mallows. It builds only rankings that
// match a pattern, so for a union of patterns its cost does not grow as the event gets rarer.
//
// A witness is a short sub-ranking that makes a pattern match (see witness_tree.h). For a model of
// m items, one draw has three stages. It
//   1. picks a witness w of r items, with a probability q(w) that it computes on the way;
//   2. draws a Mallows ranking of the m - r "other" items;
//   3. "plants" w's items in it, in their order. A "gap" g has g other items above it, and an
//      item's "home" h is its gap in the centre. The r gaps are drawn in proportion to the product
//      of their kernels k(h, g), which are close to phi^|g - h|. Let K be the sum of that product
//      over all the choices of gaps.
//
// A ranking has the probability phi^inversions / Z(m), where an inversion is a pair that stands the
// other way round than in the centre. A planted item is inverted with |g - h| + 2c other items,
// where c is the lesser of the numbers of items that have crossed it upwards and downwards. The
// inversions among the other items cancel against stage 2. So the ranking's probability, over the
// probability of this way of drawing it, is
//   Z(m - r) / Z(m) * phi^inversions(w) * K * product(phi^(|g - h| + 2c) / k(h, g)) / q(w).
// A ranking can be drawn through each witness that it contains, so the weight is that ratio divided
// by their number, as in Karp and Luby's estimator for a union. The mean weight is then the
// probability that some pattern matches. The choices of q and k affect only the variance. q keeps
// improving while the sampler runs, but each weight uses the q of its own draw, so the weights stay
// unbiased and uncorrelated.
//
// An event with AND or NOT is not a union of patterns. Witnesses then come from a "cover": some of
// its patterns, of which one must match for it to hold. A ranking that fails the event weighs 0.
#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "core/exact/top_down.h"
#include "core/intervals/stopping.h"
#include "core/monte_carlo/solvers.h"
#include "core/monte_carlo/witness_tree.h"

namespace rimppd {
namespace {

// The constants are judgements. Stage 2 is expensive, so several draws take their other items from
// one longer ranking, each from a window of its centre that starts kWindowShift items further on.
// Those draws are correlated, so only their mean, a "replicate", is an independent value.
constexpr int kDrawsPerReplicate = 12;
constexpr int kWindowShift = 3;
// The weights are skewed, so an interval from fewer replicates than this may be too narrow. The
// test Samplers.GuidedCoversTheTruth checks the coverage.
constexpr double kFewestReplicates = 512;
constexpr int kReplicatesBetweenChecks = 32;

// Returns a cover of an event that can_guide(). An OR needs those of all its children. An AND needs
// that of only one, and takes the child with the least upper bound, to waste the fewest draws.
std::vector<const Event*> cover_of(const Event& event, const Distribution& model) {
  if (event.kind == Event::Kind::kMatch) return {&event};
  std::vector<const Event*> cover;
  const Event* rarest = nullptr;
  double least = 2;
  for (const Event& child : event.children) {
    if (event.kind == Event::Kind::kAny) {
      std::ranges::copy(cover_of(child, model), std::back_inserter(cover));
    } else if (can_guide(child)) {
      const double bound = first_bounds(trimmed({model, child})).high;
      if (bound < least) rarest = &child;
      least = std::min(least, bound);
    }
  }
  return rarest != nullptr ? cover_of(*rarest, model) : cover;
}

class WitnessSampler {
 public:
  WitnessSampler(const Request& request, const Settings& settings, Random random, Effort& effort)
      : request_(request),
        is_union_(request.event.is_union()),
        model_(request.model.as<Mallows>()),
        size_(model_.size),
        most_bytes_(settings.memory_limit / 8),
        effort_(effort),
        random_(random),
        tree_(model_, cover_of(request.event, request.model), effort),
        others_(size_),
        place_of_other_(size_),
        place_of_(size_),
        item_at_(size_),
        occupied_(words_for_bits(size_)) {}

  // Improves q before anything is counted. It walks the tree, which corrects the "masses" (q before
  // normalising) of the witnesses that it meets, until a round changes the total by at most 1%.
  // Returns false if the total has underflowed to 0.
  bool warm_up() {
    double before = 0;
    for (int round = 0; round < 4096 && std::abs(tree_.total_mass() - before) > 0.01 * before;
         round++) {
      before = tree_.total_mass();
      for (int walk = 0; walk < 64; walk++) {
        const auto [witness, chance] = draw_witness();
        if (chance > 0) plan_for(witness);
      }
    }
    return tree_.total_mass() > 0;
  }

  double draw_replicate() {
    const int length = size_ + kDrawsPerReplicate * kWindowShift;
    effort_.spend(length * (12 + length / 256));
    long_ranking_ = Mallows{length, model_.phi}.draw(random_);
    double sum = 0;
    for (int i = 0; i < kDrawsPerReplicate; i++) {
      const auto [witness, chance] = draw_witness();
      if (chance > 0) sum += plant(plan_for(witness), i * kWindowShift) / chance;
    }
    return sum / kDrawsPerReplicate;
  }

 private:
  // What stage 3 needs for one witness. It is computed once, and cached.
  struct Plan {
    Ranking items;
    std::vector<int> homes;  // per item
    Metered<double> tails;   // per item and gap; see plan_for()
    // The other items that have a label: each one's position, and its index among the others.
    std::vector<std::pair<Position, Position>> labelled_others;
    // Z(m - r) / Z(m) * phi^inversions(w) * K, which approximates the witness's probability.
    double probability = 0;
  };

  // Stage 1. The tree, at about 32 bytes a node, and the plans are each dropped when they outgrow
  // their memory. Plans are keyed by node, so they go whenever the tree does.
  WitnessTree::Draw draw_witness() {
    const bool tree_is_full = tree_.size() * 32 > most_bytes_;
    if (tree_is_full) tree_.reset();
    if (tree_is_full || planned_bytes_ > most_bytes_) {
      plans_.clear();
      planned_bytes_ = 0;
    }
    return tree_.draw(random_);
  }

  // Returns a witness's plan. A new plan also gives the tree a better mass for the witness.
  //
  // The kernel is k(h, g) = phi^|g - h| * density_factor(h, g), where the factor corrects for the
  // crowding near the ends of the ranking. Here item i's is also divided by
  // 1 + phi + ... + phi^(m - i - 1), and those divisors multiply to Z(m) / Z(m - r).
  //
  // Let tails(i, g) add up the products of the kernels over all ways to plant the items from i on,
  // in the gaps from g on. Gaps never decrease along a witness, so
  //   tails(i, g) = tails(i, g + 1) + kernel(i, g) * tails(i + 1, g).
  const Plan& plan_for(WitnessTree::Node witness) {
    const auto [found, is_new] = plans_.try_emplace(witness);
    Plan& plan = found->second;
    if (!is_new) return plan;

    plan.items = tree_.items(witness);
    const int count = static_cast<int>(plan.items.size());
    const int last = size_ - count;
    const auto among_others = [&](Position item) {
      return item - std::ranges::count_if(plan.items, [&](Position p) { return p < item; });
    };
    for (const Position item : plan.items)
      plan.homes.push_back(static_cast<int>(among_others(item)));
    for (const Position item : tree_.labelled_items()) {
      if (std::ranges::find(plan.items, item) != plan.items.end()) continue;
      plan.labelled_others.emplace_back(item, among_others(item));
    }

    const MallowsTables& tables = tree_.tables();
    const size_t stride = last + 1;
    plan.tails.resize(count * stride);
    for (int i = count - 1; i >= 0; i--) {
      const double scale = 1 / tables.power_sum[size_ - i];
      double sum = 0;
      for (int gap = last; gap >= 0; gap--) {
        const double rest = i + 1 < count ? plan.tails[(i + 1) * stride + gap] : 1;
        const double kernel = tables.power[std::abs(gap - plan.homes[i])] *
                              tree_.density_factor(plan.homes[i], gap, last) * scale;
        plan.tails[i * stride + gap] = sum += kernel * rest;
      }
    }
    plan.probability = plan.tails[0] * std::pow(model_.phi, count_inversions(plan.items));
    tree_.set_mass(witness, plan.probability);
    planned_bytes_ += 200 + plan.tails.size() * sizeof(double) + plan.labelled_others.size() * 4;
    effort_.spend(300 + 2 * plan.tails.size() + count * plan.labelled_others.size());
    return plan;
  }

  // Stage 2. Consecutive items of a Mallows centre follow a Mallows model of their own. So this
  // keeps the `size` items from `shift` on of the long ranking, renumbered from 0. To avoid a
  // branch, each item is written, and then overwritten if it is outside the window. The indexes of
  // items before the window wrap around to large numbers.
  void take_others(int size, int shift) {
    effort_.spend(long_ranking_.size() + size / 2);
    int place = 0;
    for (const Position item : long_ranking_) {
      const auto index = static_cast<Position>(item - shift);
      others_[place] = index;
      place += static_cast<int>(index < size);
    }
    for (place = 0; place < size; place++) place_of_other_[others_[place]] = place;
  }

  // Returns c for one planted item. It is inverted with the other items that have risen above it,
  // though the centre has them below, and with those that have fallen below it. The first number
  // exceeds the second by gap - home, so they add up to |gap - home| + 2c, where c is the smaller.
  static int count_crossings(const Ranking& others, int home, int gap) {
    const auto limit = static_cast<int16_t>(home);
    int16_t risen = 0;
    for (int place = 0; place < gap; place++)
      risen = static_cast<int16_t>(risen + (static_cast<int16_t>(others[place]) >= limit));
    return risen - std::max(gap - home, 0);
  }

  // Stages 2 and 3. Returns the weight of the draw, except for the division by q(w).
  double plant(const Plan& plan, int shift) {
    if (plan.probability <= 0) return 0;
    const int count = static_cast<int>(plan.items.size());
    const int last = size_ - count;
    take_others(last, shift);
    effort_.spend(count * (40 + last / 16) + plan.labelled_others.size() * (2 + count / 2));

    double weight = plan.probability;
    gaps_.resize(count);
    for (int i = 0, gap = 0; i < count; i++) {
      // The tails decrease with the gap, so a binary search inverts their distribution.
      const double* tails = &plan.tails[static_cast<size_t>(i) * (last + 1)];
      const double point = random_.uniform() * tails[gap];
      for (int left = last + 1 - gap; left > 1; left -= left / 2)
        gap += tails[gap + left / 2] > point ? left / 2 : 0;
      // Of phi^(|g - h| + 2c) / k(h, g), there remains phi^2c over the density factor.
      const double crossed = tree_.tables().power[count_crossings(others_, plan.homes[i], gap)];
      weight *= crossed * crossed / tree_.density_factor(plan.homes[i], gap, last);
      gaps_[i] = gap;
      put(plan.items[i], gap + i);
    }
    rank_labelled_items(plan);
    if (!is_union_ && !event_holds(plan)) return 0;
    return weight / tree_.count_in(labelled_ranking_);
  }

  // Sets `labelled_ranking_`, which is all that counting witnesses needs. The planted items have
  // been put at their places already. Reading the occupied places in turn sorts the items.
  void rank_labelled_items(const Plan& plan) {
    for (const auto& [item, index] : plan.labelled_others) {
      const int place = place_of_other_[index];
      int planted_above = 0;
      for (const int gap : gaps_) planted_above += static_cast<int>(gap <= place);
      put(item, place + planted_above);
    }
    labelled_ranking_.clear();
    for (size_t w = 0; w < occupied_.size(); w++) {
      for_each_bit(std::exchange(occupied_[w], 0),
                   [&](int bit) { labelled_ranking_.push_back(item_at_[64 * w + bit]); });
    }
  }

  void put(Position item, int place) {
    item_at_[place] = item;
    set_bit(occupied_, place);
  }

  // Checks the whole event. It may name items outside the cover, so every item needs its place.
  bool event_holds(const Plan& plan) {
    effort_.spend(size_ * (4 + plan.items.size()));
    for (int item = 0, index = 0; item < size_; item++) {
      const auto planted = std::ranges::find(plan.items, item) - plan.items.begin();
      if (planted < std::ssize(plan.items)) {
        place_of_[item] = gaps_[planted] + planted;
      } else {
        const int place = place_of_other_[index++];
        place_of_[item] = place + (std::ranges::upper_bound(gaps_, place) - gaps_.begin());
      }
    }
    return holds(request_.event, place_of_);
  }

  const Request& request_;
  bool is_union_;
  Mallows model_;
  int size_;
  size_t most_bytes_;  // for the tree, and as much again for the plans
  Effort& effort_;
  Random random_;
  WitnessTree tree_;
  std::unordered_map<WitnessTree::Node, Plan> plans_;
  size_t planned_bytes_ = 0;

  Ranking long_ranking_;  // of the current replicate

  // These describe the current draw.
  Ranking others_;         // the ranking of the other items, as indexes among them
  Places place_of_other_;  // its inverse
  std::vector<int> gaps_;  // per item of the witness
  Places place_of_;        // per item; only event_holds() fills it
  Ranking item_at_;        // per place, if that is occupied
  Ranking labelled_ranking_;
  std::vector<uint64_t> occupied_;  // the set of the labelled items' places
};

}  // namespace

// Returns whether the event has a cover.
bool can_guide(const Event& event) {
  if (event.is_leaf() || event.children.empty()) return event.kind != Event::Kind::kNoMatch;
  return event.kind == Event::Kind::kAny ? std::ranges::all_of(event.children, can_guide)
                                         : std::ranges::any_of(event.children, can_guide);
}

RunningMean sample_guided(const Request& request, const Settings& settings, Random random,
                          double work) {
  Effort effort(work);
  RunningMean mean;
  try {
    WitnessSampler sampler(request, settings, random, effort);
    if (!sampler.warm_up()) {
      // Every witness is too unlikely for a double, so every replicate would be 0.
      while (mean.count() < kFewestReplicates) mean.add(0);
      return mean;
    }
    // The sampler throws when its work runs out.
    const auto draw = [&] {
      for (int i = 0; i < kReplicatesBetweenChecks; i++) mean.add(sampler.draw_replicate());
    };
    sample_until_narrow(mean, {settings.sampling_error, kFewestReplicates, 0}, draw,
                        [] { return true; });
  } catch (const OutOfWork&) {
    return mean;
  }
  return mean;
}

Answer solve_guided(const Request& request, const Settings& settings, Effort& effort) {
  const RunningMean mean = sample_guided(request, settings, random_stream(request, settings, 1),
                                         std::min(effort.left(), sampling_work_limit(settings)));
  // If the replicates are too few or too noisy to trust, the interval is just the certain bounds.
  // If every weight was 0, so is the estimate, and estimated() keeps it within those bounds.
  const bool is_trusted = mean.count() >= kFewestReplicates &&
                          (mean.largest() == 0 ||
                           mean.is_within(std::max(kLargestTrustedError, settings.sampling_error)));
  return estimated(mean.mean(), is_trusted ? mean.interval() : Interval{}, first_bounds(request),
                   Solver::kGuided);
}

}  // namespace rimppd
