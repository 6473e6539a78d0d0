#include "core/pattern/lineage.h"

#include <algorithm>
#include <iterator>

#include "core/pattern/merge.h"
#include "core/support/limits.h"

namespace rimppd {
namespace {

bool touches(Edge edge, int label) { return edge.from == label || edge.to == label; }

}  // namespace

void compact(Lineage& lineage) {
  Lineage plain;
  Lineage nested;
  size_t most_labels = 1;
  for (Clause& clause : lineage) {
    most_labels = std::max(most_labels, clause.labels.size());
    (clause.subqueries.empty() ? plain : nested).push_back(std::move(clause));
  }
  merge_on_labels(plain, most_labels,
                  [](const Clause& clause) { return reinterpret_cast<uintptr_t>(clause.shape); });
  std::ranges::move(nested, std::back_inserter(plain));
  lineage = std::move(plain);
}

void collect_items(const Lineage& lineage, ItemSet& items) {
  for (const Clause& clause : lineage) {
    for (const ItemSet& label : clause.labels)
      items.insert(items.end(), label.begin(), label.end());
    for (const Subquery& subquery : clause.subqueries) collect_items(subquery.lineage, items);
  }
}

size_t bytes_in(const Lineage& lineage) {
  size_t bytes = lineage.capacity() * sizeof(Clause);
  for (const Clause& clause : lineage) {
    for (const ItemSet& label : clause.labels) bytes += 48 + label.capacity() * sizeof(ItemId);
    for (const Subquery& subquery : clause.subqueries) bytes += 48 + bytes_in(subquery.lineage);
  }
  return bytes;
}

// A clause on its way to patterns.
struct Binder::Draft {
  Pattern pattern;
  std::vector<bool> has_absent_item;  // per label
  std::vector<Edge> not_preferred;

  // The label takes an item outside the model, which makes every `prefers` on it false.
  void take_absent_item(int label) {
    pattern.labels[label] = {0};  // any item will do for a label without edges
    std::erase_if(not_preferred, [&](Edge edge) { return touches(edge, label); });
  }

  void take_same_item(Edge pair) {
    Label shared;
    std::ranges::set_intersection(pattern.labels[pair.from], pattern.labels[pair.to],
                                  std::back_inserter(shared));
    pattern.labels[pair.from] = pattern.labels[pair.to] = shared;
    has_absent_item[pair.from] = false;
    for (auto* edges : {&pattern.edges, &not_preferred}) {
      for (Edge& edge : *edges) {
        if (edge.from == pair.to) edge.from = pair.from;
        if (edge.to == pair.to) edge.to = pair.from;
      }
    }
  }

  bool may_take_absent_item(int label) const {
    return has_absent_item[label] &&
           std::ranges::none_of(pattern.edges, [&](Edge edge) { return touches(edge, label); });
  }
};

Binder::Binder(const Dictionary& dictionary, const Model* model)
    : model_size_(model != nullptr ? model->size() : 0) {
  if (model == nullptr) return;
  // All centres are alike at phi = 1. One order for all gives them the very same number.
  std::vector<std::string_view> by_name;
  const Distribution distribution = model->distribution();
  if (const auto* mallows = distribution.get_if<Mallows>();
      mallows != nullptr && mallows->phi == 1) {
    by_name = model->items();
    std::ranges::sort(by_name);
  }
  const std::vector<std::string_view>& items = by_name.empty() ? model->items() : by_name;
  const bool is_dense = dictionary.size() <= 64 * items.size();
  if (is_dense) dense_.assign(dictionary.size(), kAbsent);
  for (int position = 0; position < model->size(); position++) {
    const std::optional<ItemId> item = dictionary.find(items[position]);
    if (!item) continue;
    if (is_dense) {
      dense_[*item] = position;
    } else {
      sparse_.emplace_back(*item, position);
    }
  }
  std::ranges::sort(sparse_);
}

Binder::Binder(const std::vector<ItemId>& items, int model_size) : model_size_(model_size) {
  for (const ItemId item : items) sparse_.emplace_back(item, sparse_.size());
  std::ranges::sort(sparse_);
}

int Binder::search(ItemId item) const {
  const auto found = std::ranges::lower_bound(sparse_, std::pair(item, 0));
  return found != sparse_.end() && found->first == item ? found->second : kAbsent;
}

Event Binder::bind(const Lineage& lineage) const {
  std::vector<Event> alternatives;
  for (const Clause& clause : lineage) {
    Event event = bind(clause);
    if (!event.is_impossible()) alternatives.push_back(std::move(event));
  }
  return any_of(std::move(alternatives));
}

Event Binder::bind(const Clause& clause) const {
  if (model_size_ == 0 && !clause.labels.empty()) return Event::impossible();
  Draft draft;
  draft.pattern.edges.reserve(clause.shape->size());
  for (const Atom& atom : *clause.shape) {
    switch (atom.kind) {
      case AtomKind::kPrefers:
        (atom.negated ? draft.not_preferred : draft.pattern.edges).push_back(edge_of(atom));
        break;
      case AtomKind::kModelIsNull:
        if ((model_size_ > 0) != atom.negated) return Event::impossible();
        break;
    }
  }
  draft.pattern.labels.reserve(clause.labels.size());
  for (const ItemSet& items : clause.labels) {
    Label& label = draft.pattern.labels.emplace_back();
    label.reserve(items.size());
    for (const ItemId item : items) {
      if (const int position = position_of(item); position != kAbsent) label.push_back(position);
    }
    std::ranges::sort(label);
    if (!draft.not_preferred.empty()) draft.has_absent_item.push_back(label.size() < items.size());
  }
  if (draft.not_preferred.empty() && clause.subqueries.empty()) {
    return match(std::move(draft.pattern));
  }

  std::vector<Event> alternatives;
  expand(std::move(draft), alternatives);
  std::vector<Event> parts;
  parts.push_back(any_of(std::move(alternatives)));
  for (const Subquery& subquery : clause.subqueries) {
    Event exists = bind(subquery.lineage);
    parts.push_back(subquery.negated ? negation(std::move(exists)) : std::move(exists));
  }
  return all_of(std::move(parts));
}

// prefers(a, b) is false if a or b is not in the model, if they are one item, or if b comes first.
void Binder::expand(Draft draft, std::vector<Event>& alternatives) const {
  std::erase_if(draft.not_preferred, [&](Edge edge) {
    return edge.from == edge.to && !draft.may_take_absent_item(edge.from);
  });
  if (draft.not_preferred.empty()) {
    for (int label = 0; label < std::ssize(draft.has_absent_item); label++) {
      if (draft.may_take_absent_item(label)) draft.take_absent_item(label);
    }
    check_limit(alternatives.size() + 1, kMaxPatterns, "ways for NOT prefers to hold");
    alternatives.push_back(match(std::move(draft.pattern)));
    return;
  }
  const Edge edge = draft.not_preferred.back();
  for (const int label : {edge.from, edge.to}) {
    if (!draft.may_take_absent_item(label)) continue;
    Draft absent = draft;
    absent.take_absent_item(label);
    expand(std::move(absent), alternatives);
    draft.has_absent_item[label] = false;
  }
  if (draft.pattern.labels[edge.from].empty() || draft.pattern.labels[edge.to].empty()) return;
  draft.not_preferred.pop_back();
  if (edge.from != edge.to) {
    Draft same = draft;
    same.take_same_item(edge);
    if (!same.pattern.labels[edge.from].empty()) expand(std::move(same), alternatives);
    draft.pattern.edges.push_back({edge.to, edge.from});
  }
  expand(std::move(draft), alternatives);
}

}  // namespace rimppd
