// Binds lineage to a model.
//
// A clause that has only `prefers` atoms is a pattern already: each atom is an edge, and each label
// keeps the items that the model has. A pattern cannot state the other atoms directly, so they are
// split into cases, each of which is a pattern. The clause is the OR of the cases.
//
// 1. NOT prefers(a, b) is true if a or b is absent from the model, if they are the same item, or if
//    b comes first. The NOT applies to the items that the labels take, so negating the pattern
//    would be wrong: "some A is not before some B" differs from "no A is before any B".
// 2. A set of ranks is split into ranges, and a range is a pair of edges to cuts (see pattern.h).
#include "core/pattern/lineage.h"

#include <algorithm>
#include <iterator>

#include "core/pattern/merge.h"
#include "core/support/limits.h"

namespace rimppd {
namespace {

// About what a label or a subquery costs besides its contents: its vector, and malloc's overhead.
constexpr size_t kVectorBytes = 48;
// A Binder uses an array over the dictionary if that takes at most this many entries for each item
// of the model. The array is faster to read, but must be filled for each model. It is a judgement.
constexpr size_t kMostEntriesPerItem = 64;

bool touches(Edge edge, int label) { return edge.from == label || edge.to == label; }

}  // namespace

std::span<const ItemSet> Clause::items() const {
  return std::span(labels).first(labels.size() -
                                 std::ranges::count(*shape, AtomKind::kRankIn, &Atom::kind));
}

bool has_ranks(const Lineage& lineage) {
  return std::ranges::any_of(lineage, [](const Clause& clause) {
    return clause.items().size() < clause.labels.size() ||
           std::ranges::any_of(clause.subqueries, has_ranks, &Subquery::lineage);
  });
}

void compact(Lineage& lineage) {
  Lineage flat;
  Lineage nested;
  size_t most_labels = 1;
  for (Clause& clause : lineage) {
    most_labels = std::max(most_labels, clause.labels.size());
    (clause.subqueries.empty() ? flat : nested).push_back(std::move(clause));
  }
  merge_on_labels(flat, most_labels,
                  [](const Clause& clause) { return reinterpret_cast<uintptr_t>(clause.shape); });
  std::ranges::move(nested, std::back_inserter(flat));
  lineage = std::move(flat);
}

void collect_items(const Lineage& lineage, ItemSet& items) {
  for (const Clause& clause : lineage) {
    for (const ItemSet& label : clause.items())
      items.insert(items.end(), label.begin(), label.end());
    for (const Subquery& subquery : clause.subqueries) collect_items(subquery.lineage, items);
  }
}

size_t bytes_in(const Lineage& lineage) {
  size_t bytes = lineage.capacity() * sizeof(Clause);
  for (const Clause& clause : lineage) {
    bytes += kVectorBytes * (clause.labels.size() + clause.subqueries.size());
    for (const ItemSet& label : clause.labels) bytes += label.capacity() * sizeof(ItemId);
    for (const Subquery& subquery : clause.subqueries) bytes += bytes_in(subquery.lineage);
  }
  return bytes;
}

// One case of a clause: the pattern so far, and the atoms that are yet to be turned into edges.
struct Binder::Draft {
  Pattern pattern;
  std::vector<bool> has_absent_item;  // for each label, whether it may take an item the model lacks
  std::vector<Edge> not_preferred;
  std::vector<std::pair<int, const RankSet*>> ranked;  // labels, and the ranks that they may take

  // Lets the label take an item that the model lacks. That makes every NOT prefers on it true. It
  // also meets the conditions on its rank, because bind() allows this only if they accept kNoRank.
  void take_absent_item(int label) {
    pattern.labels[label] = {0};  // any item will do for a label without edges
    std::erase_if(not_preferred, [&](Edge edge) { return touches(edge, label); });
    std::erase_if(ranked, [&](const auto& entry) { return entry.first == label; });
  }

  // Makes two labels take the same item of the model, by merging `pair.to` into `pair.from`.
  void take_same_item(Edge pair) {
    const Label common = intersection(pattern.labels[pair.from], pattern.labels[pair.to]);
    pattern.labels[pair.from] = pattern.labels[pair.to] = common;
    has_absent_item[pair.from] = false;
    for (auto& [label, ranks] : ranked) label = label == pair.to ? pair.from : label;
    for (auto* edges : {&pattern.edges, &not_preferred}) {
      for (Edge& edge : *edges) {
        if (edge.from == pair.to) edge.from = pair.from;
        if (edge.to == pair.to) edge.to = pair.from;
      }
    }
  }

  // An absent item makes `prefers` false, so a label that has an edge cannot take one.
  bool may_take_absent_item(int label) const {
    return has_absent_item[label] &&
           std::ranges::none_of(pattern.edges, [&](Edge edge) { return touches(edge, label); });
  }
};

Binder::Binder(const Dictionary& dictionary, const Model* model)
    : model_size_(model != nullptr ? model->size() : 0) {
  if (model == nullptr) return;
  // At phi = 1 the order of the centre does not matter. Numbering the items by name gives all such
  // models the same event, and so the same answer to the last digit.
  std::vector<std::string_view> by_name;
  if (model->distribution().is_uniform()) {
    by_name = model->items();
    std::ranges::sort(by_name);
  }
  const std::vector<std::string_view>& items = by_name.empty() ? model->items() : by_name;
  const bool is_dense = dictionary.size() <= kMostEntriesPerItem * items.size();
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
  Draft draft;
  draft.pattern.edges.reserve(clause.shape->size());
  for (const Atom& atom : *clause.shape) {
    switch (atom.kind) {
      case AtomKind::kRankIn:
        draft.ranked.emplace_back(atom.operands[0], &clause.labels[atom.operands[1]]);
        break;
      case AtomKind::kPrefers:
        // Under a NULL model `prefers` is NULL, so neither it nor its negation is true.
        if (model_size_ == 0) return Event::impossible();
        (atom.negated ? draft.not_preferred : draft.pattern.edges).push_back(edge_of(atom));
        break;
      case AtomKind::kModelIsNull:
        if ((model_size_ > 0) != atom.negated) return Event::impossible();
        break;
    }
  }
  draft.pattern.labels.reserve(clause.labels.size());
  const bool has_only_edges = draft.not_preferred.empty() && draft.ranked.empty();
  for (const ItemSet& items : clause.items()) {
    Label& label = draft.pattern.labels.emplace_back();
    label.reserve(items.size());
    for (const ItemId item : items) {
      if (const int position = position_of(item); position != kAbsent) label.push_back(position);
    }
    std::ranges::sort(label);
    if (!has_only_edges) draft.has_absent_item.push_back(label.size() < items.size());
  }
  for (const auto& [label, ranks] : draft.ranked) {
    if (ranks->front() != kNoRank) draft.has_absent_item[label] = false;
  }
  if (has_only_edges && clause.subqueries.empty()) return match(std::move(draft.pattern));

  std::vector<Event> alternatives;
  expand_negations(std::move(draft), alternatives);
  std::vector<Event> children;
  children.push_back(any_of(std::move(alternatives)));
  for (const Subquery& subquery : clause.subqueries) {
    Event exists = bind(subquery.lineage);
    children.push_back(subquery.negated ? negation(std::move(exists)) : std::move(exists));
  }
  return all_of(std::move(children));
}

// Appends a pattern for each way to choose one range of consecutive ranks for every ranked
// label. An item has a rank from r to s if it follows the cut after r - 1 items and precedes the
// cut after s.
void Binder::expand_ranks(Draft draft, std::vector<Event>& alternatives) const {
  if (draft.ranked.empty()) {
    check_limit(alternatives.size() + 1, kMaxPatterns, "ways for NOT prefers and rank_of to hold");
    alternatives.push_back(match(std::move(draft.pattern)));
    return;
  }
  const auto label = static_cast<uint16_t>(draft.ranked.back().first);
  RankSet ranks = *draft.ranked.back().second;
  for (const auto& [other, allowed] : draft.ranked) {
    if (other == label) ranks = intersection(ranks, *allowed);
  }
  std::erase_if(draft.ranked, [&](const auto& entry) { return entry.first == label; });
  std::erase_if(ranks, [&](int rank) { return rank == kNoRank || rank > model_size_; });
  for (size_t first = 0, last = 0; first < ranks.size(); first = ++last) {
    while (last + 1 < ranks.size() && ranks[last + 1] == ranks[last] + 1) last++;
    Draft in_range = draft;
    const auto cut = [&](uint32_t items) {
      in_range.pattern.labels.push_back({cut_after(static_cast<int>(items))});
      return static_cast<uint16_t>(in_range.pattern.labels.size() - 1);
    };
    if (ranks[first] > 1) in_range.pattern.edges.push_back({cut(ranks[first] - 1), label});
    if (std::cmp_less(ranks[last], model_size_))
      in_range.pattern.edges.push_back({label, cut(ranks[last])});
    expand_ranks(std::move(in_range), alternatives);
  }
}

// Splits the last NOT prefers into its cases and recurses, until none is left. The cases may
// overlap, since they are joined by OR.
void Binder::expand_negations(Draft draft, std::vector<Event>& alternatives) const {
  // NOT prefers(a, a) is true of any item. So it is dropped, unless a may yet be absent.
  std::erase_if(draft.not_preferred, [&](Edge edge) {
    return edge.from == edge.to && !draft.may_take_absent_item(edge.from);
  });
  if (draft.not_preferred.empty()) {
    // An absent item always meets a label's conditions, so the label needs no other case.
    for (int label = 0; label < std::ssize(draft.has_absent_item); label++) {
      if (draft.may_take_absent_item(label)) draft.take_absent_item(label);
    }
    expand_ranks(std::move(draft), alternatives);
    return;
  }
  const Edge edge = draft.not_preferred.back();
  for (const int label : {edge.from, edge.to}) {
    if (!draft.may_take_absent_item(label)) continue;
    Draft absent = draft;
    absent.take_absent_item(label);
    expand_negations(std::move(absent), alternatives);
    draft.has_absent_item[label] = false;
  }
  // In the remaining cases both labels take items of the model.
  if (draft.pattern.labels[edge.from].empty() || draft.pattern.labels[edge.to].empty()) return;
  draft.not_preferred.pop_back();
  if (edge.from != edge.to) {
    Draft same = draft;
    same.take_same_item(edge);
    if (!same.pattern.labels[edge.from].empty()) expand_negations(std::move(same), alternatives);
    draft.pattern.edges.push_back({edge.to, edge.from});
  }
  expand_negations(std::move(draft), alternatives);
}

}  // namespace rimppd
