#include "core/scores/win_graph.h"

#include "core/pattern/pattern.h"

namespace rimppd {

WinGraph::WinGraph(const Contests& contests)
    : width_(words_for_bits(contests.item_count)),
      chains_(contests.item_count * width_),
      weights_(contests.item_count),
      group_of_(contests.item_count, -1),
      league_of_(contests.item_count, -1) {
  if (contests.item_count == 0) return;
  contests.for_each([&](const Contest& contest) { add(contest); });
  for (size_t item = 0; item < contests.item_count; item++)
    set_bit(chains_, 64 * item * width_ + item);
  close_transitively(chains_, contests.item_count);
  find_groups();
  find_leagues();
}

// Wins over the next tier are enough, since chains lead on to the later ones.
void WinGraph::add(const Contest& contest) {
  const auto add_win = [&](Position winner, Position loser) {
    set_bit(chains_, 64 * width_ * winner + loser);
  };
  for (const Position item : contest.items) weights_[item] += contest.weight;
  if (contest.result < 1) add_win(contest.items[1], contest.items[0]);
  if (contest.result == 0) return;
  std::span<const Position> above;
  contest.for_each_tier([&](std::span<const Position> tier, auto /*later*/) {
    for (const Position winner : std::exchange(above, tier)) {
      for (const Position loser : tier) add_win(winner, loser);
    }
  });
}

void WinGraph::find_groups() {
  for (size_t first = 0; first < group_of_.size(); first++) {
    if (group_of_[first] >= 0) continue;
    Ranking& group = groups_.emplace_back();
    for (size_t item = first; item < group_of_.size(); item++) {
      if (!has_chain(first, item) || !has_chain(item, first)) continue;
      group.push_back(item);
      group_of_[item] = static_cast<int>(groups_.size()) - 1;
    }
  }
}

// A search of the groups, which follows chains in both directions.
void WinGraph::find_leagues() {
  int leagues = 0;
  std::vector<Position> waiting;  // one item of each group that has been reached
  const auto reach = [&](const Ranking& group) {
    for (const Position item : group) league_of_[item] = leagues;
    waiting.push_back(group[0]);
  };
  for (const Ranking& start : groups_) {
    if (league_of_[start[0]] >= 0) continue;
    reach(start);
    while (!waiting.empty()) {
      const Position item = waiting.back();
      waiting.pop_back();
      for (const Ranking& group : groups_) {
        if (league_of_[group[0]] < 0 && (has_chain(item, group[0]) || has_chain(group[0], item)))
          reach(group);
      }
    }
    leagues++;
  }
}

bool WinGraph::spans_groups(const Contest& contest) const {
  return std::ranges::any_of(
      contest.items, [&](Position item) { return group_of_[item] != group_of_[contest.items[0]]; });
}

// Visits what the contest says about each group alone, if it says anything. Those pieces have the
// likelihood that the contest tends to as the groups move infinitely far apart.
void WinGraph::split(const Contest& contest, const VisitContest& visit) const {
  struct Entrant {
    auto operator<=>(const Entrant&) const = default;
    int group;
    size_t tier;
    size_t index;  // in the contest
  };
  std::vector<Entrant> entrants;
  entrants.reserve(contest.items.size());
  for (size_t tier = 0; tier < contest.sizes.size(); tier++) {
    for (int i = 0; i < contest.sizes[tier]; i++)
      entrants.push_back({group_of_[contest.items[entrants.size()]], tier, entrants.size()});
  }
  std::ranges::sort(entrants);
  std::vector<Position> index_in_piece(entrants.size());
  for (size_t first = 0, end = 0; first < entrants.size(); first = end) {
    const int group = entrants[first].group;
    while (end < entrants.size() && entrants[end].group == group) end++;
    if (entrants[first].tier == entrants[end - 1].tier) continue;
    Contest piece{{}, 1, contest.weight, contest.person, {}};
    for (size_t i = first; i < end; i++) {
      index_in_piece[entrants[i].index] = piece.size();
      piece.add(contest.items[entrants[i].index],
                i > first && entrants[i].tier == entrants[i - 1].tier);
    }
    for (const auto& [value, owner, feature] : contest.values) {
      if (group_of_[contest.items[owner]] == group)
        piece.values.push_back({value, index_in_piece[owner], feature});
    }
    visit(piece);
  }
}

Contests WinGraph::within_groups(const Contests& contests) const {
  if (group_count() <= 1) return contests;
  return {contests.item_count, contests.feature_count,
          [this, &contests](const VisitContest& visit) {
            contests.for_each([&](const Contest& contest) {
              spans_groups(contest) ? split(contest, visit) : visit(contest);
            });
          }};
}

Contests WinGraph::across_groups(const Contests& contests) const {
  return {contests.item_count, contests.feature_count,
          [this, &contests](const VisitContest& visit) {
            contests.for_each([&](const Contest& contest) {
              if (spans_groups(contest)) visit(contest);
            });
          }};
}

}  // namespace rimppd
