#include "pg/executor/store/session_reader.h"

#include "core/session/bound_model.h"
#include "core/support/bits.h"
#include "pg/settings.h"

namespace rimppd::pg {

SessionReader::SessionReader(ScanContext& scan, Groundings& groundings, SessionStore& store,
                             ItemWatch& watch)
    : scan_(scan),
      groundings_(groundings),
      watch_(watch),
      gatherer_(scan, groundings, store),
      models_(store.models()),
      links_(scan.columns(scan.spec.first_link(), scan.spec.link_count)),
      keys_(scan.session_keys()),
      is_skipped_(scan.spec.session_value_count()) {
  for (int i = 0; i < scan.spec.session_value_count(); i++) {
    values_.push_back(scan.columns(scan.spec.first_session_value() + i, 1));
  }
}

void SessionReader::clear() {
  gatherer_.clear();
  classes_ = {};
  possible_ = OwnedImage();
}

// Copies the child's next row into the scan's slot. Returns false at the end.
bool SessionReader::fetch() {
  TupleTableSlot* from = pg_call([&] {
    MemoryContextReset(scan_.row_memory());
    TupleTableSlot* next = ExecProcNode(as<PlanState>(linitial(scan_.node->custom_ps)));
    if (!TupIsNull(next)) slot_getallattrs(next);
    return next;
  });
  if (TupIsNull(from)) return false;
  std::copy_n(from->tts_values, scan_.spec.column_count(), scan_.slot()->tts_values);
  std::copy_n(from->tts_isnull, scan_.spec.column_count(), scan_.slot()->tts_isnull);
  return true;
}

// Returns a word for each identity column. The first says whether the row is a session, as opposed
// to an outer join's padding. The others are table OIDs, ctids and row numbers. None of those is
// ever 0, so 0 can stand for NULL.
Image SessionReader::read_identity() {
  const TupleTableSlot* slot = scan_.slot();
  identity_.clear();
  for (int column = scan_.spec.first_identity(); column < scan_.spec.column_count(); column++) {
    uint64_t word = slot->tts_isnull[column] ? 0 : slot->tts_values[column];
    if (word != 0 && TupleDescAttr(slot->tts_tupleDescriptor, column)->atttypid == TIDOID) {
      const auto* address = reinterpret_cast<ItemPointer>(DatumGetPointer(word));
      word = uint64_t{ItemPointerGetBlockNumberNoCheck(address)} << 16 | address->ip_posid;
    }
    identity_.push_back(word);
  }
  return identity_;
}

bool SessionReader::read_row() {
  if (!fetch()) {
    gatherer_.finish();
    clear();
    return false;
  }
  SessionImages row;
  {
    const Scratch scratch(scan_.scratch);
    const TupleTableSlot* slot = scan_.slot();
    std::optional<ModelView> model;
    if (!slot->tts_isnull[ScanSpec::kModel]) {
      watch_.see(model.emplace(model_reader_.read(slot->tts_values[ScanSpec::kModel])));
    }
    row.model = models_.encode(model);
    counted_links_.clear();
    append_counted(counted_links_, links_.encode(scan_.slot()));
    row.links = counted_links_;
  }
  Image identity = read_identity();
  if (!identity.empty() && !DatumGetBool(identity[0])) {
    if (models_.decode(row.model)) {
      throw Error(Cause::kNotSupported,
                  "a row that an outer join padded is no session, yet it has a model",
                  "Compute the fallback model in a subquery. Each of its rows is then a session.");
    }
    row.model = ModelImages::kPadding;
    identity = {};
  }
  // A row that cannot count is not stored, though the caller may still yield it as a plain row.
  if (!evaluate_deferred(row) || !scan_.passes(scan_.on_session_keys)) return true;
  {
    const Scratch scratch(scan_.scratch);
    row.keys = keys_.encode(scan_.slot());
    row.values = encode_values();
  }
  gatherer_.add(identity, row);
  return true;
}

// Returns a bit for each measure, which is set unless the row is known to fail it in every world.
Image SessionReader::possible_measures(const SessionImages& row) {
  const size_t width = words_for_bits(scan_.spec.measure_count);
  if (classes_.bytes() > store_bytes() / 4) {
    classes_ = {};
    possible_.clear();
  }
  const auto [id, is_new] =
      classes_.add(std::array{hash_sequence(row.links), ModelImages::hash(row.model)});
  possible_.resize(classes_.size() * width);
  const auto possible = std::span(possible_).subspan(id * width, width);
  if (!is_new) return possible;
  const Grounding& grounding = groundings_.of(row.links);
  const BoundModel model(groundings_.dictionary(), models_.decode(row.model));
  for (int measure = 0; measure < scan_.spec.measure_count; measure++) {
    if (std::ranges::any_of(grounding.groups, [&](const GroundedGroup& group) {
          return model.is_possible(group.measures[measure].lineage, scan_.settings);
        })) {
      set_bit(possible, measure);
    }
  }
  return possible;
}

// Evaluates the deferred columns into the slot. A value is skipped if the row cannot pass its
// measure. If the row can pass no measure, it is in no group: even its keys are then left
// unevaluated, and the result is false.
bool SessionReader::evaluate_deferred(const SessionImages& row) {
  if (scan_.deferred.empty()) return true;
  const ScanSpec& spec = scan_.spec;
  const Image possible = possible_measures(row);
  if (std::ranges::count(possible, 0) == std::ssize(possible)) return false;
  for (int i = 0; i < std::ssize(scan_.deferred); i++) {
    const int column = list_nth_int(spec.deferred_columns, i);
    if (const int value = column - spec.first_session_value(); value >= 0) {
      is_skipped_[value] = !has_bit(possible, list_nth_int(spec.session_value_measures, value));
      if (is_skipped_[value]) continue;
    }
    TupleTableSlot* slot = scan_.slot();
    slot->tts_values[column] = scan_.evaluate(scan_.deferred[i], &slot->tts_isnull[column]);
  }
  return true;
}

// Returns a counted image for each session value. That of a skipped value is empty, which differs
// from the image of NULL.
Image SessionReader::encode_values() {
  counted_values_.clear();
  for (size_t i = 0; i < values_.size(); i++) {
    append_counted(counted_values_, is_skipped_[i] ? Image() : values_[i].encode(scan_.slot()));
  }
  return counted_values_;
}

}  // namespace rimppd::pg
