#include "core/stored/observation.h"

#include <numeric>

#include "core/support/effort.h"
#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

constexpr char kObservationVersion = 1;
constexpr size_t kHeaderBytes = 3;  // the version, and the number of names

[[noreturn]] void throw_corrupt_observation() {
  throw Error(Cause::kCorruptData, "a stored observation is corrupt");
}

void add_all(std::span<uint64_t> set, BitSet added) {
  std::ranges::transform(set, added, set.begin(), std::bit_or());
}

}  // namespace

void Observation::throw_contradiction() {
  throw Error(Cause::kInvalidValue,
              "the observations contradict each other, so together they are impossible",
              "Keep duels that may disagree in rows of their own; fit_model takes those.");
}

// Starts an observation that has these names, sorted, and no order among them yet.
void Observation::set_sorted_names(std::vector<std::string_view> names) {
  sort_distinct(names);
  check_limit(names.size(), kMaxObservedItems, "items in an observation");
  for (const std::string_view name : names)
    check_limit(name.size(), kMaxItemBytes, "bytes in an item's name");
  names_.assign(names.begin(), names.end());
  below_.assign(names_.size() * width(), 0);
}

std::optional<Observation> Observation::of(std::span<const Ballot> ballots) {
  std::vector<std::string_view> names;
  for (const Ballot& ballot : ballots) {
    names.insert(names.end(), ballot.items.begin(), ballot.items.end());
    names.insert(names.end(), ballot.unranked.begin(), ballot.unranked.end());
  }
  Observation observation;
  observation.set_sorted_names(std::move(names));
  const std::vector<std::string>& sorted = observation.names_;
  std::vector<uint64_t> below(observation.width());
  std::vector<int> listed;
  for (const Ballot& ballot : ballots) {
    poll_for_cancel();
    // `below` starts as what the whole ballot is above: either nothing, or all that it leaves out.
    std::ranges::fill(below, 0);
    for (int item = 0; ballot.unlisted == Unlisted::kBelow && item <= observation.rest(); item++)
      set_bit(below, item);
    listed.clear();
    for (const std::string_view name : ballot.items) {
      listed.push_back(std::lower_bound(sorted.begin(), sorted.end(), name) - sorted.begin());
      clear_bit(below, listed.back());
    }
    // From the last tier upwards, each tier is put above `below`, and then joins it.
    for (auto size = ballot.sizes.rbegin(); size != ballot.sizes.rend(); ++size) {
      const auto tier = std::span(listed).last(*size);
      for (const int item : tier) add_all(observation.row(item), below);
      for (const int item : tier) set_bit(below, item);
      listed.resize(listed.size() - *size);
    }
  }
  // The order of a single ballot is closed already.
  if (ballots.size() > 1 && !observation.close_transitively()) return std::nullopt;
  observation.sort_items();
  return observation;
}

std::optional<Observation> Observation::both(const Observation& a, const Observation& b) {
  std::vector<Ballot> all = a.ballots();
  std::ranges::move(b.ballots(), std::back_inserter(all));
  // Keep the names of the items that neither observation compares with anything.
  all.front().unranked.assign(a.names_.begin(), a.names_.end());
  all.back().unranked.assign(b.names_.begin(), b.names_.end());
  return of(all);
}

// Closes the order by Warshall's algorithm. Returns false if it has a cycle.
bool Observation::close_transitively() {
  for (int via = 0; via < size(); via++) {
    poll_for_cancel();
    for (int item = 0; item < size(); item++) {
      if (is_before(item, via)) add_all(row(item), row(via));
    }
    if (is_before(via, via)) return false;
  }
  return true;
}

// Returns the number of items above each item, and lastly the number above the rest.
std::vector<int> Observation::count_items_above() const {
  std::vector<int> counts(size() + 1);
  for (size_t word = 0; word < below_.size(); word++) {
    const size_t first = 64 * (word % width());
    for_each_bit(below_[word], [&](int bit) { counts[first + bit]++; });
  }
  return counts;
}

// Renumbers the items into the canonical order. They come sorted by name, which settles ties.
void Observation::sort_items() {
  const std::vector<int> above = count_items_above();
  Ranking order = identity_ranking(size());
  std::ranges::sort(order, {}, [&](Position item) { return std::pair(above[item], item); });
  order.push_back(rest());
  const Places moved_to = places_in(order);
  Observation sorted;
  sorted.names_.resize(size());
  sorted.below_.resize(below_.size());
  for (int item = 0; item < size(); item++) {
    sorted.names_[moved_to[item]] = std::move(names_[item]);
    const std::span<uint64_t> moved = sorted.row(moved_to[item]);
    for (size_t w = 0; w < width(); w++)
      for_each_bit(row(item)[w], [&](int bit) { set_bit(moved, moved_to[64 * w + bit]); });
  }
  *this = std::move(sorted);
}

// Only the upper triangle of the matrix is stored, since the numbering leaves the other bits 0.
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
  below_.resize(count * width());
  for (int a = 0, bit = 0; a < size(); a++) {
    const std::span<uint64_t> below = row(a);
    for (int b = a + 1; b <= rest(); b++, bit++) {
      if ((stored[bit / 8] >> bit % 8 & 1) != 0) set_bit(below, b);
    }
  }
}

// An order consists of tiers if each item has exactly the items of the earlier tiers above it. The
// items come sorted by how many are above them, so counting is enough: each must either tie with
// the item before it, or have all the items so far above it. Items that are compared with nothing
// are left out.
std::optional<Ballot> Observation::as_tiers() const {
  const std::vector<int> above = count_items_above();
  const bool has_rest_below = above[rest()] > 0;
  Ballot ballot;
  if (has_rest_below) ballot.unlisted = Unlisted::kBelow;
  int last_above = -1;
  for (int item = 0; item < size(); item++) {
    if (has_rest_below && !is_before(item, rest())) {
      // The ballot leaves this item out, so it must stand just where the rest does.
      if (above[item] != above[rest()]) return std::nullopt;
    } else if (above[item] > 0 || is_above_any(item)) {
      const bool ties = above[item] == std::exchange(last_above, above[item]);
      if (!ties && above[item] != ballot.size()) return std::nullopt;
      ballot.add(names_[item], ties);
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
  // The first ballot has the items that are above the rest, as one tier.
  all[0].unlisted = Unlisted::kBelow;
  for (int item = 0; item < size(); item++) {
    if (is_before(item, rest())) all[0].add(names_[item], all[0].size() > 0);
  }
  if (all[0].size() == 0) all.clear();
  // The pairs are the transitive reduction: a > b is left out if an item between them implies it.
  // Any such item has a smaller number than b, and so has been seen. The first ballot already
  // implies the pairs that have just one item above the rest.
  for (int a = 0; a < size(); a++) {
    poll_for_cancel();
    std::vector<uint64_t> implied(width());
    for (int b = a + 1; b < size(); b++) {
      if (!is_before(a, b) || has_bit(implied, b) || is_before(a, rest()) != is_before(b, rest()))
        continue;
      all.emplace_back().add(names_[a]);
      all.back().add(names_[b]);
      add_all(implied, row(b));
    }
  }
  return all;
}

Condition Observation::condition(std::span<const int> positions, int model_size) const {
  const std::vector<int> above = count_items_above();
  std::vector<bool> is_named(model_size);  // by position
  std::vector<int> items;                  // those that the model has
  for (int item = 0; item < size(); item++) {
    if (positions[item] >= 0) {
      is_named[positions[item]] = true;
      items.push_back(item);
    } else if (is_above_any(item) || above[item] > above[rest()]) {
      throw Error(Cause::kInvalidValue,
                  "item " + quoted_value(names_[item]) + " of the observation is not in the model",
                  "Pass it to observed in skip, or fit the model with it in items.");
    }
  }

  // The prefix grows while the next item is above all the remaining ones, named or not. It stops
  // short of the model's last item, so that a model of the others remains.
  Condition condition;
  const bool names_all = std::ssize(items) == model_size;
  auto next = items.begin();
  for (; next != items.end() && std::ssize(condition.prefix) + 1 < model_size; ++next) {
    const auto is_below_next = [&](int other) { return is_before(*next, other); };
    if (!names_all && !is_below_next(rest())) break;
    if (!std::all_of(next + 1, items.end(), is_below_next)) break;
    condition.prefix.push_back(positions[*next]);
  }

  // The order has all the remaining pairs, with the rest spelled out as the model's unnamed items.
  const auto add = [&](int from, int to) {
    condition.order.push_back({static_cast<Position>(from), static_cast<Position>(to)});
  };
  for (auto a = next; a != items.end(); ++a) {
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
