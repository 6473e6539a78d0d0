#include "core/model/marginal_tables.h"

#include <numeric>

#include "core/support/effort.h"

namespace rimppd {

double MarginalTables::before_slowly(Position a, Position b) {
  return model_.visit(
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
  if (model_.get_if<Mallows>() == nullptr) return nullptr;
  before(0, 0);
  return &by_distance_[model_.size()];
}

// The recurrence of follow_item in insertion_marginals.h, with the steps' sums shared.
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
}

// An item ends at the top if it is inserted there and no later item is:
//   first[i] = P(step i takes the top) * product over j > i of P(step j does not).
std::span<const double> MarginalTables::at_end(std::vector<double>& table, bool is_top) {
  if (!table.empty()) return table;
  table.resize(model_.size());
  model_.visit(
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
