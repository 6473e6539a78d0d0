// RIMs and generalised Mallows models by expectation-maximisation. Given the reference order, a
// list's likelihood is a product over the steps, so each row is fitted by itself. Ties and subsets
// are completed at random in each of several rounds: stochastic EM.
#include "core/fit/insertion/insertion_fit.h"

#include <numeric>

#include "core/fit/em/completion.h"
#include "core/fit/insertion/slot_counts.h"
#include "core/fit/mallows/mallows_fit.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

constexpr int kIterations = 80;
constexpr int kIterationsPerReordering = 16;
constexpr int kRounds = 12;
constexpr int kFlexibleComponents = 4;
constexpr int kIterationsPerRound = 3;
constexpr double kStalled = 1e-4;  // the gain in log-likelihood per observation
// Reordering leaves out the lists with a smaller share in the component, and the largest fits.
constexpr double kLeastShare = 0.02;
constexpr double kMostReorderingWork = 2e8;

using Column = Metered<int16_t>;  // a number for each list

// Per item: twice its place in each list. All unlisted items share the place after the list,
// plus 1.
struct Lists {
  std::vector<Column> places;
  Metered<double> people;

  // Adds `sign` slots to the cells of `item`, in the lists where `other` is above it.
  void count_above(Position other, Position item, int sign, Column& cells) const {
    const auto step = static_cast<int16_t>(sign * SlotCounts::cell(1, false));
    run_vectorised(
        [step, a = places[other].data(), b = places[item].data(), sums = std::span(cells)] {
          const int16_t added = step;
          for (size_t i = 0; i < sums.size(); i++)
            sums[i] = static_cast<int16_t>(sums[i] + (a[i] < b[i] ? added : 0));
        });
  }

  Column first_cells(Position item) const {
    Column cells = places[item];
    for (int16_t& cell : cells) cell &= 1;
    return cells;
  }

  // By item.
  std::vector<Column> cells_under(const Ranking& order) const {
    std::vector<Column> cells(order.size());
    for (size_t step = 0; step < order.size(); step++) {
      poll_for_cancel();
      cells[order[step]] = first_cells(order[step]);
      for (size_t earlier = 0; earlier < step; earlier++)
        count_above(order[earlier], order[step], 1, cells[order[step]]);
    }
    return cells;
  }
};

Lists lists_of(const Sample& sample) {
  Lists lists{std::vector<Column>(sample.item_count(), Column(sample.weights.size())), {}};
  for (size_t i = 0; i < sample.weights.size(); i++) {
    int place = 0;
    sample.rankings[i].for_each_tier([&](auto tier, auto /*below*/) {
      for (const Position item : tier)
        lists.places[item][i] = static_cast<int16_t>(SlotCounts::cell(place, tier.size() > 1));
      place++;
    });
  }
  return lists;
}

SlotCounts count(const Column& cells, std::span<const double> people, int slots, double scale = 1) {
  SlotCounts counts;
  counts.reset(slots);
  // Most lists fall in one cell, and additions to one number would wait for each other.
  constexpr size_t kWays = 8;
  std::vector<std::array<double, kWays>> sums(SlotCounts::cell(slots, false));
  for (size_t i = 0; i < cells.size(); i++) sums[cells[i]][i % kWays] += people[i];
  for (int cell = 0; cell < std::ssize(sums); cell++)
    counts.add(cell, scale * std::accumulate(sums[cell].begin(), sums[cell].end(), 0.0));
  return counts;
}

// Moves one item to its best place in the reference order. The score of the order with the item at
// q is
//   the others before q, without it  +  the item after those  +  the others from q on, with it.
void move_to_best_place(const Lists& lists, Family family, Position item, Ranking& order,
                        std::vector<Column>& cells) {
  const auto score = [&](const Column& column, int slots) {
    return count(column, lists.people, slots).score(family);
  };
  const auto from = std::ranges::find(order, item) - order.begin();
  order.erase(order.begin() + from);
  for (const Position later : std::span(order).subspan(from))
    lists.count_above(item, later, -1, cells[later]);
  Column own = lists.first_cells(item);
  std::vector<double> totals;
  double saved = 0;
  for (int q = 0;; q++) {
    poll_for_cancel();
    totals.push_back(saved + score(own, q + 1) + (q == from ? 1e-6 : 0));
    if (q == std::ssize(order)) break;
    Column with_item = cells[order[q]];
    lists.count_above(item, order[q], 1, with_item);
    saved += score(cells[order[q]], q + 1) - score(with_item, q + 2);
    lists.count_above(order[q], item, 1, own);
  }
  const auto to = std::ranges::max_element(totals) - totals.begin();
  cells[item] = lists.first_cells(item);
  for (const Position earlier : std::span(order).first(to))
    lists.count_above(earlier, item, 1, cells[item]);
  for (const Position later : std::span(order).subspan(to))
    lists.count_above(item, later, 1, cells[later]);
  order.insert(order.begin() + to, item);
}

void reorder(const Sample& sample, const Lists& all, std::span<const double> shares, Family family,
             Ranking& order) {
  Lists own{std::vector<Column>(order.size()), {}};
  for (size_t i = 0; i < shares.size(); i++) {
    if (shares[i] < kLeastShare * sample.weights[i]) continue;
    own.people.push_back(shares[i] * sample.size);
    for (size_t item = 0; item < order.size(); item++)
      own.places[item].push_back(all.places[item][i]);
  }
  if (static_cast<double>((own.people.size() + 20 * order.size()) * order.size() * order.size()) >
      kMostReorderingWork)
    return;
  std::vector<Column> cells = own.cells_under(order);
  for (const Position item : Ranking(order)) move_to_best_place(own, family, item, order, cells);
}

void climb(const Sample& sample, Family family, Mixture& mixture, int iterations,
           const FitProgress& progress) {
  const Lists lists = lists_of(sample);
  const int size = sample.item_count();
  std::vector<std::vector<Column>> cells;
  for (const FittedComponent& component : mixture)
    cells.push_back(lists.cells_under(component.items));
  std::vector<Metered<double>> shares(mixture.size());
  double log_likelihood = -Effort::kUnlimited;
  bool has_just_reordered = false;
  for (int iteration = 0; iteration < iterations; iteration++) {
    progress(family == Family::kRim ? "rim" : "generalized_mallows", mixture.size());
    for (size_t k = 0; k < mixture.size(); k++) {
      const Distribution model = mixture[k].distribution();
      shares[k].assign(sample.weights.size(), 0);
      for (int step = 1; step < size; step++) {
        const std::vector<double> logs = SlotCounts::logs_of_cells(model.row(step));
        const Column& column = cells[k][mixture[k].items[step]];
        for (size_t i = 0; i < column.size(); i++) shares[k][i] += logs[column[i]];
      }
    }
    const double before = std::exchange(log_likelihood, expectation_step(sample, mixture, shares));
    const bool has_stalled = log_likelihood - before < kStalled && iteration > 1;
    if (has_stalled && has_just_reordered) return;
    has_just_reordered = has_stalled || iteration % kIterationsPerReordering == 1;
    for (size_t k = 0; k < mixture.size(); k++) {
      FittedComponent& component = mixture[k];
      if (has_just_reordered) {
        reorder(sample, lists, shares[k], family, component.items);
        cells[k] = lists.cells_under(component.items);
      }
      component.kind = ModelKind::kRim;
      component.parameters.clear();
      for (int step = 0; step < size; step++) {
        poll_for_cancel();
        const std::vector<double> row =
            count(cells[k][component.items[step]], shares[k], step + 1, sample.size).row(family);
        component.parameters.insert(component.parameters.end(), row.begin(), row.end());
      }
    }
  }
}

void climb_on_completions(const Sample& sample, Family family, Mixture& mixture, Random& random,
                          const FitProgress& progress) {
  for (int round = 0; round < kRounds; round++)
    climb(completed(sample, mixture, random), family, mixture, kIterationsPerRound, progress);
}

Mixture rough_start(const Sample& sample, int components, Random& random,
                    const FitProgress& progress) {
  Mixture start = as_mixture(rough_mallows_mixture(sample, components, random.bits(), progress));
  // A start that rules rankings out could never learn of them.
  for (FittedComponent& component : start)
    component.parameters[0] = std::max(component.parameters[0], 0.1);
  return start;
}

}  // namespace

Mixture fit_insertions(const Sample& sample, Family family, int components, Mixture start,
                       Random& random, const FitProgress& progress) {
  if (sample.has_only_lists()) {
    if (start.empty()) start = rough_start(sample, components, random, progress);
    climb(sample, family, start, kIterations, progress);
    return start;
  }
  // Completions bear out the model that drew them, reference order and all. So the first ones come
  // from a more flexible model.
  if (start.empty()) {
    Mixture flexible =
        rough_start(sample, std::max(components, kFlexibleComponents), random, progress);
    climb_on_completions(sample, Family::kRim, flexible, random, progress);
    start = fit_insertions(completed(sample, flexible, random), family, components, {}, random,
                           progress);
  }
  climb_on_completions(sample, family, start, random, progress);
  return start;
}

}  // namespace rimppd
