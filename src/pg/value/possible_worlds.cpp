#include "pg/value/possible_worlds.h"

#include "core/support/assert.h"

namespace rimppd::pg {
namespace {

// Rough estimates of what a session holds besides its model and its rankings, such as the index of
// its items. They count towards the memory limit.
constexpr size_t kBytesPerSession = 1500;
constexpr size_t kBytesPerItem = 100;

// The evaluations under way, innermost last.
std::vector<PossibleWorlds*> under_way;

// Ids are positive, and wrap around.
int32_t new_id() {
  static int32_t last = 0;
  return last = last % std::numeric_limits<int32_t>::max() + 1;
}

}  // namespace

PossibleWorlds::PossibleWorlds(const Settings& settings, bool is_probability)
    : id_(new_id()),
      sweep_(settings,
             is_probability ? WorldSweep::Quantity::kProbability : WorldSweep::Quantity::kNumber) {
  under_way.push_back(this);
}

PossibleWorlds::~PossibleWorlds() { std::erase(under_way, this); }

PossibleWorlds& PossibleWorlds::of(int64_t handle) {
  const auto has_id = [&](const PossibleWorlds* worlds) { return worlds->id_ == handle >> 32; };
  const auto found = std::find_if(under_way.rbegin(), under_way.rend(), has_id);
  RIMPPD_ASSERT(found != under_way.rend());
  return **found;
}

void PossibleWorlds::record(int64_t world, std::optional<double> value) {
  RIMPPD_ASSERT(world == this->world() && !result_);
  result_ = sweep_.record(value);
  worlds_seen_++;
}

std::string_view PossibleWorlds::key_of_session(int model_number, std::string_view row) {
  return key_.assign(reinterpret_cast<const char*>(&model_number), sizeof model_number).append(row);
}

std::optional<int64_t> PossibleWorlds::find_session(int model_number, std::string_view row) {
  const std::optional<uint32_t> number = keys_.find(key_of_session(model_number, row));
  return number ? std::optional(handle(*number)) : std::nullopt;
}

int64_t PossibleWorlds::add_session(int model_number, std::string_view row, const ModelView& model,
                                    std::string_view contents) {
  const Model parsed(model);
  sweep_.charge(kBytesPerSession + kBytesPerItem * parsed.size() + model.bytes.size() +
                bytes_held(model));
  const uint64_t stream =
      hash_mix(hash_sequence<char>(key_of(model), model_number), hash_sequence<char>(contents));
  const size_t number =
      sweep_.add_session(parsed.distribution(), hash_mix(stream, twin_counts_[stream]++));
  items_.emplace_back(parsed.items());
  const bool is_new = keys_.add(key_of_session(model_number, row)).is_new;
  RIMPPD_ASSERT(is_new);
  return handle(number);
}

std::optional<int> PossibleWorlds::place(int64_t session, std::string_view item) {
  const auto number = static_cast<uint32_t>(session);
  const std::optional<uint32_t> position = items_[number].find(item);
  return position ? std::optional(sweep_.place(number, *position)) : std::nullopt;
}

}  // namespace rimppd::pg
