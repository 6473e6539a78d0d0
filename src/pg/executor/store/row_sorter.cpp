#include "pg/executor/store/row_sorter.h"

#include "pg/settings.h"

namespace rimppd::pg {
namespace {

Image without_count(const OwnedImage& record) { return Image(record).first(record.size() - 1); }

}  // namespace

RowSorter::RowSorter(size_t order_words, bool rows_repeat, MemoryContext context)
    : order_words_(order_words),
      rows_repeat_(rows_repeat),
      room_(store_bytes()),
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
  if (images_.bytes() + rows_.bytes() + (sizeof(int64_t) + sizeof(Ranked)) * row_count() > room_)
    spill();
}

SortedRow RowSorter::row_at(size_t place) const {
  constexpr size_t kAhead = 12;
  if (place + kAhead < sorted_.size()) {
    const uint32_t later = sorted_[place + kAhead].second;
    for (const void* address :
         std::array<const void*, 3>{&rows_[later].front(), &rows_[later].back(), &counts_[later]})
      __builtin_prefetch(address);
  }
  const uint32_t row = sorted_[place].second;
  const Image words = rows_[row];
  const uint64_t numbers = words[order_words_];
  Image rest = words.subspan(order_words_ + 1);
  const Image keys = take_counted(rest).subspan(1);
  return {{images_[numbers >> 32], images_[static_cast<uint32_t>(numbers)], keys, rest.subspan(1)},
          words.first(order_words_),
          counts_[row]};
}

// One word at a time, so that a comparison need not fetch two rows.
void RowSorter::sort_from(size_t word, std::span<Ranked> rows, Effort& effort) const {
  if (rows.size() < 2 || word == order_words_) return;
  for (auto& [value, row] : rows) value = rows_[row][word];
  const auto before = [&](const Ranked& a, const Ranked& b) {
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

// A record is the order, each image behind its count, and the row's count.
void RowSorter::spill() {
  if (row_count() == 0) return;
  sort();
  runs_.start_run();
  for (size_t place = 0; place < sorted_.size(); place++) {
    const SortedRow row = row_at(place);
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
  runs_.read(ahead_);
}

const SortedRow* RowSorter::next_from_runs() {
  if (ahead_.empty()) return nullptr;
  record_.swap(ahead_);
  while (runs_.read(ahead_) && std::ranges::equal(without_count(record_), without_count(ahead_))) {
    poll_for_cancel();
    record_.back() += ahead_.back();
  }
  current_.order = Image(record_).first(order_words_);
  Image rest = Image(record_).subspan(order_words_);
  for (Image* image : {&current_.links, &current_.model, &current_.keys, &current_.values}) {
    *image = take_counted(rest).subspan(1);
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
  sorted_ = std::vector<Ranked>();
}

void RowSorter::clear() {
  forget_rows();
  is_sorted_ = false;
  runs_.clear();
}

}  // namespace rimppd::pg
