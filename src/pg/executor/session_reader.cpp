#include "pg/executor/session_reader.h"

#include "core/support/effort.h"
#include "pg/datum.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

constexpr size_t kPartitions = 32;
// Partitions this deep are no longer split by group, or at all.
constexpr int kDeepestByGroup = 3;
constexpr int kDeepest = 8;

}  // namespace

SessionReader::SessionReader(const ScanSpec& spec, PlanState* child, TupleDesc layout,
                             MemoryContext scratch)
    : spec_(spec),
      child_(child),
      scratch_(scratch),
      room_(store_bytes()),
      model_(layout, ScanSpec::kModel, 1),
      identity_(layout, ScanSpec::kFirstIdentity, spec.identity_count),
      links_(layout, spec.first_link(), spec.link_count),
      keys_(layout, spec.first_session_key(), spec.session_key_count),
      values_(layout, spec.first_session_value(), spec.session_value_count),
      groups_(keys_, spec.session_key_order, scratch) {}

void SessionReader::reset() {
  clear_batch();
  partitions_.push_back(std::exchange(source_, {}));
  for (const Source& partition : std::exchange(partitions_, {})) {
    if (partition.file != nullptr) pg_call([&] { BufFileClose(partition.file); });
  }
  has_read_child_ = false;
}

void SessionReader::clear_batch() {
  images_ = {};
  images_.add({});
  groups_.clear();
  rows_.clear();
  identities_.clear();
  next_row_ = 0;
}

bool SessionReader::is_full() const {
  const size_t bytes = images_.bytes() + groups_.bytes() + rows_.size() * sizeof(SessionRow) +
                       identities_.size() * sizeof(uint64_t);
  return bytes > room_ && rows_.size() > 1;
}

bool SessionReader::read_batch() {
  const bool may_split = !spec_.has_repeated_sessions && !spec_.ranks_groups();
  for (clear_batch(); rows_.empty();) {
    if (has_read_child_) {
      if (partitions_.empty()) return false;
      source_ = partitions_.back();
      partitions_.pop_back();
      pg_call([&] {
        if (BufFileSeek(source_.file, 0, 0, SEEK_SET) != 0) elog(ERROR, "could not rewind a file");
      });
    }
    const size_t first_partition = partitions_.size();
    while (source_.file != nullptr ? read_from_file() : read_from_child()) {
      if (!is_full()) continue;
      if (may_split) return true;
      spill(first_partition);
    }
    has_read_child_ = true;
    if (partitions_.size() > first_partition) spill(first_partition);
    if (BufFile* file = std::exchange(source_.file, nullptr)) pg_call([&] { BufFileClose(file); });
  }
  sort_rows();
  return true;
}

bool SessionReader::read_from_child() {
  TupleTableSlot* slot = pg_call([&] {
    TupleTableSlot* next = ExecProcNode(child_);
    if (!TupIsNull(next)) slot_getallattrs(next);
    return next;
  });
  if (TupIsNull(slot)) return false;
  // An outer join's padding is no session.
  const std::span is_null(slot->tts_isnull + ScanSpec::kFirstIdentity, identity_.count());
  if (std::ranges::find(is_null, true) != is_null.end()) return true;
  for (int i = 0; i < identity_.count(); i++) {
    uint64_t word = slot->tts_values[ScanSpec::kFirstIdentity + i];
    if (identity_.type(i) == TIDOID) {
      const auto* address = reinterpret_cast<ItemPointer>(DatumGetPointer(word));
      word = uint64_t{ItemPointerGetBlockNumberNoCheck(address)} << 16 | address->ip_posid;
    }
    identities_.push_back(word);
  }
  std::array<uint32_t, 4> ids{};
  {
    const Scratch scratch(scratch_);
    ids = {add_image(model_.encode(slot)), add_image(links_.encode(slot)),
           add_image(keys_.encode(slot)), add_image(values_.encode(slot))};
  }
  add_row(ids[0], ids[1], ids[2], ids[3]);
  return true;
}

void SessionReader::add_row(uint32_t model, uint32_t links, uint32_t keys, uint32_t values) {
  rows_.push_back({model, links, keys, values, static_cast<uint32_t>(rows_.size()),
                   groups_.group_of(images_[keys])});
}

// A record is its length in words, the identity, and four images, each after its own length.
bool SessionReader::read_from_file() {
  const auto read = [&](void* into, size_t words) {
    return pg_call([&] {
      CHECK_FOR_INTERRUPTS();
      const size_t bytes = BufFileRead(source_.file, into, words * sizeof(uint64_t));
      if (bytes != 0 && bytes != words * sizeof(uint64_t))
        elog(ERROR, "a temporary file is cut short");
      return bytes != 0;
    });
  };
  uint64_t length = 0;
  if (!read(&length, 1)) return false;
  record_.resize(length);
  read(record_.data(), length);
  identities_.insert(identities_.end(), record_.begin(), record_.begin() + identity_.count());
  Image rest = Image(record_).subspan(identity_.count());
  std::array<uint32_t, 4> ids{};
  for (uint32_t& id : ids) {
    id = add_image(rest.subspan(1, rest[0]));
    rest = rest.subspan(1 + rest[0]);
  }
  add_row(ids[0], ids[1], ids[2], ids[3]);
  return true;
}

void SessionReader::spill(size_t first_partition) {
  if (source_.depth == kDeepest) throw_memory_limit("one session's joined rows");
  const bool by_group = spec_.ranks_groups() && source_.depth < kDeepestByGroup;
  while (partitions_.size() < first_partition + kPartitions) {
    partitions_.push_back(
        {pg_call([] { return BufFileCreateTemp(false); }), source_.depth + 1, by_group});
  }
  for (const SessionRow& row : rows_) {
    const Image session = identity(row);
    record_.assign(1, 0);
    record_.insert(record_.end(), session.begin(), session.end());
    for (const uint32_t id : {row.model, row.links, row.keys, row.values}) {
      record_.push_back(images_[id].size());
      record_.insert(record_.end(), images_[id].begin(), images_[id].end());
    }
    record_[0] = record_.size() - 1;
    const uint64_t hash = by_group                      ? groups_.hash(images_[row.keys])
                          : spec_.has_repeated_sessions ? hash_sequence(session)
                                                        : row.number;
    BufFile* file = partitions_[first_partition + hash_mix(hash, source_.depth) % kPartitions].file;
    pg_call([&] {
      CHECK_FOR_INTERRUPTS();
      BufFileWrite(file, record_.data(), record_.size() * sizeof(uint64_t));
    });
  }
  clear_batch();
}

Image SessionReader::identity(const SessionRow& row) const {
  return Image(identities_).subspan(size_t{row.number} * identity_.count(), identity_.count());
}

void SessionReader::sort_rows() {
  Effort effort;
  const auto before = [&](const SessionRow& a, const SessionRow& b) {
    effort.spend(4);
    if (spec_.ranks_groups() && a.group != b.group) return a.group < b.group;
    return std::ranges::lexicographical_compare(identity(a), identity(b));
  };
  if (!std::ranges::is_sorted(rows_, before)) std::ranges::stable_sort(rows_, before);
}

bool SessionReader::is_at_new_group() const {
  return next_row_ == 0 || next_row_ == rows_.size() ||
         rows_[next_row_].group != rows_[next_row_ - 1].group;
}

std::span<const SessionRow> SessionReader::next_session() {
  const size_t first = next_row_;
  if (first == rows_.size()) return {};
  next_row_++;
  while (spec_.has_repeated_sessions && next_row_ < rows_.size() &&
         std::ranges::equal(identity(rows_[first]), identity(rows_[next_row_])) &&
         !(spec_.ranks_groups() && is_at_new_group())) {
    next_row_++;
  }
  return rows().subspan(first, next_row_ - first);
}

std::optional<std::string_view> SessionReader::model_bytes(uint32_t id) const {
  Datum model = 0;
  bool is_null = false;
  model_.decode(images_[id], &model, &is_null);
  return is_null ? std::nullopt : std::optional(bytes_of(model));
}

void SessionReader::load(const SessionRow& row, TupleTableSlot* slot) const {
  keys_.decode(images_[row.keys], slot);
  values_.decode(images_[row.values], slot);
}

}  // namespace rimppd::pg
