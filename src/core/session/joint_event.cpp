#include "core/session/joint_event.h"

#include <map>

#include "core/support/bits.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

JointEvent joined(std::vector<JointEvent> parts, bool needs_all) {
  std::map<int, std::vector<Event>> leaves;
  JointEvent whole{0, {}, needs_all};
  while (!parts.empty()) {
    JointEvent part = std::move(parts.back());
    parts.pop_back();
    if (part.is_leaf()) {
      leaves[part.model].push_back(std::move(part.event));
    } else if (part.needs_all == needs_all) {
      std::ranges::move(part.parts, std::back_inserter(parts));
    } else {
      whole.parts.push_back(std::move(part));
    }
  }
  for (auto& [model, events] : leaves) {
    JointEvent leaf{model, needs_all ? all_of(std::move(events)) : any_of(std::move(events))};
    if (needs_all ? leaf.is_impossible() : leaf.is_certain()) return leaf;
    if (leaf.event.pattern_count() > 0) whole.parts.push_back(std::move(leaf));
  }
  if (whole.parts.empty()) return {0, needs_all ? Event::certain() : Event::impossible()};
  if (whole.parts.size() == 1) return std::move(whole.parts[0]);
  return whole;
}

JointEvent negated(JointEvent joint) {
  if (joint.is_leaf()) return {joint.model, negation(std::move(joint.event))};
  for (JointEvent& part : joint.parts) part = negated(std::move(part));
  return (joint.needs_all ? JointEvent::any_of : JointEvent::all_of)(std::move(joint.parts));
}

std::span<const uint16_t> items_of(const Atom& atom) {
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

// The clause's atoms about one model, as an event of that model.
Event bind_atoms(const Clause& clause, int model, const Binder& binder) {
  Shape shape;
  std::ranges::copy_if(*clause.shape, std::back_inserter(shape),
                       [&](const Atom& atom) { return atom.model == model; });
  Clause part{&shape, {}, {}};
  std::map<int, uint16_t> numbers;
  const auto renumber = [&](uint16_t& label) {
    const auto [place, is_new] = numbers.try_emplace(label, part.labels.size());
    if (is_new) part.labels.push_back(clause.labels[label]);
    label = place->second;
  };
  for (Atom& atom : shape) {
    for (size_t i = 0; i < items_of(atom).size(); i++) renumber(atom.operands[i]);
  }
  for (Atom& atom : shape) {
    if (atom.kind == AtomKind::kRankIn) renumber(atom.operands[1]);
  }
  return binder.bind(part);
}

// Models that share a label must agree on its item, so each item is an alternative of its own.
void add_alternatives(Clause clause, Models models, std::vector<JointEvent>& alternatives) {
  poll_for_cancel();
  std::vector<uint64_t> users(clause.labels.size());
  for (const Atom& atom : *clause.shape) {
    for (const uint16_t label : items_of(atom)) users[label] |= bit_in_word(atom.model);
  }
  for (size_t label = 0; label < users.size(); label++) {
    if (std::popcount(users[label]) < 2 || clause.labels[label].size() < 2) continue;
    for (const ItemId item : std::exchange(clause.labels[label], {})) {
      clause.labels[label] = {item};
      add_alternatives(clause, models, alternatives);
    }
    return;
  }
  std::vector<JointEvent> parts;
  parts.reserve(models.size() + clause.subqueries.size());
  for (int model = 0; model < std::ssize(models); model++) {
    parts.push_back({model, bind_atoms(clause, model, models[model]->binder())});
  }
  for (const Subquery& subquery : clause.subqueries) {
    JointEvent exists = bind_jointly(subquery.lineage, models);
    parts.push_back(subquery.negated ? negated(std::move(exists)) : std::move(exists));
  }
  check_limit(alternatives.size() + 1, kMaxPatterns, "ways for several models to share items");
  alternatives.push_back(JointEvent::all_of(std::move(parts)));
}

bool comes_before(const JointEvent& a, const JointEvent& b) {
  if (a.is_leaf() != b.is_leaf()) return a.is_leaf();
  if (a.is_leaf()) return a.model != b.model ? a.model < b.model : a.event < b.event;
  return std::ranges::lexicographical_compare(a.parts, b.parts, comes_before);
}

// The order of the clauses follows that of the rows, which must change no answer.
JointEvent in_order(JointEvent joint) {
  std::ranges::sort(joint.parts, comes_before);
  return joint;
}

}  // namespace

JointEvent JointEvent::any_of(std::vector<JointEvent> parts) {
  return in_order(joined(std::move(parts), false));
}

JointEvent JointEvent::all_of(std::vector<JointEvent> parts) {
  return in_order(joined(std::move(parts), true));
}

uint64_t JointEvent::models() const {
  uint64_t used = is_leaf() && event.pattern_count() > 0 ? bit_in_word(model) : 0;
  for (const JointEvent& part : parts) used |= part.models();
  return used;
}

JointEvent JointEvent::assuming(const JointEvent& leaf, bool holds) const {
  if (is_leaf()) {
    if (model != leaf.model || event != leaf.event) return *this;
    return {model, holds ? Event::certain() : Event::impossible()};
  }
  std::vector<JointEvent> rest;
  rest.reserve(parts.size());
  for (const JointEvent& part : parts) rest.push_back(part.assuming(leaf, holds));
  return in_order(joined(std::move(rest), needs_all));
}

bool JointEvent::holds_in(std::span<const Places> world) const {
  if (is_leaf()) return holds(event, world[model]);
  const auto holds_here = [&](const JointEvent& part) { return part.holds_in(world); };
  return needs_all ? std::ranges::all_of(parts, holds_here)
                   : std::ranges::any_of(parts, holds_here);
}

JointEvent bind_jointly(const Lineage& lineage, Models models) {
  if (models.size() == 1) return {0, models[0]->binder().bind(lineage)};
  std::vector<JointEvent> alternatives;
  for (const Clause& clause : lineage) add_alternatives(clause, models, alternatives);
  return JointEvent::any_of(std::move(alternatives));
}

}  // namespace rimppd
