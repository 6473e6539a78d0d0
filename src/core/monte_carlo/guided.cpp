// Importance sampling for rare events. Each sample picks a witness, draws a Mallows ranking of the
// other items, and plants the witness in it at places that it is likely to have. The weight undoes
// all three choices exactly, and shares the ranking among all the witnesses in it.
// docs/solvers.md derives it.
#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "core/exact/top_down.h"
#include "core/intervals/stopping.h"
#include "core/monte_carlo/solvers.h"
#include "core/monte_carlo/witness_tree.h"

namespace rimppd {
namespace {

// This many samples cut their other items from one ranking, each a few items further along. They
// count as one observation.
constexpr int kGroupSize = 12;
constexpr int kShift = 3;
// Fewer observations than this gave intervals that were too narrow, in the samplers' unit tests.
constexpr double kFewestGroups = 512;

// Collects patterns of which one must match for the event to hold.
void collect_cover(const Event& event, const Distribution& model,
                   std::vector<const Event*>& cover) {
  if (event.kind == Event::Kind::kMatch) cover.push_back(&event);
  const Event* rarest = nullptr;
  double least = 2;
  for (const Event& child : event.children) {
    if (event.kind == Event::Kind::kAny) {
      collect_cover(child, model, cover);
    } else if (can_guide(child)) {
      const double bound = first_bounds(trimmed({model, child})).high;
      if (bound < least) rarest = &child;
      least = std::min(least, bound);
    }
  }
  if (rarest != nullptr) collect_cover(*rarest, model, cover);
}

std::vector<const Event*> cover_of(const Request& request) {
  std::vector<const Event*> cover;
  collect_cover(request.event, request.model, cover);
  return cover;
}

class WitnessSampler {
 public:
  WitnessSampler(const Request& request, const Settings& settings, Random random, Effort& effort)
      : request_(request),
        is_union_(request.event.is_union()),
        model_(request.model.as<Mallows>()),
        size_(model_.size),
        room_(settings.memory_limit / 8),
        effort_(effort),
        random_(random),
        tree_(model_, cover_of(request), effort),
        others_(size_),
        place_of_other_(size_),
        place_of_(size_),
        item_at_(size_),
        occupied_(words_for_bits(size_)) {}

  // Walks the tree until its probabilities stop changing much. False if they all vanish.
  bool warm_up() {
    double before = 0;
    for (int round = 0; round < 4096 && std::abs(tree_.total() - before) > 0.01 * before; round++) {
      before = tree_.total();
      for (int walk = 0; walk < 64; walk++) {
        const auto [witness, chance] = draw_witness();
        if (chance > 0) plan_for(witness);
      }
    }
    return tree_.total() > 0;
  }

  double observe() {
    const int length = size_ + kGroupSize * kShift;
    effort_.spend(length * (12 + length / 256));
    long_ranking_ = Mallows{length, model_.phi}.draw(random_);
    double sum = 0;
    for (int i = 0; i < kGroupSize; i++) {
      const auto [witness, chance] = draw_witness();
      if (chance > 0) sum += plant(plan_for(witness), i * kShift) / chance;
    }
    return sum / kGroupSize;
  }

 private:
  // How to plant one witness. A gap is the number of other items ranked before a planted one.
  struct Plan {
    Ranking items;
    std::vector<int> homes;  // each item's gap in the centre
    Metered<double> tails;   // per item and gap: the weight of all placings from there on
    std::vector<std::pair<Position, Position>> bystanders;  // labelled item, index among the others
    double probability = 0;
  };

  WitnessTree::Draw draw_witness() {
    const bool tree_is_full = tree_.size() * 32 > room_;
    if (tree_is_full) tree_.reset();
    if (tree_is_full || planned_bytes_ > room_) {
      plans_.clear();
      planned_bytes_ = 0;
    }
    return tree_.draw(random_);
  }

  // The kernel of item i at gap g is k(i, g) = phi^|g - home(i)| * crowding(home(i), g), over the
  // normaliser of its step. Gaps never decrease along a witness, so the weight of all placings of
  // items i, i + 1, ... from gap g on is
  //   tails(i, g) = tails(i, g + 1) + k(i, g) * tails(i + 1, g).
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
      plan.bystanders.emplace_back(item, among_others(item));
    }

    const MallowsTables& tables = tree_.tables();
    const size_t stride = last + 1;
    plan.tails.resize(count * stride);
    for (int i = count - 1; i >= 0; i--) {
      const double scale = 1 / tables.power_sum[size_ - i];
      double sum = 0;
      for (int gap = last; gap >= 0; gap--) {
        const double rest = i + 1 < count ? plan.tails[(i + 1) * stride + gap] : 1;
        plan.tails[i * stride + gap] = sum += tables.power[std::abs(gap - plan.homes[i])] *
                                              tree_.crowding(plan.homes[i], gap, last) * scale *
                                              rest;
      }
    }
    plan.probability = plan.tails[0] * std::pow(model_.phi, count_inversions(plan.items));
    tree_.correct(witness, plan.probability);
    planned_bytes_ += 200 + plan.tails.size() * sizeof(double) + plan.bystanders.size() * 4;
    effort_.spend(300 + 2 * plan.tails.size() + count * plan.bystanders.size());
    return plan;
  }

  // A stretch of a Mallows centre is itself Mallows, so one long ranking holds many short ones.
  void cut_others(int size, int shift) {
    effort_.spend(long_ranking_.size() + size / 2);
    int rank = 0;
    for (const Position item : long_ranking_) {
      const auto index = static_cast<Position>(item - shift);
      others_[rank] = index;
      rank += static_cast<int>(index < size);
    }
    for (rank = 0; rank < size; rank++) place_of_other_[others_[rank]] = rank;
  }

  // The other items that cross both an item's home and its gap: each makes two more inversions.
  static int count_crossings(const Ranking& others, int home, int gap) {
    const auto limit = static_cast<int16_t>(home);
    int16_t from_behind = 0;
    for (int rank = 0; rank < gap; rank++) {
      from_behind =
          static_cast<int16_t>(from_behind + (static_cast<int16_t>(others[rank]) >= limit));
    }
    return from_behind - std::max(gap - home, 0);
  }

  // Draws the gaps in proportion to the kernels. The weight is then the planted ranking's
  // probability over that of its draw, shared among the witnesses in it.
  double plant(const Plan& plan, int shift) {
    if (plan.probability <= 0) return 0;
    const int count = static_cast<int>(plan.items.size());
    const int last = size_ - count;
    cut_others(last, shift);
    effort_.spend(count * (40 + last / 16) + plan.bystanders.size() * (2 + count / 2));

    double weight = plan.probability;
    gaps_.resize(count);
    for (int i = 0, gap = 0; i < count; i++) {
      const double* tails = &plan.tails[static_cast<size_t>(i) * (last + 1)];
      const double point = random_.uniform() * tails[gap];
      for (int left = last + 1 - gap; left > 1; left -= left / 2) {
        gap += tails[gap + left / 2] > point ? left / 2 : 0;
      }
      const double crossed = tree_.tables().power[count_crossings(others_, plan.homes[i], gap)];
      weight *= crossed * crossed / tree_.crowding(plan.homes[i], gap, last);
      gaps_[i] = gap;
      place(plan.items[i], gap + i);
    }
    for (const auto& [item, index] : plan.bystanders) {
      const int rank = place_of_other_[index];
      int pushed = 0;
      for (const int gap : gaps_) pushed += static_cast<int>(gap <= rank);
      place(item, rank + pushed);
    }
    in_order_.clear();
    for (size_t w = 0; w < occupied_.size(); w++) {
      for_each_bit(std::exchange(occupied_[w], 0),
                   [&](int bit) { in_order_.push_back(item_at_[64 * w + bit]); });
    }
    if (!is_union_ && !holds_with(plan)) return 0;
    return weight / tree_.count_in(in_order_);
  }

  void place(Position item, int rank) {
    item_at_[rank] = item;
    set_bit(occupied_, rank);
  }

  // An event that is no union may look at items outside its cover.
  bool holds_with(const Plan& plan) {
    effort_.spend(size_ * (4 + plan.items.size()));
    for (int item = 0, index = 0; item < size_; item++) {
      const auto planted = std::ranges::find(plan.items, item) - plan.items.begin();
      if (planted < std::ssize(plan.items)) {
        place_of_[item] = gaps_[planted] + planted;
      } else {
        const int rank = place_of_other_[index++];
        place_of_[item] = rank + (std::ranges::upper_bound(gaps_, rank) - gaps_.begin());
      }
    }
    return holds(request_.event, place_of_);
  }

  const Request& request_;
  bool is_union_;
  Mallows model_;
  int size_;
  size_t room_;
  Effort& effort_;
  Random random_;
  WitnessTree tree_;
  std::unordered_map<WitnessTree::Node, Plan> plans_;
  size_t planned_bytes_ = 0;

  Ranking long_ranking_;
  Ranking others_;
  Places place_of_other_;
  std::vector<int> gaps_;
  Places place_of_;
  Ranking item_at_;
  Ranking in_order_;
  std::vector<uint64_t> occupied_;
};

}  // namespace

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
      // Every witness has underflowed.
      while (mean.count() < kFewestGroups) mean.add(0);
      return mean;
    }
    // The sampler throws when its work runs out.
    const auto draw = [&] {
      for (int i = 0; i < 32; i++) mean.add(sampler.observe());
    };
    sample_until_narrow(mean, {settings.sampling_error, kFewestGroups, 0}, draw,
                        [] { return true; });
  } catch (const OutOfWork&) {
    return mean;
  }
  return mean;
}

Answer solve_guided(const Request& request, const Settings& settings, Effort& effort) {
  const RunningMean mean = sample_guided(request, settings, random_stream(request, settings, 1),
                                         std::min(effort.left(), sampling_work_limit(settings)));
  const bool is_steady = mean.count() >= kFewestGroups &&
                         (mean.largest() == 0 ||
                          mean.is_within(std::max(kLargestTrustedError, settings.sampling_error)));
  return estimated(mean.mean(), is_steady ? mean.interval() : Interval{}, first_bounds(request),
                   Solver::kGuided);
}

}  // namespace rimppd
