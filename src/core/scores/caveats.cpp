#include "core/scores/caveats.h"

#include <map>

namespace rimppd {
namespace {

constexpr const char* kPriorHint =
    "The data bound it on one side at most. A weak prior sets the value, and the other end of its "
    "interval.";

// Names the items that a one-sided record leaves outside the largest group of their league.
void add_one_sided_caveats(const WinGraph& graph, std::span<const std::string> items,
                           std::vector<Caveat>& caveats) {
  std::map<int, Ranking> largest;  // by league
  for (size_t group = 0; group < graph.group_count(); group++) {
    const Ranking& members = graph.items_in(group);
    Ranking& held = largest[graph.league_of(members[0])];
    if (members.size() > held.size()) held = members;
  }
  std::vector<std::string_view> unbeaten;
  std::vector<std::string_view> winless;
  std::vector<std::string_view> others;
  for (size_t item = 0; item < items.size(); item++) {
    bool has_won = false;
    bool has_lost = false;
    for (size_t other = 0; other < items.size(); other++) {
      has_won |= other != item && graph.has_chain(item, other);
      has_lost |= other != item && graph.has_chain(other, item);
    }
    if (!has_lost || !has_won) {
      (has_won ? unbeaten : winless).push_back(items[item]);
    } else if (graph.group_of(item) != graph.group_of(largest[graph.league_of(item)][0])) {
      others.push_back(items[item]);
    }
  }
  const auto add = [&](const char* cause, std::span<const std::string_view> names) {
    if (names.empty()) return;
    caveats.push_back({std::string("the scores of items that ") + cause +
                           " have no finite best fit: " + quoted_list(names),
                       kPriorHint});
  };
  add("never lost", unbeaten);
  add("never won", winless);
  add("as a group have only one-sided records against the others", others);
}

std::vector<std::string_view> features_where(const std::vector<bool>& holds, const ScoreFit& fit) {
  std::vector<std::string_view> labels;
  for (size_t feature = 0; feature < holds.size(); feature++) {
    if (holds[feature]) labels.push_back(fit.features[feature]);
  }
  return labels;
}

}  // namespace

std::string quoted_list(std::span<const std::string_view> names) {
  constexpr size_t kMostShown = 5;
  std::string list;
  for (const std::string_view name : names.first(std::min(names.size(), kMostShown)))
    list += (list.empty() ? "" : ", ") + quoted_value(name);
  if (names.size() > kMostShown)
    list += " and " + std::to_string(names.size() - kMostShown) + " more";
  return list;
}

std::optional<Caveat> leagues_caveat(const WinGraph& graph, std::span<const std::string> items) {
  std::vector<std::string_view> examples;  // the first item of each league
  int last_league = -1;
  for (size_t item = 0; item < items.size(); item++) {
    if (graph.weight_of(item) == 0 || graph.league_of(item) <= last_league) continue;
    last_league = graph.league_of(item);
    examples.push_back(items[item]);
  }
  if (examples.size() < 2) return std::nullopt;
  return Caveat{"the items fall into " + std::to_string(examples.size()) +
                    " leagues that never meet: those of " + quoted_list(examples),
                "The order between leagues means nothing. Compare items within one league."};
}

std::vector<Caveat> caveats_of(const Solution& solution, const ScoreFit& fit) {
  std::vector<Caveat> caveats;
  if (!solution.has_converged)
    caveats.push_back({"the fit stopped before it converged, so its numbers may be off"});
  if (auto leagues = leagues_caveat(solution.graph, fit.items)) caveats.push_back(*leagues);
  if (solution.graph.group_count() > 1) add_one_sided_caveats(solution.graph, fit.items, caveats);
  if (const auto labels = features_where(solution.separates, fit); !labels.empty()) {
    caveats.push_back(
        {"the coefficients of features that separate winners from losers have no "
         "finite best fit: " +
             quoted_list(labels),
         kPriorHint});
  }
  if (fit.persons <= 1) {
    caveats.push_back({"all the comparisons come from one person",
                       "The intervals are about that person alone, and there is no robust error."});
  }
  if (const auto labels = features_where(solution.is_aliased, fit); !labels.empty()) {
    caveats.push_back(
        {"the estimates of features that the items or other features determine are "
         "NULL: " +
             quoted_list(labels),
         "A feature needs to differ between the items on offer, in a way of its own.", false});
  }
  return caveats;
}

}  // namespace rimppd
