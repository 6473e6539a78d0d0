// Fits mixtures of repeated insertion models (RIMs) and of generalised Mallows models, by
// expectation-maximisation (EM).
//
// A RIM builds a ranking by inserting the items in a *reference order*. Step i puts its item into
// one of the slots 0 to i, with the probabilities of row i, independently of the other steps. The
// slot is the number of earlier items that end up above the item. A generalised Mallows model is a
// RIM whose rows are geometric.
//
// A *list* is a ballot that ranks some items strictly, and has all the others in one last tier. It
// shows each step's slot, or for an unlisted item a lower bound on it. With the reference order a,
// b, c, d, the list c > a > {b, d} shows
//   a: slot 0,   b: slot 1 or later,   c: slot 0,   d: slot 2 or later.
// Its likelihood is the product of the probabilities of those facts, which slot_counts.h encodes as
// *slot codes*. So, given the reference order, the M-step fits each row by itself from the counts
// of its codes. The order is improved now and then, by moving one item at a time.
//
// Any other ballot is no such product. In each of several rounds it is replaced by
// complete rankings drawn from the current mixture, which is stochastic EM.
//
// All the constants in this file are judgements.
#include "core/fit/insertion/insertion_fit.h"

#include "core/fit/em/completion.h"
#include "core/fit/insertion/slot_counts.h"
#include "core/fit/mallows/mallows_fit.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

// These trade time against closeness to a maximum. A sample of lists alone gets one run of EM, and
// any other sample gets a short run in each round of completions.
constexpr int kIterationsOnLists = 80;
constexpr int kCompletionRounds = 12;
constexpr int kIterationsPerRound = 3;
// EM has stalled when an iteration gains less than this in mean log-likelihood.
constexpr double kStalledGain = 1e-4;

// Reordering costs far more than an iteration. So it runs only in iterations 1, 17, 33 and so on of
// each run, and when EM stalls; it ignores the lists for which a component is barely responsible,
// and large fits go without it.
constexpr int kIterationsPerReordering = 16;
constexpr double kLeastReorderingResponsibility = 0.02;
constexpr double kMostReorderingWork = 2e8;

// One item's code in each of the lists.
using Column = Metered<SlotCode>;

// Lists, stored item by item so that the loops over them vectorise.
struct Lists {
  // By item: its place in each list, encoded like a slot as 2 * place + is_censored. The unlisted
  // items all have the place after the last listed one, censored. So one item is known to be above
  // another exactly if its code is smaller.
  std::vector<Column> places;
  Metered<double> people;  // how many each list stands for; only reordering sets and reads it

  // Updates `codes`, which are those of `item`, when `other` joins (sign 1) or leaves (sign -1) the
  // items inserted before it. The slot changes by one in the lists that have `other` above `item`.
  void shift_slots(Position other, Position item, int sign, Column& codes) const {
    const SlotCode shift = slot_code(sign, false);
    run_vectorised(
        [shift, a = places[other].data(), b = places[item].data(), sums = std::span(codes)] {
          const SlotCode added = shift;  // A store to `sums` cannot alias this local copy.
          for (size_t i = 0; i < sums.size(); i++)
            sums[i] = static_cast<SlotCode>(sums[i] + (a[i] < b[i] ? added : 0));
        });
  }

  // Returns the slot codes of `item` if it is inserted after just the items `earlier`.
  Column codes_after(std::span<const Position> earlier, Position item) const {
    Column codes = places[item];
    for (SlotCode& code : codes) code &= 1;  // slot 0, censored where the item is unlisted
    for (const Position other : earlier) shift_slots(other, item, 1, codes);
    return codes;
  }

  // Returns the slot codes under a reference order, by item.
  std::vector<Column> codes_under(const Ranking& order) const {
    std::vector<Column> codes(order.size());
    for (size_t step = 0; step < order.size(); step++) {
      poll_for_cancel();
      codes[order[step]] = codes_after(std::span(order).first(step), order[step]);
    }
    return codes;
  }
};

// Every ballot of the sample must be a list.
Lists lists_of(const Sample& sample) {
  Lists lists{std::vector<Column>(sample.item_count(), Column(sample.weights.size())), {}};
  for (size_t i = 0; i < sample.weights.size(); i++) {
    int place = 0;
    sample.ballots[i].for_each_tier([&](auto tier, auto /*below*/) {
      for (const Position item : tier) lists.places[item][i] = slot_code(place, tier.size() > 1);
      place++;
    });
  }
  return lists;
}

// Moves one item to the step of the reference order at which the lists are likeliest, and keeps
// `codes` up to date. An order's score is the sum of its steps' log-likelihoods, each under its
// best row.
//
// Any other item has just two possible scores: one if `item` is inserted before it, and one if
// after. So a single sweep scores every step q for the item. Up to a constant, that score is
//   the item's own score at q  +  the sum, over the first q others, of (without it - with it).
void move_to_best_step(const Lists& lists, Family family, Position item, Ranking& order,
                       std::vector<Column>& codes) {
  constexpr double kBonusForStaying = 1e-6;  // so that rounding alone moves nothing
  const auto score = [&](const Column& column, int slots) {
    return SlotCounts(column, lists.people, slots).best_log_likelihood(family);
  };
  // Take the item out.
  const auto from = std::ranges::find(order, item) - order.begin();
  order.erase(order.begin() + from);
  for (const Position later : std::span(order).subspan(from))
    lists.shift_slots(item, later, -1, codes[later]);

  Column own = lists.codes_after({}, item);
  std::vector<double> scores;
  double others_gain = 0;
  for (int q = 0;; q++) {
    poll_for_cancel();
    scores.push_back(others_gain + score(own, q + 1) + (q == from ? kBonusForStaying : 0));
    if (q == std::ssize(order)) break;
    Column with_item = codes[order[q]];
    lists.shift_slots(item, order[q], 1, with_item);
    others_gain += score(codes[order[q]], q + 1) - score(with_item, q + 2);
    lists.shift_slots(order[q], item, 1, own);
  }

  // Put it back at the best step.
  const auto to = std::ranges::max_element(scores) - scores.begin();
  codes[item] = lists.codes_after(std::span(order).first(to), item);
  for (const Position later : std::span(order).subspan(to))
    lists.shift_slots(item, later, 1, codes[later]);
  order.insert(order.begin() + to, item);
}

// Moves each item of a component's reference order once. `weights` are the component's, from the
// E-step. If that would exceed kMostReorderingWork, it silently leaves the order as it is.
void reorder(const Sample& sample, const Lists& all, std::span<const double> weights, Family family,
             Ranking& order) {
  Lists own{std::vector<Column>(order.size()), {}};
  for (size_t i = 0; i < weights.size(); i++) {
    if (weights[i] < kLeastReorderingResponsibility * sample.weights[i]) continue;
    own.people.push_back(weights[i] * sample.people);
    for (size_t item = 0; item < order.size(); item++)
      own.places[item].push_back(all.places[item][i]);
  }
  // Each pair of items takes a pass over the lists, and the fit of a row.
  const size_t work = (own.people.size() + 20 * order.size()) * order.size() * order.size();
  if (static_cast<double>(work) > kMostReorderingWork) return;
  std::vector<Column> codes = own.codes_under(order);
  for (const Position item : Ranking(order)) move_to_best_step(own, family, item, order, codes);
}

// Runs EM on a sample of lists. It ends when EM stalls even straight after a reordering, or warns
// and stops after `iterations`. The components may start as Mallows models. They always end as
// RIMs, which is how a generalised Mallows model is stored too.
void run_insertion_em(const Sample& sample, Family family, Mixture& mixture, int iterations,
                      const FitProgress& progress) {
  const Lists lists = lists_of(sample);
  std::vector<std::vector<Column>> codes;  // by component, then by item
  for (const FittedComponent& component : mixture)
    codes.push_back(lists.codes_under(component.items));
  EmTable table(mixture.size());
  double log_likelihood = -std::numeric_limits<double>::infinity();
  bool tries_reordering = false;
  const char* name = family == Family::kRim ? "rim" : "generalized_mallows";
  for (int iteration = 0; iteration < iterations; iteration++) {
    progress(name, mixture.size());
    // The E-step. A list's log-likelihood is a sum over the steps, of which step 0 has no choice.
    for (size_t k = 0; k < mixture.size(); k++) {
      const Distribution model = mixture[k].distribution();
      table[k].assign(sample.weights.size(), 0);
      for (int step = 1; step < model.size(); step++) {
        const std::vector<double> logs = slot_code_log_likelihoods(model.row(step));
        const Column& column = codes[k][mixture[k].items[step]];
        for (size_t i = 0; i < column.size(); i++) table[k][i] += logs[column[i]];
      }
    }
    const double before = std::exchange(log_likelihood, expectation_step(sample, mixture, table));
    const bool has_stalled = log_likelihood - before < kStalledGain && iteration > 1;
    if (has_stalled && tries_reordering) return;

    // The M-step. table[k] holds component k's weights for the lists.
    tries_reordering = has_stalled || iteration % kIterationsPerReordering == 1;
    for (size_t k = 0; k < mixture.size(); k++) {
      FittedComponent& component = mixture[k];
      if (tries_reordering) {
        reorder(sample, lists, table[k], family, component.items);
        codes[k] = lists.codes_under(component.items);
      }
      component.kind = ModelKind::kRim;
      component.parameters.clear();
      for (int step = 0; step < sample.item_count(); step++) {
        poll_for_cancel();
        const SlotCounts counts(codes[k][component.items[step]], table[k], step + 1, sample.people);
        const std::vector<double> row = counts.best_row(family);
        component.parameters.insert(component.parameters.end(), row.begin(), row.end());
      }
    }
  }
  progress.warn_of_no_convergence(name);
}

// Runs a fixed number of rounds. Their noise never dies down, so no convergence is tested.
void run_stochastic_em(const Sample& sample, Family family, Mixture& mixture, Random& random,
                       const FitProgress& progress) {
  for (int round = 0; round < kCompletionRounds; round++) {
    const Sample lists = completed(sample, mixture, random);
    run_insertion_em(lists, family, mixture, kIterationsPerRound, progress.without_warnings());
  }
}

// Returns a rough Mallows mixture, whose centres serve as the first reference orders.
Mixture mallows_start(const Sample& sample, int components, Random& random,
                      const FitProgress& progress) {
  Mixture start = rough_mallows_mixture(sample, components, random, progress);
  // A phi near 0 all but rules out most rankings, and EM could then never learn from them.
  for (FittedComponent& component : start)
    component.parameters[0] = std::max(component.parameters[0], 0.1);
  return start;
}

}  // namespace

Mixture fit_insertions(const Sample& sample, Family family, int components, Mixture start,
                       Random& random, const FitProgress& progress) {
  if (sample.has_only_lists()) {
    if (start.empty()) start = mallows_start(sample, components, random, progress);
    run_insertion_em(sample, family, start, kIterationsOnLists, progress);
    return start;
  }
  // Completions tend to confirm the model that drew them, including its reference order, so a poor
  // start would persist. The start is therefore fitted to the completions of a model that is at
  // least as flexible: a mixture of several RIMs. Those are lists, so the recursive call takes the
  // branch above.
  if (start.empty()) {
    constexpr int kFlexibleComponents = 4;
    Mixture flexible =
        mallows_start(sample, std::max(components, kFlexibleComponents), random, progress);
    run_stochastic_em(sample, Family::kRim, flexible, random, progress);
    start = fit_insertions(completed(sample, flexible, random), family, components, {}, random,
                           progress.without_warnings());
  }
  run_stochastic_em(sample, family, start, random, progress);
  return start;
}

}  // namespace rimppd
