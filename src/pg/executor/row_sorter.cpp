#include "pg/executor/row_sorter.h"

#include <numeric>

#include "core/support/effort.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

constexpr size_t kImageWords = 2;

// Bytes compare as these words do.
uint64_t big_endian(uint64_t word) { return pg_hton64(word); }

Image without_count(const OwnedImage& record) { return Image(record).first(record.size() - 1); }

}  // namespace

RowSorter::RowSorter(size_t order_words, bool rows_repeat, MemoryContext context)
    : order_words_(order_words),
      rows_repeat_(rows_repeat),
      context_(context),
      room_(store_bytes()) {}

void RowSorter::add(Image order, const SessionImages& row) {
  if (images_.size() == 0) images_.add({});
  const auto number = [&](Image image) -> uint64_t {
    return image.empty() ? 0 : images_.add(image).id;
  };
  record_.assign(order.begin(), order.end());
  for (const auto& [high, low] :
       {std::pair(row.links, row.model), std::pair(row.keys, row.values)}) {
    const uint64_t first = number(high);
    record_.push_back(first << 32 | number(low));
  }
  if (!rows_repeat_) {
    all_rows_.insert(all_rows_.end(), record_.begin(), record_.end());
  } else if (const auto [id, is_new] = distinct_rows_.add(record_); !is_new) {
    counts_[id]++;
    return;
  }
  counts_.push_back(1);
  if (images_.bytes() + distinct_rows_.bytes() + 8 * all_rows_.size() + 12 * row_count() > room_) {
    spill();
  }
}

Image RowSorter::words_of(uint32_t row) const {
  const size_t width = order_words_ + kImageWords;
  return rows_repeat_ ? distinct_rows_[row] : Image(all_rows_).subspan(row * width, width);
}

SortedRow RowSorter::row_at(uint32_t row) const {
  const Image words = words_of(row);
  const Image numbers = words.last(kImageWords);
  return {{images_[numbers[0] >> 32], images_[static_cast<uint32_t>(numbers[0])],
           images_[numbers[1] >> 32], images_[static_cast<uint32_t>(numbers[1])]},
          words.first(order_words_),
          counts_[row]};
}

// A record is the order, each image behind its count, and the row's count.
void RowSorter::spill() {
  if (sort_ == nullptr) {
    sort_ = pg_call([&] {
      MemoryContext outer = MemoryContextSwitchTo(context_);
      Tuplesortstate* sort =
          tuplesort_begin_datum(BYTEAOID, ByteaLessOperator, InvalidOid, false,
                                static_cast<int>(room_ / 1024), nullptr, TUPLESORT_RANDOMACCESS);
      MemoryContextSwitchTo(outer);
      return sort;
    });
  }
  for (uint32_t number = 0; number < row_count(); number++) {
    const SortedRow row = row_at(number);
    record_.assign(1, 0);
    std::ranges::transform(row.order, std::back_inserter(record_), big_endian);
    for (const Image image : {row.links, row.model, row.keys, row.values}) {
      append_counted(record_, image);
    }
    record_.push_back(row.count);
    char* value = reinterpret_cast<char*>(&record_[1]) - VARHDRSZ;
    SET_VARSIZE(value, VARHDRSZ + (record_.size() - 1) * sizeof(uint64_t));
    pg_call([&] {
      CHECK_FOR_INTERRUPTS();
      tuplesort_putdatum(sort_, PointerGetDatum(value), false);
    });
  }
  forget_rows();
}

void RowSorter::rewind() {
  const bool was_sorted = std::exchange(is_sorted_, true);
  next_ = 0;
  if (sort_ != nullptr) {
    if (!was_sorted) spill();
    pg_call([&] { (was_sorted ? tuplesort_rescan : tuplesort_performsort)(sort_); });
    read_record(ahead_);
  } else if (!was_sorted) {
    sorted_.resize(row_count());
    std::iota(sorted_.begin(), sorted_.end(), 0);
    Effort effort;
    const auto before = [&](uint32_t a, uint32_t b) {
      effort.spend(4);
      return std::ranges::lexicographical_compare(words_of(a), words_of(b));
    };
    if (!std::ranges::is_sorted(sorted_, before)) std::ranges::stable_sort(sorted_, before);
  }
}

bool RowSorter::read_record(OwnedImage& record) {
  record.clear();
  Datum value = 0;
  if (!pg_call([&] { return next_sorted(sort_, &value); })) return false;
  char* bytes = DatumGetPointer(value);
  record.resize(VARSIZE_ANY_EXHDR(bytes) / sizeof(uint64_t));
  memcpy(record.data(), VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
  pfree(bytes);
  return true;
}

const SortedRow* RowSorter::next_from_sort() {
  if (ahead_.empty()) return nullptr;
  record_.swap(ahead_);
  while (read_record(ahead_) && std::ranges::equal(without_count(record_), without_count(ahead_))) {
    poll_for_cancel();
    record_.back() += ahead_.back();
  }
  for (uint64_t& word : std::span(record_).first(order_words_)) word = big_endian(word);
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
  if (sort_ != nullptr) return next_from_sort();
  if (next_ == sorted_.size()) return nullptr;
  const uint32_t row = sorted_[next_++];
  current_ = row_at(row);
  while (next_ < sorted_.size() && std::ranges::equal(words_of(row), words_of(sorted_[next_]))) {
    current_.count += counts_[sorted_[next_++]];
  }
  return &current_;
}

void RowSorter::forget_rows() {
  images_ = {};
  distinct_rows_ = {};
  // `= {}` would keep their capacity.
  all_rows_ = OwnedImage();
  counts_ = std::vector<int64_t>();
  sorted_ = std::vector<uint32_t>();
}

void RowSorter::clear() {
  forget_rows();
  is_sorted_ = false;
  if (Tuplesortstate* sort = std::exchange(sort_, nullptr)) pg_call([&] { tuplesort_end(sort); });
}

}  // namespace rimppd::pg
