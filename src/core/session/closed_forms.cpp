#include "core/session/closed_forms.h"

#include <numeric>

#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

// The clause's only atom, if it has nothing else and that atom is a true `prefers`.
const Atom* lone_preference(const Clause& clause) {
  if (clause.shape->size() != 1 || !clause.subqueries.empty()) return nullptr;
  const Atom& atom = clause.shape->front();
  const bool is_plain = atom.kind == AtomKind::kPrefers && !atom.negated;
  return is_plain && atom.operands[0] != atom.operands[1] ? &atom : nullptr;
}

}  // namespace

void ClosedFormQuestions::add(const Lineage& lineage) {
  const uint32_t question = count_++;
  if (lineage.empty() || (lineage.size() == 1 && add_closed_form(question, lineage[0]))) return;
  others_.push_back(question);
}

bool ClosedFormQuestions::add_ranked(uint32_t question, const Clause& clause) {
  if (clause.labels.size() != clause.shape->size() + 1 || !clause.subqueries.empty()) return false;
  RankSet ranks = clause.labels[1];
  for (const RankSet& allowed : std::span(clause.labels).subspan(2))
    ranks = intersection(ranks, allowed);
  const bool are_exclusive = ranks.size() == 1 && ranks[0] != kNoRank;
  if (clause.labels[0].size() > 1 && !are_exclusive) return false;
  ranked_.push_back({question, clause.labels[0], std::move(ranks)});
  return true;
}

std::optional<std::pair<ItemId, std::span<const uint32_t>>> ClosedFormQuestions::lone_rank() const {
  if (count_ != 1 || ranked_.size() != 1 || ranked_[0].items.size() != 1) return std::nullopt;
  return std::pair(ranked_[0].items[0], std::span(ranked_[0].ranks));
}

void ClosedFormQuestions::evaluate_ranked(BoundModel& model, ClosedForms& forms) const {
  for (const auto& [question, items, ranks] : ranked_) {
    if (!model.marginals().knows_ranks() && !ranks.empty() && ranks.back() > 1) {
      forms.others.push_back(question);
      continue;
    }
    const bool allows_absence = !ranks.empty() && ranks[0] == kNoRank;
    // The items' numbers depend on the order of the rows, so the sum must not.
    std::vector<double> terms;
    for (const ItemId item : items) {
      const int position = model.binder().position_of(item);
      terms.push_back(position == Binder::kAbsent
                          ? static_cast<double>(allows_absence)
                          : model.marginals().at_ranks(
                                position, std::span(ranks).subspan(allows_absence ? 1 : 0)));
    }
    std::ranges::sort(terms);
    forms.probabilities[question] = std::min(std::accumulate(terms.begin(), terms.end(), 0.0), 1.0);
  }
}

bool ClosedFormQuestions::add_closed_form(uint32_t question, const Clause& clause) {
  if (clause.items().size() < clause.labels.size())
    return clause.items().size() == 1 && add_ranked(question, clause);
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
  const auto& [negated, lineage] = clause.subqueries[0];
  const Atom* atom = negated && lineage.size() == 1 ? lone_preference(lineage[0]) : nullptr;
  if (atom == nullptr) return false;
  const bool is_first = lineage[0].labels[atom->operands[1]].size() == 1;
  const ItemSet& item = lineage[0].labels[atom->operands[is_first ? 1 : 0]];
  if (item.size() > 1) return false;
  ItemSet rivals = lineage[0].labels[atom->operands[is_first ? 0 : 1]];
  rivals.push_back(item[0]);
  sort_distinct(rivals);
  extremes_.push_back({question, item[0], rival_sets_.add(rivals).id, is_first});
  return true;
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
  if (forms.others.size() > others_.size()) std::ranges::sort(forms.others);
  forms.count = std::ssize(pairs_) + std::ssize(ranked_) + std::ssize(extremes_) +
                std::ssize(others_) - std::ssize(forms.others);
}

void ClosedFormQuestions::evaluate_pairs(BoundModel& model, ClosedForms& forms) const {
  if (pairs_.empty()) return;
  std::vector<int> positions(paired_items_.size());
  for (uint32_t i = 0; i < positions.size(); i++)
    positions[i] = model.binder().position_of(paired_items_[i][0]);
  MarginalTables& tables = model.marginals();
  double* probabilities = forms.probabilities.data();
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

// Being before every rival is being first only if the rivals include the model's every item.
void ClosedFormQuestions::evaluate_extremes(BoundModel& model, ClosedForms& forms) const {
  const Binder& binder = model.binder();
  const auto is_present = [&](ItemId item) { return binder.position_of(item) != Binder::kAbsent; };
  std::vector<bool> is_everyone;
  for (uint32_t set = 0; set < rival_sets_.size(); set++) {
    is_everyone.push_back(std::ranges::count_if(rival_sets_[set], is_present) ==
                          model.distribution().size());
  }
  for (const Extreme& extreme : extremes_) {
    if (!is_present(extreme.item)) {
      forms.probabilities[extreme.question] = 1;
    } else if (!is_everyone[extreme.rivals] ||
               !(extreme.is_first || model.marginals().knows_ranks())) {
      forms.others.push_back(extreme.question);
    } else {
      const auto table = extreme.is_first ? model.marginals().first() : model.marginals().last();
      forms.probabilities[extreme.question] = table[binder.position_of(extreme.item)];
    }
  }
}

}  // namespace rimppd
