// A *record* is one packed contest: a RecordHeader, the items, the tiers' sizes, and the features'
// values, padded to a multiple of 4 bytes. A duel takes 44 bytes, and each of its features 12.
//
// Sums of floats depend on their order, so a fit reads the records sorted by their person, and then
// by a hash of their contents under the final numbers. Equal rows are counted in an integer.
#include "core/scores/comparison_store.h"

#include "core/support/bytes.h"
#include "core/support/effort.h"
#include "core/support/limits.h"

namespace rimppd {
namespace {

constexpr int kOffsetBits = 14;
constexpr size_t kBlockBytes = size_t{4} << kOffsetBits;
constexpr size_t kValueBytes = 12;  // of a FeatureValue, without the padding at its end

struct [[gnu::packed]] RecordHeader {
  size_t record_bytes() const {
    return (sizeof(RecordHeader) + size_t{2} * (items + tiers) + kValueBytes * values + 3) / 4 * 4;
  }

  uint32_t count;  // It is first, since it is the one part that equal records do not share.
  uint16_t items;
  uint16_t tiers;
  uint32_t values;
  double result;
  double weight;
  uint64_t person;
};

RecordHeader header_at(const char* record) {
  RecordHeader header;
  std::memcpy(&header, record, sizeof header);
  return header;
}

std::string_view whole_record(const char* record) {
  return {record, header_at(record).record_bytes()};
}

std::string_view without_count(std::string_view record) { return record.substr(sizeof(uint32_t)); }

void pack_record(const Contest& contest, uint32_t count, std::string& record) {
  const RecordHeader header{count,
                            static_cast<uint16_t>(contest.items.size()),
                            static_cast<uint16_t>(contest.sizes.size()),
                            static_cast<uint32_t>(contest.values.size()),
                            contest.result,
                            contest.weight,
                            contest.person};
  record.assign(header.record_bytes(), 0);
  char* next = record.data();
  const auto put = [&](const void* source, size_t bytes) {
    std::memcpy(std::exchange(next, next + bytes), source, bytes);
  };
  put(&header, sizeof header);
  for (const Position& item : contest.items) put(&item, sizeof item);
  for (const uint16_t& size : contest.sizes) put(&size, sizeof size);
  for (const FeatureValue& value : contest.values) put(&value, kValueBytes);
}

// Returns the record's count. The contest gets the weight of one row.
uint32_t unpack_record(const char* record, Contest& contest) {
  const auto get = [&](void* target, size_t bytes) {
    std::memcpy(target, std::exchange(record, record + bytes), bytes);
  };
  RecordHeader header;
  get(&header, sizeof header);
  contest.items.resize(header.items);
  contest.sizes.resize(header.tiers);
  contest.values.resize(header.values);
  for (Position& item : contest.items) get(&item, sizeof item);
  for (uint16_t& size : contest.sizes) get(&size, sizeof size);
  for (FeatureValue& value : contest.values) get(&value, kValueBytes);
  contest.result = header.result;
  contest.weight = header.weight;
  contest.person = header.person;
  return header.count;
}

uint32_t count_of_both(uint32_t a, uint32_t b) {
  check_limit(size_t{a} + b, UINT32_MAX, "equal rows in a fit");
  return a + b;
}

std::string_view text_of(std::span<const char> key) { return {key.data(), key.size()}; }

const char* type_name(FeatureType type) {
  constexpr std::array kNames{"a number", "a boolean", "a text"};
  return kNames.at(static_cast<size_t>(type));
}

}  // namespace

// New numbers for the items and the features, by their old ones.
struct ComparisonStore::Numbering {
  static constexpr uint16_t kLeftOut = UINT16_MAX;

  void apply(Contest& contest) const {
    if (!items.empty()) {
      for (Position& item : contest.items) item = items[item];
    }
    for (FeatureValue& value : contest.values) value.feature = features[value.feature];
    std::erase_if(contest.values,
                  [](const FeatureValue& value) { return value.feature == kLeftOut; });
  }

  Ranking items;
  std::vector<uint16_t> features;
};

char* ComparisonStore::record_at(Handle handle) {
  return blocks_[handle >> kOffsetBits].data() + size_t{4} * (handle % (1 << kOffsetBits));
}

const char* ComparisonStore::record_at(Handle handle) const {
  return blocks_[handle >> kOffsetBits].data() + size_t{4} * (handle % (1 << kOffsetBits));
}

template <class Visit>
void ComparisonStore::for_each_handle(Visit visit) const {
  for (size_t block = 0; block < blocks_.size(); block++) {
    poll_for_cancel();
    for (size_t offset = 0; offset < blocks_[block].size();) {
      visit(static_cast<Handle>(block << kOffsetBits | offset / 4));
      offset += header_at(&blocks_[block][offset]).record_bytes();
    }
  }
}

// The records lie in order of arrival, so in any other order each is a cache miss. A loop that is
// at `entries[at]` calls this to have the next ones fetched, many at once so that their waits
// overlap. Unless it is inlined, g++ sees no effect in it, and drops the call.
template <class Entry>
[[gnu::always_inline]] inline void ComparisonStore::fetch_ahead(const Metered<Entry>& entries,
                                                                size_t at) const {
  constexpr size_t kAtOnce = 32;
  constexpr size_t kCacheLine = 64;
  if (at % kAtOnce != 0) return;
  for (size_t i = at + kAtOnce; i < std::min(at + 2 * kAtOnce, entries.size()); i++) {
    __builtin_prefetch(record_at(entries[i].handle));
    __builtin_prefetch(record_at(entries[i].handle) + kCacheLine);
  }
}

size_t ComparisonStore::bytes() const {
  return items_.bytes() + features_.bytes() + feature_names_.bytes() + block_bytes_ +
         index_.size() * sizeof(Handle);
}

Position ComparisonStore::item_number(std::string_view name) {
  const auto [number, is_new] = items_.add(name);
  if (is_new) check_limit(items_.size(), kMaxFitItems, "items in a fit");
  return number;
}

uint16_t ComparisonStore::feature_number(const Feature& feature) {
  packed_.assign(1, static_cast<char>(feature.type));
  packed_.append(feature.name).append(1, '\0').append(feature.text);
  const auto [number, is_new] = features_.add(packed_);
  if (!is_new) return number;
  if (features_.size() > kMaxFeatures) {
    throw Error(Cause::kLimitExceeded,
                "too many features in a fit: " + quoted_value(feature.label()) +
                    " is one more than the limit of " + std::to_string(kMaxFeatures),
                "Each distinct value of a text counts as a feature.");
  }
  const auto [name, is_new_name] = feature_names_.add(feature.name);
  if (is_new_name) types_.push_back(feature.type);
  if (types_[name] == feature.type) return number;
  throw Error(Cause::kInvalidValue, "feature " + quoted_value(feature.name) + " is both " +
                                        type_name(std::min(types_[name], feature.type)) + " and " +
                                        type_name(std::max(types_[name], feature.type)));
}

Feature ComparisonStore::feature_at(uint32_t number) const {
  const std::string_view key = text_of(features_[number]);
  const size_t zero = key.find('\0', 1);
  return {key.substr(1, zero - 1), static_cast<FeatureType>(key[0]), 1, key.substr(zero + 1)};
}

void ComparisonStore::add(const Comparison& comparison) {
  if (comparison.weight == 0) return;
  if (comparison.has_rest_below && comparison.size() > 0)
    fewest_above_rest_ = std::min<uint32_t>(fewest_above_rest_, comparison.size());
  if (comparison.sizes.size() < 2) return;
  contest_.items.clear();
  for (const std::string_view name : comparison.items)
    contest_.items.push_back(has_scores_ ? item_number(name) : 0);
  contest_.sizes = comparison.sizes;
  contest_.result = comparison.result;
  contest_.weight = comparison.weight;
  // Two of a million persons share a hash, and so count as one, in about 1 of 18 million fits.
  contest_.person = comparison.person ? hash_sequence<char>(*comparison.person) | 1 : 0;
  contest_.values.clear();
  for (const Feature& feature : comparison.features) {
    const uint16_t number = feature_number(feature);
    if (feature.value != 0) contest_.values.push_back({feature.value, feature.owner, number});
  }
  add_contest(contest_, 1);
}

// Returns the slot of the index that has an equal record, or else the empty one where it belongs.
size_t ComparisonStore::find_slot(std::string_view record) const {
  const std::string_view key = without_count(record);
  const size_t mask = index_.size() - 1;
  for (size_t slot = hash_sequence<char>(key) & mask;; slot = (slot + 1) & mask) {
    if (index_[slot] == kNoHandle || without_count(whole_record(record_at(index_[slot]))) == key)
      return slot;
  }
}

void ComparisonStore::grow_index() {
  // Rows with measured features seldom repeat, and a large index costs each of them two cache
  // misses. These numbers are judgements. They do not change the fit, as sorting merges what is
  // left.
  constexpr size_t kTrialRecords = 1 << 16;
  const bool is_idle = record_count_ >= kTrialRecords && 100 * repeats_ < record_count_;
  if (is_idle && features_.size() > 0) {
    index_ = Metered<Handle>();
    return;
  }
  index_ = Metered<Handle>(2 * index_.size(), kNoHandle);
  const size_t mask = index_.size() - 1;
  // The records are distinct, so none needs comparing.
  for_each_handle([&](Handle handle) {
    size_t slot = hash_sequence<char>(without_count(whole_record(record_at(handle)))) & mask;
    while (index_[slot] != kNoHandle) slot = (slot + 1) & mask;
    index_[slot] = handle;
  });
}

// A record that is larger than a block gets one of its own. Only the first block starts small, for
// the sake of a query that has many small groups.
ComparisonStore::Handle ComparisonStore::append(std::string_view record) {
  if (blocks_.empty() || blocks_.back().size() + record.size() > kBlockBytes) {
    check_limit(blocks_.size() + 1, kNoHandle >> kOffsetBits, "blocks of 64 kB in a fit");
    blocks_.emplace_back().reserve(blocks_.size() > 1 ? std::max(kBlockBytes, record.size()) : 0);
    block_bytes_ += blocks_.back().capacity();
  }
  Metered<char>& block = blocks_.back();
  const auto handle = static_cast<Handle>((blocks_.size() - 1) << kOffsetBits | block.size() / 4);
  block_bytes_ -= block.capacity();
  block.insert(block.end(), record.begin(), record.end());
  block_bytes_ += block.capacity();
  record_count_++;
  if (bytes() > memory_limit_) throw_memory_limit("the fit");
  return handle;
}

void ComparisonStore::add_contest(const Contest& contest, uint32_t count) {
  has_persons_ |= contest.person != 0;
  if (!index_.empty() && 2 * record_count_ >= index_.size()) grow_index();
  pack_record(contest, count, packed_);
  Handle unindexed = kNoHandle;
  Handle& handle = index_.empty() ? unindexed : index_[find_slot(packed_)];
  if (handle == kNoHandle) {
    handle = append(packed_);
    return;
  }
  repeats_++;
  count = count_of_both(header_at(record_at(handle)).count, count);
  std::memcpy(record_at(handle), &count, sizeof count);
}

std::string ComparisonStore::serialised() const {
  std::string bytes;
  bytes.reserve(this->bytes());
  append_bytes(bytes, fewest_above_rest_);
  append_bytes(bytes, items_.size());
  for (uint32_t item = 0; item < items_.size(); item++) append_text(bytes, text_of(items_[item]));
  append_bytes(bytes, features_.size());
  for (uint32_t number = 0; number < features_.size(); number++) {
    const Feature feature = feature_at(number);
    append_text(bytes, feature.name);
    append_bytes(bytes, feature.type);
    append_text(bytes, feature.text);
  }
  for (const Metered<char>& block : blocks_) bytes.append(block.data(), block.size());
  return bytes;
}

void ComparisonStore::add_serialised(std::string_view bytes) {
  ByteReader reader(bytes, "state of a fit");
  fewest_above_rest_ = std::min(fewest_above_rest_, reader.value<uint32_t>());
  Numbering ours;
  for (auto left = reader.value<uint32_t>(); left > 0; left--)
    ours.items.push_back(item_number(reader.text()));
  for (auto left = reader.value<uint32_t>(); left > 0; left--) {
    const Feature feature{reader.text(), reader.value<FeatureType>(), 1, reader.text()};
    ours.features.push_back(feature_number(feature));
  }
  while (!reader.rest().empty()) {
    poll_for_cancel();
    const char* record = reader.bytes(header_at(reader.rest().data()).record_bytes()).data();
    const uint32_t count = unpack_record(record, contest_);
    ours.apply(contest_);
    add_contest(contest_, count);
  }
}

std::vector<std::string_view> ComparisonStore::partial_texts() const {
  std::vector<std::string_view> partial;
  if (std::ranges::count(types_, FeatureType::kText) == 0) return partial;
  std::vector<uint32_t> name_of(features_.size());
  for (uint32_t number = 0; number < features_.size(); number++)
    name_of[number] = feature_names_.find(feature_at(number).name).value();
  std::vector<int> owners(types_.size());  // by name, in the present contest
  std::vector<bool> is_partial(types_.size());
  Contest contest;
  for_each_handle([&](Handle handle) {
    unpack_record(record_at(handle), contest);
    for (const FeatureValue& value : contest.values) owners[name_of[value.feature]]++;
    for (const FeatureValue& value : contest.values) {
      const int count = std::exchange(owners[name_of[value.feature]], 0);
      if (count > 0 && count < contest.size()) is_partial[name_of[value.feature]] = true;
    }
  });
  for (uint32_t name = 0; name < types_.size(); name++) {
    if (is_partial[name] && types_[name] == FeatureType::kText)
      partial.push_back(text_of(feature_names_[name]));
  }
  std::ranges::sort(partial);
  return partial;
}

// Numbers the items and the features in byte order, and leaves out each text's first category.
ComparisonStore::Numbering ComparisonStore::numbering(Estimates& names) const {
  Numbering numbering{Ranking(items_.size()), std::vector<uint16_t>(features_.size())};
  Ranking order = identity_ranking(static_cast<int>(items_.size()));
  std::ranges::sort(order, {}, [&](Position item) { return text_of(items_[item]); });
  for (const Position item : order) {
    numbering.items[item] = names.items.size();
    names.items.emplace_back(text_of(items_[item]));
  }
  std::vector<std::pair<std::string, uint32_t>> labels;
  for (uint32_t number = 0; number < features_.size(); number++)
    labels.emplace_back(feature_at(number).label(), number);
  std::ranges::sort(labels);
  SequenceTable<char> texts;  // the names that have their baseline
  for (size_t i = 0; i < labels.size(); i++) {
    const auto& [label, number] = labels[i];
    if (i > 0 && label == labels[i - 1].first) {
      throw Error(Cause::kInvalidValue, "two features are both called " + quoted_value(label),
                  "Rename the one that has an equals sign in its name.");
    }
    const Feature feature = feature_at(number);
    const bool is_baseline = feature.type == FeatureType::kText && texts.add(feature.name).is_new;
    numbering.features[number] = is_baseline ? Numbering::kLeftOut : names.features.size();
    (is_baseline ? names.baselines : names.features).push_back(label);
  }
  return numbering;
}

// Returns the distinct records, in the order that the top of this file describes.
Metered<ComparisonStore::CountedRecord> ComparisonStore::sorted_records(
    const Numbering& numbering) const {
  // Sorting needs a copy of the keys, so they are kept short.
  struct Entry {
    uint64_t person_or_hash;
    uint32_t hash;
    Handle handle;
  };
  Contest contest;
  const auto renumbered = [&](Handle handle, std::string& record) -> std::string_view {
    unpack_record(record_at(handle), contest);
    numbering.apply(contest);
    pack_record(contest, 0, record);
    return record;
  };
  std::array<std::string, 2> scratch;
  Metered<Entry> entries;
  entries.reserve(record_count_);
  for_each_handle([&](Handle handle) {
    const uint64_t hash = hash_sequence<char>(renumbered(handle, scratch[0]));
    entries.push_back(
        {contest.person != 0 ? contest.person : hash, static_cast<uint32_t>(hash), handle});
  });
  Effort effort;
  const auto is_before = [&](const Entry& a, const Entry& b) {
    effort.spend(4);
    if (a.person_or_hash != b.person_or_hash) return a.person_or_hash < b.person_or_hash;
    if (a.hash != b.hash) return a.hash < b.hash;
    return renumbered(a.handle, scratch[0]) < renumbered(b.handle, scratch[1]);
  };
  std::ranges::sort(entries, is_before);
  Metered<CountedRecord> records;
  records.reserve(entries.size());
  for (size_t i = 0; i < entries.size(); i++) {
    fetch_ahead(entries, i);
    if (i == 0 || is_before(entries[i - 1], entries[i])) records.push_back({entries[i].handle, 0});
    records.back().count =
        count_of_both(records.back().count, header_at(record_at(entries[i].handle)).count);
  }
  return records;
}

Contests ComparisonStore::contests(Estimates& names) const {
  Numbering numbers = numbering(names);
  auto records = std::make_shared<const Metered<CountedRecord>>(sorted_records(numbers));
  const auto for_each = [this, numbers = std::move(numbers), records](const VisitContest& visit) {
    Contest contest;
    for (size_t i = 0; const auto& [handle, count] : *records) {
      if (i % 64 == 0 || contest.size() > 2) poll_for_cancel();
      fetch_ahead(*records, i++);
      unpack_record(record_at(handle), contest);
      contest.weight *= count;
      numbers.apply(contest);
      visit(contest);
    }
  };
  return {names.items.size(), names.features.size(), for_each, has_persons_};
}

}  // namespace rimppd
