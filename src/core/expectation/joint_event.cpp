#include "core/expectation/joint_event.h"

#include <map>

#include "core/support/bits.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

bool comes_before(const JointEvent& a, const JointEvent& b) {
  if (a.is_leaf() != b.is_leaf()) return a.is_leaf();
  if (a.is_leaf()) return a.model != b.model ? a.model < b.model : a.event < b.event;
  return std::ranges::lexicographical_compare(a.children, b.children, comes_before);
}

// Returns the AND or the OR of the children, in canonical form. Their order may follow that of the
// table's rows, which must change no answer, so they are sorted.
JointEvent joined(std::vector<JointEvent> children, bool needs_all) {
  std::map<int, std::vector<Event>> leaves;
  JointEvent whole{0, {}, needs_all};
  while (!children.empty()) {
    JointEvent child = std::move(children.back());
    children.pop_back();
    if (child.is_leaf()) {
      leaves[child.model].push_back(std::move(child.event));
    } else if (child.needs_all == needs_all) {
      std::ranges::move(child.children, std::back_inserter(children));
    } else {
      whole.children.push_back(std::move(child));
    }
  }
  for (auto& [model, events] : leaves) {
    JointEvent leaf{model, needs_all ? all_of(std::move(events)) : any_of(std::move(events))};
    if (needs_all ? leaf.is_impossible() : leaf.is_certain()) return leaf;
    if (leaf.event.pattern_count() > 0) whole.children.push_back(std::move(leaf));
  }
  if (whole.children.empty()) return {0, needs_all ? Event::certain() : Event::impossible()};
  if (whole.children.size() == 1) return std::move(whole.children[0]);
  std::ranges::sort(whole.children, comes_before);
  return whole;
}

JointEvent negated(JointEvent joint) {
  if (joint.is_leaf()) return {joint.model, negation(std::move(joint.event))};
  for (JointEvent& child : joint.children) child = negated(std::move(child));
  return (joint.needs_all ? JointEvent::any_of : JointEvent::all_of)(std::move(joint.children));
}

// Returns the atom's operands that are labels of items. The second operand of kRankIn is a set of
// ranks.
std::span<const uint16_t> item_labels_of(const Atom& atom) {
  switch (atom.kind) {
    case AtomKind::kPrefers:
      return atom.operands;
    case AtomKind::kRankIn:
      return std::span(atom.operands).first(1);
    case AtomKind::kModelIsNull:
      break;
  }
  return {};
}

// Returns the clause's atoms about one model, as an event of that model. Their labels are copied
// into a clause of their own: first those of items and then the sets of ranks, as a Clause
// requires.
Event bind_atoms(const Clause& clause, int model, const Binder& binder) {
  Shape shape;
  std::ranges::copy_if(*clause.shape, std::back_inserter(shape),
                       [&](const Atom& atom) { return atom.model == model; });
  Clause own{&shape, {}, {}};
  std::map<int, uint16_t> numbers;
  const auto renumber = [&](uint16_t& label) {
    const auto [entry, is_new] = numbers.try_emplace(label, own.labels.size());
    if (is_new) own.labels.push_back(clause.labels[label]);
    label = entry->second;
  };
  for (Atom& atom : shape) {
    for (size_t i = 0; i < item_labels_of(atom).size(); i++) renumber(atom.operands[i]);
  }
  for (Atom& atom : shape) {
    if (atom.kind == AtomKind::kRankIn) renumber(atom.operands[1]);
  }
  return binder.bind(own);
}

// Adds the ways in which a clause can hold. An event of one model lets each label take any of its
// items. But "some x that both people rank first" needs the same x in both models, so a label that
// several models use is split into one alternative for each item.
void add_alternatives(Clause clause, Models models, std::vector<JointEvent>& alternatives) {
  poll_for_cancel();
  std::vector<uint64_t> models_using(clause.labels.size());
  for (const Atom& atom : *clause.shape) {
    for (const uint16_t label : item_labels_of(atom))
      models_using[label] |= bit_in_word(atom.model);
  }
  for (size_t label = 0; label < models_using.size(); label++) {
    if (std::popcount(models_using[label]) < 2 || clause.labels[label].size() < 2) continue;
    for (const ItemId item : std::exchange(clause.labels[label], {})) {
      clause.labels[label] = {item};
      add_alternatives(clause, models, alternatives);
    }
    return;
  }
  std::vector<JointEvent> children;
  children.reserve(models.size() + clause.subqueries.size());
  for (int model = 0; model < std::ssize(models); model++) {
    children.push_back({model, bind_atoms(clause, model, models[model]->binder())});
  }
  for (const Subquery& subquery : clause.subqueries) {
    JointEvent exists = bind_jointly(subquery.lineage, models);
    children.push_back(subquery.negated ? negated(std::move(exists)) : std::move(exists));
  }
  check_limit(alternatives.size() + 1, kMaxPatterns, "ways for several models to share items");
  alternatives.push_back(JointEvent::all_of(std::move(children)));
}

}  // namespace

JointEvent JointEvent::any_of(std::vector<JointEvent> children) {
  return joined(std::move(children), false);
}

JointEvent JointEvent::all_of(std::vector<JointEvent> children) {
  return joined(std::move(children), true);
}

uint64_t JointEvent::models() const {
  uint64_t used = is_leaf() && event.pattern_count() > 0 ? bit_in_word(model) : 0;
  for (const JointEvent& child : children) used |= child.models();
  return used;
}

JointEvent JointEvent::assuming(const JointEvent& leaf, bool holds) const {
  if (is_leaf()) {
    if (model != leaf.model || event != leaf.event) return *this;
    return {model, holds ? Event::certain() : Event::impossible()};
  }
  std::vector<JointEvent> rest;
  rest.reserve(children.size());
  for (const JointEvent& child : children) rest.push_back(child.assuming(leaf, holds));
  return joined(std::move(rest), needs_all);
}

bool JointEvent::holds_in(std::span<const Places> world) const {
  if (is_leaf()) return holds(event, world[model]);
  const auto holds_here = [&](const JointEvent& child) { return child.holds_in(world); };
  return needs_all ? std::ranges::all_of(children, holds_here)
                   : std::ranges::any_of(children, holds_here);
}

JointEvent bind_jointly(const Lineage& lineage, Models models) {
  if (models.size() == 1) return {0, models[0]->binder().bind(lineage)};
  std::vector<JointEvent> alternatives;
  for (const Clause& clause : lineage) add_alternatives(clause, models, alternatives);
  return JointEvent::any_of(std::move(alternatives));
}

}  // namespace rimppd
