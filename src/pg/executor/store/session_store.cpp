#include "pg/executor/store/session_store.h"

namespace rimppd::pg {
namespace {

constexpr size_t kOrderWords = 5;

}  // namespace

SessionStore::SessionStore(const ScanContext& scan)
    : sorts_by_group_(scan.spec.ranks_groups()),
      groups_(scan.session_key_table()),
      sorter_(kOrderWords, /*rows_repeat=*/true, scan.query_memory()) {}

void SessionStore::add(const SessionImages& session) {
  const std::array<uint64_t, kOrderWords> order{
      sorts_by_group_ ? groups_.hash(session.keys) : 0, hash_sequence(session.links),
      ModelImages::hash(session.model), hash_sequence(session.keys), hash_sequence(session.values)};
  digest_ += hash_sequence<uint64_t>(order);
  session_count_ += static_cast<int>(!std::ranges::equal(session.model, ModelImages::kPadding));
  sorter_.add(order, session);
}

const Session* SessionStore::next() {
  const SortedRow* row = sorter_.next();
  if (row == nullptr) return nullptr;
  current_ = {*row};
  return &current_;
}

void SessionStore::clear() {
  sorter_.clear();
  models_.clear();
  digest_ = 0;
  session_count_ = 0;
}

}  // namespace rimppd::pg
