#include "pg/executor/grounding/lineage_reader.h"

#include "core/support/sort_distinct.h"
#include "pg/datum.h"
#include "pg/nodes.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {
namespace {

// Reads a text or a text[]. NULL items are left out, since `prefers` is neither true nor
// false for them.
ItemSet read_label(const LineageReader::Row& row, int column, Dictionary& dictionary) {
  if (row.nulls[column]) return {};
  if (TupleDescAttr(row.layout, column)->atttypid != TEXTARRAYOID) {
    return {dictionary.add(bytes_of(row.values[column])).id};
  }
  const Elements names = elements_of(row.values[column]);
  ItemSet items;
  for (size_t i = 0; i < names.values.size(); i++) {
    if (!names.nulls[i]) items.push_back(dictionary.add(bytes_of(names.values[i])).id);
  }
  sort_distinct(items);
  return items;
}

RankSet read_ranks(Datum is_wanted) {
  const Elements flags = elements_of(is_wanted);
  RankSet ranks;
  for (uint32_t rank = 0; rank < flags.values.size(); rank++) {
    if (!flags.nulls[rank] && DatumGetBool(flags.values[rank])) ranks.push_back(rank);
  }
  return ranks;
}

bool prefers_item_to_itself(const Atom& atom, const Clause& clause) {
  if (atom.kind != AtomKind::kPrefers || atom.negated) return false;
  const ItemSet& winners = clause.labels[atom.operands[0]];
  return winners.size() == 1 && winners == clause.labels[atom.operands[1]];
}

}  // namespace

LineageReader::LineageReader(const List* layout) {
  const auto clause = unpack<ClauseLayout>(layout);
  for (const auto* atom : each<List>(clause.atoms)) shape_.push_back(unpack<PackedAtom>(atom));
  item_count_ = clause.item_count;
  rank_set_count_ = clause.rank_set_count;
  for (const bool negated : {false, true}) {
    for (const auto* branches : each<List>(negated ? clause.missing : clause.existing)) {
      const auto layouts = each<List>(branches);
      subqueries_.emplace_back(negated, std::vector<LineageReader>(layouts.begin(), layouts.end()));
    }
  }
}

void LineageReader::read(std::span<const Datum> records, Dictionary& dictionary,
                         const Visit& visit) const {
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
    const Row row{{slot->tts_values, static_cast<size_t>(layout->natts)}, slot->tts_isnull, layout};
    if (std::optional<Clause> clause = read_clause(row, dictionary)) visit(std::move(*clause), row);
  }
}

// Returns nothing if the clause cannot hold: it has an empty label or set of ranks, it prefers an
// item to itself, or it requires a subquery that has no clauses.
std::optional<Clause> LineageReader::read_clause(const Row& row, Dictionary& dictionary) const {
  Clause clause{&shape_, {}, {}};
  int column = 0;
  for (; column < item_count_ + rank_set_count_; column++) {
    clause.labels.push_back(column < item_count_ ? read_label(row, column, dictionary)
                                                 : read_ranks(row.values[column]));
    if (clause.labels.back().empty()) return std::nullopt;
  }
  if (std::ranges::any_of(shape_,
                          [&](const Atom& atom) { return prefers_item_to_itself(atom, clause); })) {
    return std::nullopt;
  }
  for (const auto& [negated, branches] : subqueries_) {
    Lineage lineage;
    for (const LineageReader& branch : branches) {
      if (!row.nulls[column]) {
        branch.read(elements_of(row.values[column]).values, dictionary,
                    [&](Clause inner, const Row& /*row*/) { lineage.push_back(std::move(inner)); });
      }
      column++;
    }
    // Without clauses, an EXISTS is false. A NOT EXISTS is then true, and can be left out.
    if (lineage.empty() && !negated) return std::nullopt;
    compact(lineage);
    if (!lineage.empty()) clause.subqueries.push_back({negated, std::move(lineage)});
  }
  return clause;
}

}  // namespace rimppd::pg
