// Every ranking is built in exactly one way by inserting the items in turn, so a depth-first search
// over the insertion slots meets each ranking once. It skips the slots that the model rules out,
// and those that would break an observed order. A model of 100 items that is given its first 95
// therefore has just 5 items to search.
//
// A mixture or a `given` is listed one component at a time. A ranking's weights in the components
// are added, and all the weights are finally scaled to a total of 1.
#include "core/enumeration/ranking_list.h"

#include <cmath>

#include "core/model/component.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// Searches the rankings of the items that follow a component's prefix.
class InsertionSearch {
 public:
  explicit InsertionSearch(const Component& component)
      : model_(component.rest), pairs_by_step_(model_.size()) {
    for (const Edge pair : component.order)
      pairs_by_step_[std::max(pair.from, pair.to)].push_back(pair);
  }

  // Calls visit(ranking) for each possible ranking. Returns false if it gave up, because there are
  // more than `most`, or too many dead ends.
  template <class Visit>
  bool run(size_t most, Visit visit) {
    // Each ranking needs one insertion per item at most. Any beyond that led to dead ends, where
    // the model and the order together leave an item no slot.
    size_t insertions_left = (most + 1) * model_.size();
    Effort effort;
    std::vector<Slots> path{allowed_slots()};
    for (size_t found = 0; !path.empty();) {
      const int step = static_cast<int>(path.size()) - 1;
      auto& [slot, last] = path.back();
      // Coming back to a step, take its item out again and try the next slot.
      if (std::ssize(ranking_) > step) ranking_.erase(ranking_.begin() + slot++);
      while (slot <= last && !is_possible(step, slot)) slot++;
      if (slot > last) {
        path.pop_back();
        continue;
      }
      effort.spend(10 + step);
      if (insertions_left-- == 0) return false;
      ranking_.insert(ranking_.begin() + slot, step);
      if (step + 1 < model_.size()) {
        path.push_back(allowed_slots());
      } else if (++found <= most) {
        visit(ranking_);
      } else {
        return false;
      }
    }
    return true;
  }

  // Counts the rankings of a component without an order, whose steps choose their slots
  // independently. Returns nothing if there are more than `most`.
  std::optional<size_t> count_unordered(size_t most) const {
    size_t count = 1;
    for (int step = 0; step < model_.size(); step++) {
      size_t slots = 0;
      for (int slot = first_slot(step); slot <= step; slot++)
        slots += is_possible(step, slot) ? 1 : 0;
      if ((count *= slots) > most) return std::nullopt;
    }
    return count;
  }

 private:
  // The slots that a step has yet to try, with both ends included.
  struct Slots {
    int first;
    int last;
  };

  int first_slot(int step) const { return model_.has_one_ranking() ? step : 0; }

  bool is_possible(int step, int slot) const {
    return !model_.inserts_items() || model_.allows_slot(step, slot);
  }

  // Returns the slots that the order allows the next item: below all the inserted items that must
  // precede it, and above all that must follow it.
  Slots allowed_slots() const {
    const auto step = static_cast<int>(ranking_.size());
    Slots slots{first_slot(step), step};
    if (pairs_by_step_[step].empty()) return slots;
    const Places places = places_in(ranking_);
    for (const auto [from, to] : pairs_by_step_[step]) {
      if (to == step) slots.first = std::max(slots.first, places[from] + 1);
      if (from == step) slots.last = std::min<int>(slots.last, places[to]);
    }
    return slots;
  }

  const Distribution& model_;
  std::vector<std::vector<Edge>> pairs_by_step_;  // each pair is at the step of its later item
  Ranking ranking_;
};

std::optional<size_t> count_in_component(const Component& component, size_t most) {
  InsertionSearch search(component);
  if (component.order.empty()) return search.count_unordered(most);
  size_t count = 0;
  return search.run(most, [&](const Ranking& /*ranking*/) { count++; }) ? std::optional(count)
                                                                        : std::nullopt;
}

// Returns log(exp(a) + exp(b)), without underflow.
double add_logarithms(double a, double b) {
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

}  // namespace

std::optional<RankingList> list_rankings(const Distribution& model, size_t most) {
  const auto components = components_of(model);
  // Counting is far cheaper than listing, and most models that come here are too large.
  for (const Component& component : *components) {
    if (!count_in_component(component, most)) return std::nullopt;
  }

  RankingList list;
  Metered<double>& logarithms = list.probabilities;  // until normalise_logs() converts them
  for (const Component& component : *components) {
    Places places(model.size());
    for (size_t place = 0; place < component.prefix.size(); place++)
      places[component.prefix[place]] = place;
    const double log_weight = std::log(component.weight);
    InsertionSearch(component).run(most, [&](const Ranking& rest) {
      for (size_t place = 0; place < rest.size(); place++)
        places[component.items[rest[place]]] = component.prefix.size() + place;
      const double logarithm = log_weight + component.rest.log_probability(rest);
      // One component never repeats a ranking, so it needs no hashing.
      const uint32_t id =
          components->size() > 1 ? list.places.add(places).id : list.places.append(places);
      if (id == logarithms.size()) return logarithms.push_back(logarithm);
      logarithms[id] = add_logarithms(logarithms[id], logarithm);
    });
    if (list.count() > most) return std::nullopt;
  }
  if (list.count() == 0) throw_impossible_observation();
  normalise_logs(logarithms);
  return list;
}

std::optional<size_t> count_rankings(const Distribution& model, size_t most) {
  const auto components = components_of(model);
  if (components->size() == 1) return count_in_component(components->front(), most);
  // Components may have rankings in common, so their counts cannot be added.
  const std::optional<RankingList> list = list_rankings(model, most);
  return list ? std::optional(list->count()) : std::nullopt;
}

}  // namespace rimppd
