#include "core/stored/observation.h"

#include <numeric>

#include "core/support/effort.h"
#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

constexpr char kObservationVersion = 1;
constexpr size_t kHeaderBytes = 3;

[[noreturn]] void throw_corrupt_observation() {
  throw Error(Cause::kCorruptData, "a stored observation is corrupt");
}

}  // namespace

void Observation::throw_contradiction() {
  throw Error(Cause::kInvalidValue,
              "the observations contradict each other, so together they are impossible",
              "Keep duels that may disagree in rows of their own; fit_model takes those.");
}

void Observation::set_names(std::vector<std::string_view> names) {
  sort_distinct(names);
  check_limit(names.size(), kMaxObservedItems, "items in an observation");
  for (const std::string_view name : names)
    check_limit(name.size(), kMaxItemBytes, "bytes in an item's name");
  names_.assign(names.begin(), names.end());
  after_.assign(names_.size() * width(), 0);
}

// Until the items are sorted, the names are.
int Observation::number_of(std::string_view name) const {
  return static_cast<int>(std::lower_bound(names_.begin(), names_.end(), name) - names_.begin());
}

std::optional<Observation> Observation::of(std::span<const Ballot> ballots) {
  std::vector<std::string_view> names;
  for (const Ballot& ballot : ballots) {
    names.insert(names.end(), ballot.items.begin(), ballot.items.end());
    names.insert(names.end(), ballot.unranked.begin(), ballot.unranked.end());
  }
  Observation observation;
  observation.set_names(std::move(names));
  std::vector<uint64_t> below(observation.width());
  std::vector<int> listed;
  for (const Ballot& ballot : ballots) {
    poll_for_cancel();
    listed.clear();
    std::ranges::fill(below, 0);
    for (int item = 0; ballot.unlisted == Unlisted::kBelow && item <= observation.rest(); item++)
      set_bit(below, item);
    for (const std::string_view name : ballot.items)
      clear_bit(below, listed.emplace_back(observation.number_of(name)));
    // From the last tier upwards, `below` gathers all that the next tier is above.
    for (auto size = ballot.sizes.rbegin(); size != ballot.sizes.rend(); ++size) {
      const auto tier = std::span(listed).last(*size);
      for (const int item : tier)
        std::ranges::transform(observation.row(item), below, observation.row(item).begin(),
                               std::bit_or());
      for (const int item : tier) set_bit(below, item);
      listed.resize(listed.size() - *size);
    }
  }
  if (ballots.size() > 1 && !observation.close()) return std::nullopt;
  observation.sort_items();
  return observation;
}

std::optional<Observation> Observation::both(const Observation& a, const Observation& b) {
  std::vector<Ballot> all = a.ballots();
  std::ranges::move(b.ballots(), std::back_inserter(all));
  all.front().unranked.assign(a.names_.begin(), a.names_.end());
  all.back().unranked.assign(b.names_.begin(), b.names_.end());
  return of(all);
}

// Warshall's algorithm.
bool Observation::close() {
  for (int via = 0; via < size(); via++) {
    poll_for_cancel();
    for (int item = 0; item < size(); item++) {
      if (is_before(item, via))
        std::ranges::transform(row(item), row(via), row(item).begin(), std::bit_or());
    }
    if (is_before(via, via)) return false;
  }
  return true;
}

std::vector<int> Observation::count_items_above() const {
  std::vector<int> counts(size() + 1);
  for (size_t word = 0; word < after_.size(); word++) {
    const size_t first = 64 * (word % width());
    for_each_bit(after_[word], [&](int bit) { counts[first + bit]++; });
  }
  return counts;
}

void Observation::sort_items() {
  const std::vector<int> above = count_items_above();
  Ranking order = identity_ranking(size());
  std::ranges::sort(order, {}, [&](Position item) { return std::pair(above[item], item); });
  order.push_back(rest());
  const Places moved_to = places_in(order);
  Observation sorted;
  sorted.names_.resize(size());
  sorted.after_.resize(after_.size());
  for (int item = 0; item < size(); item++) {
    sorted.names_[moved_to[item]] = std::move(names_[item]);
    const std::span<uint64_t> moved = sorted.row(moved_to[item]);
    for (size_t w = 0; w < width(); w++)
      for_each_bit(row(item)[w], [&](int bit) { set_bit(moved, moved_to[64 * w + bit]); });
  }
  *this = std::move(sorted);
}

// docs/architecture.md lays this out.
std::string Observation::stored() const {
  std::string bytes{kObservationVersion, static_cast<char>(size() & 0xff),
                    static_cast<char>(size() >> 8)};
  for (const std::string& name : names_) bytes.append(name).push_back('\0');
  for (int a = 0, bit = 0; a < size(); a++) {
    for (int b = a + 1; b <= rest(); b++, bit++) {
      if (bit % 8 == 0) bytes.push_back(0);
      bytes.back() = static_cast<char>(bytes.back() | static_cast<int>(is_before(a, b)) << bit % 8);
    }
  }
  return bytes;
}

Observation::Observation(std::string_view stored) {
  if (stored.size() < kHeaderBytes) throw_corrupt_observation();
  if (stored[0] != kObservationVersion) {
    throw Error(Cause::kNotSupported,
                "a stored observation has the unknown format version " + std::to_string(stored[0]),
                "Install the release of rimppd that wrote it, or a later one.");
  }
  const size_t count = static_cast<uint8_t>(stored[1]) | static_cast<uint8_t>(stored[2]) << 8;
  stored.remove_prefix(kHeaderBytes);
  names_.reserve(count);
  while (names_.size() < count) {
    const size_t end = stored.find('\0');
    if (end == std::string_view::npos) throw_corrupt_observation();
    names_.emplace_back(stored.substr(0, end));
    stored.remove_prefix(end + 1);
  }
  if (count > kMaxObservedItems || stored.size() != (count * (count + 1) / 2 + 7) / 8)
    throw_corrupt_observation();
  after_.resize(count * width());
  for (int a = 0, bit = 0; a < size(); a++) {
    const std::span<uint64_t> below = row(a);
    for (int b = a + 1; b <= rest(); b++, bit++) {
      if ((stored[bit / 8] >> bit % 8 & 1) != 0) set_bit(below, b);
    }
  }
}

// In tiers, each item has just the items of the earlier tiers above it.
std::optional<Ballot> Observation::as_tiers() const {
  const std::vector<int> above = count_items_above();
  const bool has_rest_below = above[rest()] > 0;
  Ballot ballot;
  if (has_rest_below) ballot.unlisted = Unlisted::kBelow;
  int last_above = -1;
  for (int item = 0; item < size(); item++) {
    if (has_rest_below && !is_before(item, rest())) {
      if (above[item] != above[rest()]) return std::nullopt;
    } else if (above[item] > 0 || leads(item)) {
      if (above[item] != last_above && above[item] != ballot.size()) return std::nullopt;
      ballot.add(names_[item], above[item] == std::exchange(last_above, above[item]));
    }
  }
  return ballot;
}

std::vector<Ballot> Observation::ballots() const {
  std::vector<Ballot> all(1);
  if (std::optional<Ballot> tiers = as_tiers()) {
    all[0] = std::move(*tiers);
    return all;
  }
  all[0].unlisted = Unlisted::kBelow;
  for (int item = 0; item < size(); item++) {
    if (is_before(item, rest())) all[0].add(names_[item], all[0].size() > 0);
  }
  if (all[0].size() == 0) all.clear();
  for (int a = 0; a < size(); a++) {
    poll_for_cancel();
    std::vector<uint64_t> implied(width());
    for (int b = a + 1; b < size(); b++) {
      if (!is_before(a, b) || has_bit(implied, b) || is_before(a, rest()) != is_before(b, rest()))
        continue;
      all.emplace_back().add(names_[a]);
      all.back().add(names_[b]);
      std::ranges::transform(implied, row(b), implied.begin(), std::bit_or());
    }
  }
  return all;
}

Condition Observation::condition(std::span<const int> positions, int model_size) const {
  const std::vector<int> above = count_items_above();
  std::vector<bool> is_named(model_size);
  std::vector<int> items;
  for (int item = 0; item < size(); item++) {
    if (positions[item] >= 0) {
      is_named[positions[item]] = true;
      items.push_back(item);
    } else if (leads(item) || above[item] > above[rest()]) {
      throw Error(Cause::kInvalidValue,
                  "item " + quoted_value(names_[item]) + " of the observation is not in the model",
                  "Pass it to observed in skip, or fit the model with it in items.");
    }
  }
  Condition condition;
  auto first = items.begin();
  const auto comes_next = [&] {
    return (std::ssize(items) == model_size || is_before(*first, rest())) &&
           std::all_of(first + 1, items.end(), [&](int other) { return is_before(*first, other); });
  };
  for (; first != items.end() && std::ssize(condition.prefix) + 1 < model_size && comes_next();
       ++first)
    condition.prefix.push_back(positions[*first]);
  const auto add = [&](int from, int to) {
    condition.order.push_back({static_cast<Position>(from), static_cast<Position>(to)});
  };
  for (auto a = first; a != items.end(); ++a) {
    for (auto b = a + 1; b != items.end(); ++b) {
      if (is_before(*a, *b)) add(positions[*a], positions[*b]);
    }
    for (int other = 0; is_before(*a, rest()) && other < model_size; other++) {
      if (!is_named[other]) add(positions[*a], other);
    }
    check_limit(condition.order.size(), kMaxOrderPairs,
                "pairs in an observation, beyond its list of first items");
  }
  return condition;
}

}  // namespace rimppd
