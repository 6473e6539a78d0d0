#include "core/marginals/marginal_tables.h"

#include <numeric>

#include "core/marginals/composite_marginals.h"
#include "core/support/effort.h"

namespace rimppd {

MarginalTables::MarginalTables(Distribution model) : model_(std::move(model)) {
  if (model_.inserts_items()) return;
  components_ = std::make_unique<CompositeMarginals>(model_);
  knows_pairs_ = components_->knows_pairs();
  knows_ranks_ = components_->knows_ranks();
  bytes_ += components_->bytes();
}

MarginalTables::MarginalTables(MarginalTables&&) noexcept = default;
MarginalTables::~MarginalTables() = default;

double MarginalTables::before_slowly(Position a, Position b) {
  if (components_) return a == b ? 0 : components_->before(a, b);
  return model_.visit_inserting(
      [&](const Mallows& model) {
        const MallowsTables tables(model.size, model.phi);
        by_distance_.assign(2 * model.size + 1, 0);
        for (int distance = 1; distance < model.size; distance++) {
          const double swap =
              tables.inverted[distance] > kNegligible ? tables.inverted[distance] : 0;
          by_distance_[model.size - distance] = swap;
          by_distance_[model.size + distance] = 1 - swap;  // at least a half
        }
        return by_distance_[model.size + b - a];
      },
      [&](const Rim& model) {
        if (a == b) return 0.0;
        const Position earlier = std::min(a, b);
        if (pairs_.empty() || pairs_[earlier].empty()) follow(model, earlier);
        const auto [overtaken, kept] = pairs_[earlier][std::max(a, b) - earlier - 1];
        return std::min(a < b ? kept : overtaken, 1.0);
      });
}

const double* MarginalTables::by_distance() {
  if (!model_.has_phi()) return nullptr;
  before(0, 0);
  return &by_distance_[model_.size()];
}

// The recurrence of follow_item in insertion_marginals.cpp, with the steps' sums shared.
void MarginalTables::follow(const Rim& model, Position item) {
  if (pairs_.empty()) {
    pairs_.resize(model.size);
    above_.resize(Rim::row_start(model.size));
    below_.resize(above_.size());
    for (int step = 0; step < model.size; step++) {
      const auto slots = model.slots(step);
      const auto start = static_cast<ptrdiff_t>(Rim::row_start(step));
      std::partial_sum(slots.begin(), slots.end(), above_.begin() + start);
      std::partial_sum(slots.rbegin(), slots.rend() - 1,
                       std::reverse_iterator(below_.begin() + start + step));
    }
  }
  Effort effort;
  std::vector<double> ranks = model.row(item);
  ranks.resize(model.size);
  for (int step = item + 1; step < model.size; step++) {
    effort.spend(step);
    const double* above = &above_[Rim::row_start(step)];
    const double* below = &below_[Rim::row_start(step)];
    double overtaken = 0;
    double kept = 0;
    double arriving = 0;
    for (int rank = 0; rank < step; rank++) {
      const double moving = ranks[rank] * above[rank];
      const double staying = ranks[rank] * below[rank];
      overtaken += moving;
      kept += staying;
      ranks[rank] = staying + std::exchange(arriving, moving);
    }
    ranks[step] = arriving;
    pairs_[item].emplace_back(overtaken, kept);
  }
  ranks_.resize(model.size);
  ranks_[item].assign(ranks.begin(), ranks.end());
  bytes_ += 4 * sizeof(double) * ranks.size();
}

// Draws from the top. waiting[a] is the probability that the item is not drawn yet, and that `a` of
// the items before it in the centre are. With n items left it is then the i-th, i = item - a:
//   ranks[size - n] = sum over a of waiting[a] phi^i / Z(n)
//   waiting'[a] = (waiting[a] phi^(i+1) Z(n-i-1) + waiting[a-1] Z(i+1)) / Z(n).
void MarginalTables::draw_from_top(const Mallows& model, Position item, int count) {
  if (!tables_) tables_.emplace(model.size, model.phi);
  const MallowsTables& tables = *tables_;
  if (count > 64) poll_for_cancel();
  bytes_ += sizeof(double) * (count - ranks_[item].size());
  ranks_[item].assign(count, 0);
  waiting_.assign(count + 1, 0);
  waiting_[0] = 1;
  for (int drawn = 0; drawn < count; drawn++) {
    const int left = model.size - drawn;
    const double scale = 1 / tables.power_sum[left];
    for (int a = std::min<int>(drawn, item); a >= std::max(0, item - left + 1); a--) {
      const int i = item - a;
      const double weight = waiting_[a] > kNegligible ? waiting_[a] * scale : 0;
      ranks_[item][drawn] += weight * tables.power[i];
      waiting_[a + 1] += weight * tables.power_sum[i];
      waiting_[a] = weight * tables.power_range(i + 1, left - i - 1);
    }
  }
}

std::span<const double> MarginalTables::top_ranks(Position item, int count) {
  ranks_.resize(model_.size());
  if (components_) {
    for (auto rank = std::ssize(ranks_[item]) + 1; rank <= count; rank++)
      ranks_[item].push_back(components_->at_rank(item, rank));
  } else if (std::ssize(ranks_[item]) < count) {
    model_.visit_inserting([&](const Mallows& model) { draw_from_top(model, item, count); },
                           [&](const Rim& model) { follow(model, item); });
  }
  return ranks_[item];
}

double MarginalTables::at_ranks(Position item, std::span<const uint32_t> ranks) {
  const int size = model_.size();
  if (ranks.empty() || std::ssize(ranks) == size) return ranks.empty() ? 0 : 1;
  // Mallows looks the same from the bottom, and ranks near an end are the cheap ones.
  const int from_top = static_cast<int>(ranks.back());
  const int from_bottom = size + 1 - static_cast<int>(ranks.front());
  const bool mirrors = model_.is_symmetric() && from_bottom < from_top;
  const auto table = mirrors ? top_ranks(size - 1 - item, from_bottom) : top_ranks(item, from_top);
  double sum = 0;
  for (const uint32_t rank : ranks) sum += table[mirrors ? size - rank : rank - 1];
  return std::min(sum, 1.0);
}

double MarginalTables::mean_rank(Position item) {
  double rank = 1;
  for (int other = 0; other < model_.size(); other++) rank += before(other, item);
  return rank;
}

// An item ends at the top if it is inserted there and no later item is:
//   first[i] = P(step i takes the top) * product over j > i of P(step j does not).
std::span<const double> MarginalTables::at_end(std::vector<double>& table, bool is_top) {
  if (!table.empty()) return table;
  table.resize(model_.size());
  if (components_) {
    for (int item = 0; item < model_.size(); item++)
      table[item] = components_->at_rank(item, is_top ? 1 : model_.size());
    return table;
  }
  model_.visit_inserting(
      [&](const Mallows& model) {
        double total = 0;
        double power = 1;
        for (int i = 0; i < model.size && power >= kNegligible; i++, power *= model.phi) {
          total += table[is_top ? i : model.size - 1 - i] = power;
        }
        for (double& probability : table) probability /= total;
      },
      [&](const Rim& model) {
        double is_left_alone = 1;
        for (int step = model.size - 1; step >= 0; step--) {
          const auto slots = model.slots(step);
          const auto others = is_top ? slots.last(step) : slots.first(step);
          table[step] = std::min((is_top ? slots.front() : slots.back()) * is_left_alone, 1.0);
          is_left_alone *= std::accumulate(others.begin(), others.end(), 0.0);
        }
      });
  return table;
}

}  // namespace rimppd
