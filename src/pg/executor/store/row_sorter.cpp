#include "pg/executor/store/row_sorter.h"

#include "pg/settings.h"

namespace rimppd::pg {
namespace {

Image without_count(const OwnedImage& record) { return Image(record).first(record.size() - 1); }

}  // namespace

RowSorter::RowSorter(size_t order_words, bool rows_repeat, MemoryContext context)
    : order_words_(order_words),
      rows_repeat_(rows_repeat),
      memory_limit_(store_bytes()),
      runs_(order_words, context) {}

void RowSorter::add(Image order, const SessionImages& row) {
  const uint64_t links = images_.add(row.links).id;
  record_.assign(order.begin(), order.end());
  record_.push_back(links << 32 | images_.add(row.model).id);
  append_counted(record_, row.keys);
  append_counted(record_, row.values);
  if (!rows_repeat_) {
    rows_.append(record_);
  } else if (const auto [id, is_new] = rows_.add(record_); !is_new) {
    counts_[id]++;
    return;
  }
  counts_.push_back(1);
  const size_t index_bytes = (sizeof(int64_t) + sizeof(SortEntry)) * row_count();
  if (images_.bytes() + rows_.bytes() + index_bytes > memory_limit_) spill();
}

SortedRow RowSorter::row_at(size_t index) const {
  // Sorted order jumps about in memory, so a later row is prefetched. The distance is a judgement:
  // far enough to hide a cache miss, and near enough that the row is still cached when it is read.
  constexpr size_t kPrefetchDistance = 12;
  if (index + kPrefetchDistance < sorted_.size()) {
    const uint32_t later = sorted_[index + kPrefetchDistance].second;
    __builtin_prefetch(&rows_[later].front());
    __builtin_prefetch(&rows_[later].back());
    __builtin_prefetch(&counts_[later]);
  }
  const uint32_t row = sorted_[index].second;
  const Image words = rows_[row];
  const uint64_t ids = words[order_words_];
  Image rest = words.subspan(order_words_ + 1);
  const Image keys = take_counted(rest);
  return {{images_[ids >> 32], images_[static_cast<uint32_t>(ids)], keys, rest.subspan(1)},
          words.first(order_words_),
          counts_[row]};
}

// Sorts rows that agree in the words before `word`: first by that word, and then each run of ties
// by the later ones. The word is copied beside the row's id, so that a comparison need not fetch
// two rows from memory. `effort` only polls for cancellation.
void RowSorter::sort_from(size_t word, std::span<SortEntry> rows, Effort& effort) const {
  if (rows.size() < 2 || word == order_words_) return;
  for (auto& [value, row] : rows) value = rows_[row][word];
  const auto before = [&](const SortEntry& a, const SortEntry& b) {
    effort.spend(2);
    return a.first < b.first;
  };
  if (!std::ranges::is_sorted(rows, before)) std::ranges::sort(rows, before);
  for (auto first = rows.begin(), end = first; first != rows.end(); first = end) {
    while (end != rows.end() && end->first == first->first) ++end;
    sort_from(word + 1, {first, end}, effort);
  }
}

void RowSorter::sort() {
  sorted_.resize(row_count());
  for (uint32_t row = 0; row < row_count(); row++) sorted_[row].second = row;
  Effort effort;
  sort_from(0, sorted_, effort);
}

// Writes the rows in memory as one sorted run. A record has the row's order, its four images as
// counted sequences, and its count.
void RowSorter::spill() {
  if (row_count() == 0) return;
  sort();
  runs_.start_run();
  for (size_t index = 0; index < sorted_.size(); index++) {
    const SortedRow row = row_at(index);
    record_.assign(row.order.begin(), row.order.end());
    for (const Image image : {row.links, row.model, row.keys, row.values}) {
      append_counted(record_, image);
    }
    record_.push_back(row.count);
    runs_.write(record_);
  }
  forget_rows();
}

void RowSorter::rewind() {
  next_ = 0;
  const bool was_sorted = std::exchange(is_sorted_, true);
  if (runs_.is_empty()) {
    if (!was_sorted) sort();
    return;
  }
  if (!was_sorted) spill();
  runs_.rewind();
  runs_.read(next_record_);
}

// Identical rows from different runs are merged when they are adjacent, by adding their counts.
const SortedRow* RowSorter::next_from_runs() {
  if (next_record_.empty()) return nullptr;
  record_.swap(next_record_);
  while (runs_.read(next_record_) &&
         std::ranges::equal(without_count(record_), without_count(next_record_))) {
    poll_for_cancel();
    record_.back() += next_record_.back();
  }
  current_.order = Image(record_).first(order_words_);
  Image rest = Image(record_).subspan(order_words_);
  for (Image* image : {&current_.links, &current_.model, &current_.keys, &current_.values}) {
    *image = take_counted(rest);
  }
  current_.count = static_cast<int64_t>(rest[0]);
  return &current_;
}

const SortedRow* RowSorter::next() {
  poll_for_cancel();
  if (!runs_.is_empty()) return next_from_runs();
  if (next_ == sorted_.size()) return nullptr;
  current_ = row_at(next_++);
  return &current_;
}

void RowSorter::forget_rows() {
  images_ = {};
  rows_ = {};
  // `= {}` would keep their capacity.
  counts_ = std::vector<int64_t>();
  sorted_ = std::vector<SortEntry>();
}

void RowSorter::clear() {
  forget_rows();
  is_sorted_ = false;
  runs_.clear();
}

}  // namespace rimppd::pg
