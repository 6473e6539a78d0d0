// A clause is an AND of atoms (its `shape`) and of subqueries. An atom's operands index the
// clause's `labels`: first come sets of items, and then one set of ranks for each atom about a
// rank. The clause holds if some choice of one item from each set of items makes all of it true.
//
// An item may be absent from a model. SQL's `prefers` is then NULL, and so not true, and the item's
// rank is kNoRank.
#include "core/session/closed_forms.h"

#include <numeric>

#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

// If the clause is just one `prefers` between two labels, and is not negated, returns that atom.
const Atom* lone_preference(const Clause& clause) {
  if (clause.shape->size() != 1 || !clause.subqueries.empty()) return nullptr;
  const Atom& atom = clause.shape->front();
  const bool is_plain = atom.kind == AtomKind::kPrefers && !atom.negated;
  return is_plain && atom.operands[0] != atom.operands[1] ? &atom : nullptr;
}

}  // namespace

void ClosedFormQuestions::add(const Lineage& lineage) {
  const uint32_t question = count_++;
  if (lineage.empty()) return;  // it is impossible, and keeps the probability 0
  if (lineage.size() > 1 || !add_closed_form(question, lineage[0])) others_.push_back(question);
}

bool ClosedFormQuestions::add_closed_form(uint32_t question, const Clause& clause) {
  const bool has_rank_atom = clause.items().size() < clause.labels.size();
  if (has_rank_atom) return clause.items().size() == 1 && add_ranked(question, clause);
  if (const Atom* atom = lone_preference(clause)) {
    const ItemSet& winners = clause.labels[atom->operands[0]];
    const ItemSet& losers = clause.labels[atom->operands[1]];
    if (winners.size() > 1 || losers.size() > 1) return false;
    const uint32_t winner = paired_items_.add(winners).id;
    pairs_.push_back({question, winner, paired_items_.add(losers).id});
    return true;
  }
  if (!clause.shape->empty() || clause.subqueries.size() > 1) return false;
  if (clause.subqueries.empty()) {
    certain_.push_back(question);
    return true;
  }
  // Only one subquery is left. It is an extreme if it is NOT EXISTS of a `prefers` that has a
  // single item on one side. If that item is the loser, then no rival beats it, and it is first.
  const auto& [negated, lineage] = clause.subqueries[0];
  const Atom* atom = negated && lineage.size() == 1 ? lone_preference(lineage[0]) : nullptr;
  if (atom == nullptr) return false;
  const ItemSet& winners = lineage[0].labels[atom->operands[0]];
  const ItemSet& losers = lineage[0].labels[atom->operands[1]];
  const bool is_first = losers.size() == 1;
  if (!is_first && winners.size() > 1) return false;
  const ItemId item = is_first ? losers[0] : winners[0];
  // An item never comes before itself, so it may count as its own rival.
  ItemSet rivals = is_first ? winners : losers;
  rivals.push_back(item);
  sort_distinct(rivals);
  extremes_.push_back({question, item, rival_sets_.add(rivals).id, is_first});
  return true;
}

// Takes a clause with one set of items. The probabilities of its (item, rank) cases may be added up
// only if the cases exclude each other. They do if there is one item, which has only one rank, or
// if there is one rank, which only one item has. But many items can have kNoRank at once.
bool ClosedFormQuestions::add_ranked(uint32_t question, const Clause& clause) {
  const bool has_only_rank_atoms = clause.labels.size() == clause.shape->size() + 1;
  if (!has_only_rank_atoms || !clause.subqueries.empty()) return false;
  RankSet ranks = clause.labels[1];
  for (const RankSet& allowed : std::span(clause.labels).subspan(2))
    ranks = intersection(ranks, allowed);
  const bool is_one_rank = ranks.size() == 1 && ranks[0] != kNoRank;
  if (clause.labels[0].size() > 1 && !is_one_rank) return false;
  ranked_.push_back({question, clause.labels[0], std::move(ranks)});
  return true;
}

std::optional<std::pair<ItemId, std::span<const uint32_t>>> ClosedFormQuestions::lone_rank() const {
  if (count_ != 1 || ranked_.size() != 1 || ranked_[0].items.size() != 1) return std::nullopt;
  return std::pair(ranked_[0].items[0], std::span(ranked_[0].ranks));
}

void ClosedFormQuestions::evaluate(BoundModel* model, ClosedForms& forms) const {
  forms.probabilities.assign(count_, 0);
  forms.others = others_;
  for (const uint32_t question : certain_) forms.probabilities[question] = 1;
  if (model != nullptr && has_any() && model->marginals().knows_pairs()) {
    evaluate_ranked(*model, forms);
    evaluate_pairs(*model, forms);
    evaluate_extremes(*model, forms);
  } else {
    for (const Pair& pair : pairs_) forms.others.push_back(pair.question);
    for (const Extreme& extreme : extremes_) forms.others.push_back(extreme.question);
    for (const Ranked& ranked : ranked_) forms.others.push_back(ranked.question);
  }
  const int64_t unanswered = std::ssize(forms.others) - std::ssize(others_);
  if (unanswered > 0) std::ranges::sort(forms.others);
  forms.count = std::ssize(pairs_) + std::ssize(ranked_) + std::ssize(extremes_) - unanswered;
}

void ClosedFormQuestions::evaluate_ranked(BoundModel& model, ClosedForms& forms) const {
  for (const auto& [question, items, ranks] : ranked_) {
    // A model that knows its pairs also knows rank 1, but perhaps no other.
    if (!model.marginals().knows_ranks() && !ranks.empty() && ranks.back() > 1) {
      forms.others.push_back(question);
      continue;
    }
    const bool allows_absence = !ranks.empty() && ranks[0] == kNoRank;
    const auto real_ranks = std::span(ranks).subspan(allows_absence ? 1 : 0);
    std::vector<double> terms;
    for (const ItemId item : items) {
      const int position = model.binder().position_of(item);
      terms.push_back(position == Binder::kAbsent
                          ? static_cast<double>(allows_absence)
                          : model.marginals().at_ranks(position, real_ranks));
    }
    // The order of the items follows that of the rows. Sorting keeps it out of the sum's rounding.
    std::ranges::sort(terms);
    forms.probabilities[question] = std::min(std::accumulate(terms.begin(), terms.end(), 0.0), 1.0);
  }
}

void ClosedFormQuestions::evaluate_pairs(BoundModel& model, ClosedForms& forms) const {
  if (pairs_.empty()) return;
  std::vector<int> positions(paired_items_.size());
  for (uint32_t i = 0; i < positions.size(); i++)
    positions[i] = model.binder().position_of(paired_items_[i][0]);
  MarginalTables& tables = model.marginals();
  double* probabilities = forms.probabilities.data();
  // Under Mallows, the probability depends only on the difference of the two positions.
  const double* by_distance = tables.by_distance();
  if (by_distance != nullptr && std::ranges::count(positions, Binder::kAbsent) == 0) {
    for (const auto [question, winner, loser] : pairs_) {
      probabilities[question] = by_distance[positions[loser] - positions[winner]];
    }
    return;
  }
  for (const auto [question, winner, loser] : pairs_) {
    if (positions[winner] == Binder::kAbsent || positions[loser] == Binder::kAbsent) continue;
    probabilities[question] = tables.before(positions[winner], positions[loser]);
  }
}

// Coming before every rival means being first only if the rivals include all the model's items.
// Otherwise the question needs a solver.
void ClosedFormQuestions::evaluate_extremes(BoundModel& model, ClosedForms& forms) const {
  const Binder& binder = model.binder();
  const auto is_present = [&](ItemId item) { return binder.position_of(item) != Binder::kAbsent; };
  std::vector<bool> covers_model;
  for (uint32_t set = 0; set < rival_sets_.size(); set++) {
    covers_model.push_back(std::ranges::count_if(rival_sets_[set], is_present) ==
                           model.distribution().size());
  }
  for (const Extreme& extreme : extremes_) {
    if (!is_present(extreme.item)) {
      forms.probabilities[extreme.question] = 1;  // no `prefers` is true, so NOT EXISTS holds
    } else if (!covers_model[extreme.rivals] ||
               !(extreme.is_first || model.marginals().knows_ranks())) {
      forms.others.push_back(extreme.question);
    } else {
      const auto table = extreme.is_first ? model.marginals().first() : model.marginals().last();
      forms.probabilities[extreme.question] = table[binder.position_of(extreme.item)];
    }
  }
}

}  // namespace rimppd
