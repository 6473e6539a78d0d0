// Turns an aggregate's rows into a Sample that is the same in whatever order the rows came.
//
// While rows arrive, the set of all items is not yet known. So add() numbers the items as it meets
// them, and only counts each distinct row, which it packs into 16-bit words: a RowHeader, the
// listed items, and the sizes of the tiers. The weight belongs to the packed row, so that no
// weights are added up, and rounded, in the order of arrival.
//
// build() then removes every trace of that order. It settles the unlisted items, renumbers all the
// items by a score that it sums without rounding, sorts the rows, and only then adds up the weights
// of equal ballots.
#include "core/fit/sample/sample.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "core/support/effort.h"
#include "core/support/exact_sum.h"
#include "core/support/limits.h"

namespace rimppd {
namespace {

struct RowHeader {
  std::array<uint16_t, 4> weight;  // the bits of a double
  uint16_t unlisted;
  uint16_t item_count;
};
using PackedHeader = std::array<uint16_t, sizeof(RowHeader) / sizeof(uint16_t)>;

struct WeightedBallot {
  Tiers ballot;
  double weight;
};

// Returns the items in Borda order, best first. An item's deficit on a ballot is the number of
// items above it less the number below it, and the items are sorted by their weighted sum of
// deficits. A second sum, of deficit^2 + 1, breaks most ties, so that the names seldom have to.
Ranking borda_order(const std::vector<WeightedBallot>& rows,
                    std::span<const std::string_view> names) {
  std::vector<std::array<ExactSum, 2>> sums(names.size());
  for (const WeightedBallot& row : rows) {
    poll_for_cancel();
    const double size = row.ballot.size();
    row.ballot.for_each_tier([&](auto tier, auto below) {
      const double deficit = size - static_cast<double>(tier.size() + 2 * below.size());
      for (const Position item : tier) {
        sums[item][0].add(row.weight * deficit);
        sums[item][1].add(row.weight * (deficit * deficit + 1));
      }
    });
  }
  std::vector<std::tuple<double, double, std::string_view>> keys(names.size());
  for (size_t item = 0; item < names.size(); item++)
    keys[item] = {sums[item][0].value(), sums[item][1].value(), names[item]};
  Ranking order = identity_ranking(static_cast<int>(names.size()));
  std::ranges::sort(order, [&](Position a, Position b) { return keys[a] < keys[b]; });
  return order;
}

// Reverses the packing of add(), and settles the row's unlisted items.
WeightedBallot unpack_row(std::span<const uint16_t> row, std::span<const std::string_view> names) {
  PackedHeader packed{};
  std::ranges::copy(row.first(packed.size()), packed.begin());
  const auto header = std::bit_cast<RowHeader>(packed);
  const auto items = row.begin() + packed.size();
  const auto sizes = items + header.item_count;
  Tiers ballot({items, sizes}, {sizes, row.end()});
  ballot.settle_unlisted(static_cast<Unlisted>(header.unlisted), names);
  return {std::move(ballot), std::bit_cast<double>(header.weight)};
}

}  // namespace

bool Sample::has_subsets() const {
  return std::ranges::any_of(ballots,
                             [&](const Tiers& tiers) { return tiers.size() < item_count(); });
}

bool Sample::has_only_lists() const {
  return std::ranges::all_of(ballots,
                             [&](const Tiers& tiers) { return tiers.is_list_of(item_count()); });
}

// This is systematic sampling. The ballots lie end to end on [0, 1], each as long as its weight,
// and `most` points are spaced evenly over them. Each point gives its ballot the weight 1 / most.
Sample Sample::thinned(size_t most) const {
  if (ballots.size() <= most) return *this;
  Sample thin{names, {}, {}, people};
  const auto points = static_cast<double>(most);
  double reached = 0;
  for (size_t i = 0; i < weights.size(); i++) {
    const double before = std::round(reached * points);
    const double hits = std::round((reached += weights[i]) * points) - before;
    if (hits != 0) thin.add(ballots[i], hits / points);
  }
  return thin;
}

Position SampleBuilder::declare(std::string_view name) {
  const uint32_t item = names_.add(name).id;
  check_limit(names_.size(), kMaxFitItems, "items in a fit");
  last_row_with_item_.resize(names_.size());
  return item;
}

void SampleBuilder::add_observation(std::string_view stored, double weight) {
  seen_key_.assign(stored).append(reinterpret_cast<const char*>(&weight), sizeof weight);
  if (const auto seen = seen_.find(seen_key_)) {
    for (const uint32_t row : rows_of_seen_[*seen]) counts_[row]++;
    row_count_ += rows_of_seen_[*seen].size();
    return;
  }
  const Observation observation(stored);
  for (const std::string& name : observation.names()) declare(name);
  std::vector<uint32_t> rows;
  for (const Ballot& ballot : observation.ballots()) {
    if (const auto row = add_row(ballot, weight)) rows.push_back(*row);
  }
  if (seen_.bytes() + rows_of_seen_.bytes() > memory_limit_ / 8) return;
  rows_of_seen_.append(rows);
  seen_.add(seen_key_);
}

std::optional<uint32_t> SampleBuilder::add_row(const Ballot& ballot, double weight) {
  if (ballot.items.empty() && ballot.unlisted == Unlisted::kUnstated)
    throw Error(Cause::kInvalidValue, "a ranking is empty");
  for (const std::string_view name : ballot.unranked) declare(name);
  if (ballot.items.empty()) return std::nullopt;
  row_count_++;
  Ranking listed;
  listed.reserve(ballot.items.size());
  for (const std::string_view name : ballot.items) {
    const Position item = declare(name);
    if (std::exchange(last_row_with_item_[item], row_count_) == row_count_)
      throw_repeated_mark(name);
    listed.push_back(item);
  }
  const Tiers tiers(std::move(listed), ballot.sizes);
  const auto header = std::bit_cast<PackedHeader>(
      RowHeader{std::bit_cast<std::array<uint16_t, 4>>(weight),
                static_cast<uint16_t>(ballot.unlisted), static_cast<uint16_t>(tiers.size())});
  key_.assign(header.begin(), header.end());
  key_.insert(key_.end(), tiers.items.begin(), tiers.items.end());
  key_.insert(key_.end(), tiers.sizes.begin(), tiers.sizes.end());
  const auto [row, is_new] = rows_.add(key_);
  if (is_new) counts_.push_back(0);
  counts_[row]++;
  if (rows_.bytes() > memory_limit_) throw_memory_limit("the fit");
  return row;
}

Sample SampleBuilder::build() const {
  std::vector<std::string_view> names;
  for (uint32_t item = 0; item < names_.size(); item++)
    names.emplace_back(names_[item].data(), names_[item].size());
  std::vector<WeightedBallot> rows;
  rows.reserve(rows_.size());
  size_t bytes = 0;
  double heaviest = 0;
  for (uint32_t row = 0; row < rows_.size(); row++) {
    poll_for_cancel();
    const auto& [ballot, weight] = rows.emplace_back(unpack_row(rows_[row], names));
    bytes += sizeof(WeightedBallot) + 2 * (ballot.items.size() + ballot.sizes.size());
    if (bytes > memory_limit_) throw_memory_limit("the fit");
    heaviest = std::max(heaviest, weight);
  }
  // Scaling the heaviest weight to about 1 keeps the sums finite. A power of two rounds nothing.
  const int scale = -std::ilogb(heaviest);
  for (size_t row = 0; row < rows.size(); row++)
    rows[row].weight = std::scalbn(rows[row].weight, scale) * counts_[row];

  Sample sample;
  Ranking number_of(names.size());
  for (const Position item : borda_order(rows, names)) {
    number_of[item] = sample.names.size();
    sample.names.emplace_back(names[item]);
  }
  // Sorting brings equal ballots together, and fixes the order in which their weights are added.
  std::vector<const WeightedBallot*> sorted;
  for (WeightedBallot& row : rows) {
    row.ballot.renumber(number_of);
    sorted.push_back(&row);
  }
  Effort effort;
  std::ranges::sort(sorted, [&](const WeightedBallot* a, const WeightedBallot* b) {
    effort.spend(10);
    return std::tie(a->ballot, a->weight) < std::tie(b->ballot, b->weight);
  });
  for (const WeightedBallot* row : sorted) {
    // A copy, unlike a move, lays the ballots out in memory in the order that a fit reads them.
    if (sample.ballots.empty() || sample.ballots.back() != row->ballot) sample.add(row->ballot, 0);
    sample.weights.back() += row->weight;
  }
  const double total = std::accumulate(sample.weights.begin(), sample.weights.end(), 0.0);
  for (double& weight : sample.weights) weight /= total;
  // Weights count as people, but there are never fewer people than rows, so weights that add up to
  // 1 do no harm. The cap keeps counts of people well within the range of an integer.
  constexpr double kMostPeople = 1e12;
  const double people = std::max(std::scalbn(total, -scale), static_cast<double>(row_count_));
  sample.people = std::min(people, kMostPeople);
  return sample;
}

}  // namespace rimppd
