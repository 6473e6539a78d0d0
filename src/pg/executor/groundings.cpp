#include "pg/executor/groundings.h"

#include "core/support/sort_distinct.h"
#include "pg/datum.h"
#include "pg/nodes.h"

namespace rimppd::pg {
namespace {

size_t bytes_in(const Lineage& lineage) {
  size_t bytes = lineage.capacity() * sizeof(Clause);
  for (const Clause& clause : lineage) {
    for (const ItemSet& label : clause.labels) bytes += 48 + label.capacity() * sizeof(ItemId);
    for (const Subquery& subquery : clause.subqueries) bytes += 48 + bytes_in(subquery.lineage);
  }
  return bytes;
}

}  // namespace

void refuse_undetermined_value() {
  throw Error(
      Cause::kNotSupported,
      "an aggregate's argument or a grouping set's column has several values in one session",
      "Use values that the session determines, or put the others in a plain GROUP BY.");
}

Groundings::Layout::Layout(const List* packed) {
  const auto layout = unpack<ClauseLayout>(packed);
  for (const auto* atom : each<List>(layout.atoms)) shape.push_back(unpack<PackedAtom>(atom));
  item_count = layout.item_count;
  for (const bool negated : {false, true}) {
    for (const auto* branches : each<List>(negated ? layout.missing : layout.existing)) {
      const auto parts = each<List>(branches);
      subqueries.emplace_back(negated, std::vector<Layout>(parts.begin(), parts.end()));
    }
  }
}

Groundings::Groundings(const ScanSpec& spec, std::span<ExprState*> queries, ScanState* scan,
                       MemoryContext scratch)
    : spec_(spec),
      queries_(queries),
      scan_(scan),
      layouts_(each<List>(spec.layouts).begin(), each<List>(spec.layouts).end()),
      links_(scan->ss_ScanTupleSlot->tts_tupleDescriptor, spec.first_link(), spec.link_count),
      keys_(scan->ss_ScanTupleSlot->tts_tupleDescriptor, spec.first_grounded_key(),
            spec.grounded_key_count),
      values_(scan->ss_ScanTupleSlot->tts_tupleDescriptor, spec.first_grounded_value(),
              spec.grounded_value_count),
      groups_(keys_, spec.grounded_key_order, scratch) {}

template <class Visit>
void Groundings::for_each_row(Datum rows, Visit visit) {
  const std::span<Datum> records = elements_of(rows).values;
  if (records.empty()) return;
  TupleTableSlot* slot = pg_call([&] {
    HeapTupleHeader first = DatumGetHeapTupleHeader(records[0]);
    return MakeSingleTupleTableSlot(
        lookup_rowtype_tupdesc_copy(RECORDOID, HeapTupleHeaderGetTypMod(first)), &TTSOpsVirtual);
  });
  TupleDesc layout = slot->tts_tupleDescriptor;
  for (const Datum record : records) {
    pg_call([&] {
      CHECK_FOR_INTERRUPTS();
      ExecStoreHeapTupleDatum(record, slot);
    });
    visit(Row{{slot->tts_values, static_cast<size_t>(layout->natts)}, slot->tts_isnull, layout});
  }
}

// prefers is neither true nor false of a NULL item, so those are left out.
ItemSet Groundings::read_items(const Row& row, int column) {
  if (row.nulls[column]) return {};
  if (TupleDescAttr(row.layout, column)->atttypid != TEXTARRAYOID) {
    return {dictionary_.add(bytes_of(row.values[column])).id};
  }
  const Elements names = elements_of(row.values[column]);
  ItemSet items;
  for (size_t i = 0; i < names.values.size(); i++) {
    if (!names.nulls[i]) items.push_back(dictionary_.add(bytes_of(names.values[i])).id);
  }
  sort_distinct(items);
  return items;
}

std::optional<Clause> Groundings::read_clause(const Layout& layout, const Row& row) {
  Clause clause{&layout.shape, {}, {}};
  int column = 0;
  for (; column < layout.item_count; column++) {
    if (clause.labels.emplace_back(read_items(row, column)).empty()) return std::nullopt;
  }
  for (const auto& [negated, branches] : layout.subqueries) {
    Lineage lineage;
    for (const Layout& branch : branches) {
      if (!row.nulls[column]) {
        for_each_row(row.values[column], [&](const Row& inner) {
          if (auto found = read_clause(branch, inner)) lineage.push_back(std::move(*found));
        });
      }
      column++;
    }
    if (lineage.empty() && !negated) return std::nullopt;
    compact(lineage);
    if (!lineage.empty()) clause.subqueries.push_back({negated, std::move(lineage)});
  }
  return clause;
}

const std::vector<Outcome>& Groundings::outcomes(Image links) {
  if (const auto known = known_links_.find(links)) return outcomes_[*known];
  runs_++;
  ExprContext* context = scan_->ps.ps_ExprContext;
  context->ecxt_scantuple = scan_->ss_ScanTupleSlot;
  links_.decode(links, context->ecxt_scantuple);

  std::vector<Outcome> outcomes;
  std::unordered_map<uint32_t, size_t> outcome_of_group;
  for (size_t i = 0; i < queries_.size(); i++) {
    const Scratch scratch(context->ecxt_per_tuple_memory);
    bool is_empty = false;
    const Datum rows = pg_call([&] { return ExecEvalExpr(queries_[i], context, &is_empty); });
    if (is_empty) continue;
    for_each_row(rows, [&](const Row& row) {
      std::optional<Clause> clause = read_clause(layouts_[i], row);
      if (!clause) return;
      const size_t first_value = row.values.size() - values_.count();
      const size_t first_key = first_value - keys_.count();
      const Image keys = keys_.encode(row.values.data() + first_key, row.nulls + first_key);
      const Image values = values_.encode(row.values.data() + first_value, row.nulls + first_value);
      const uint32_t group = groups_.group_of(keys);
      const auto [place, is_new] = outcome_of_group.try_emplace(group, outcomes.size());
      if (is_new) {
        outcomes.push_back({group,
                            {keys.begin(), keys.end()},
                            {values.begin(), values.end()},
                            std::vector<Lineage>(spec_.measure_count)});
      }
      Outcome& outcome = outcomes[place->second];
      if (!std::ranges::equal(outcome.values, values)) refuse_undetermined_value();
      outcome.lineages[list_nth_int(spec_.measures, static_cast<int>(i))].push_back(
          std::move(*clause));
    });
  }
  for (Outcome& outcome : outcomes) {
    outcome_bytes_ += 200 + (outcome.keys.size() + outcome.values.size()) * sizeof(uint64_t);
    for (Lineage& lineage : outcome.lineages) {
      compact(lineage);
      lineage.shrink_to_fit();
      outcome_bytes_ += bytes_in(lineage);
    }
  }
  known_links_.add(links);
  return outcomes_.emplace_back(std::move(outcomes));
}

void Groundings::load(const Outcome& outcome, TupleTableSlot* slot) const {
  keys_.decode(outcome.keys, slot);
  values_.decode(outcome.values, slot);
}

size_t Groundings::bytes() const {
  return outcome_bytes_ + 32 * outcomes_.size() + dictionary_.bytes() + known_links_.bytes() +
         groups_.bytes();
}

void Groundings::clear() {
  dictionary_ = {};
  known_links_ = {};
  outcomes_ = {};
  groups_.clear();
  outcome_bytes_ = 0;
}

}  // namespace rimppd::pg
