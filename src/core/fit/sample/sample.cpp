#include "core/fit/sample/sample.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "core/stored/model.h"
#include "core/support/effort.h"
#include "core/support/exact_sum.h"
#include "core/support/limits.h"

namespace rimppd {
namespace {

struct Header {
  std::array<uint16_t, 4> weight;
  uint16_t unlisted;
  uint16_t items;
};
using PackedHeader = std::array<uint16_t, sizeof(Header) / sizeof(uint16_t)>;

using Weighted = std::pair<Tiers, double>;

// Items by their total margin over the others: the Borda order.
Ranking order_by_score(const std::vector<Weighted>& rows, std::span<const std::string_view> names) {
  std::vector<std::array<ExactSum, 2>> sums(names.size());
  for (const auto& [tiers, weight] : rows) {
    poll_for_cancel();
    const double share = weight;
    const double size = tiers.size();
    tiers.for_each_tier([&](auto tier, auto below) {
      const double margin = size - static_cast<double>(tier.size() + 2 * below.size());
      for (const Position item : tier) {
        sums[item][0].add(share * margin);
        sums[item][1].add(share * (margin * margin + 1));
      }
    });
  }
  std::vector<std::tuple<double, double, std::string_view, Position>> scores;
  for (size_t item = 0; item < names.size(); item++) {
    scores.emplace_back(sums[item][0].value(), sums[item][1].value(), names[item], item);
  }
  std::ranges::sort(scores);
  Ranking order;
  for (const auto& score : scores) order.push_back(std::get<3>(score));
  return order;
}

}  // namespace

bool Sample::has_subsets() const {
  return std::ranges::any_of(rankings,
                             [&](const Tiers& tiers) { return tiers.size() < item_count(); });
}

bool Sample::has_only_lists() const {
  return std::ranges::all_of(rankings,
                             [&](const Tiers& tiers) { return tiers.is_list_of(item_count()); });
}

// Systematic sampling: an observation gets the weight of the evenly spaced points that fall on it.
Sample Sample::thinned(size_t most) const {
  if (rankings.size() <= most) return *this;
  Sample thin{names, {}, {}, size};
  const auto points = static_cast<double>(most);
  double reached = 0;
  for (size_t i = 0; i < weights.size(); i++) {
    const double before = std::round(reached * points);
    const double hits = std::round((reached += weights[i]) * points) - before;
    if (hits == 0) continue;
    thin.rankings.push_back(rankings[i]);
    thin.weights.push_back(hits / points);
  }
  return thin;
}

Position SampleBuilder::declare(std::string_view name) {
  const uint32_t item = names_.add(name).id;
  check_limit(names_.size(), kMaxFitItems, "items in a fit");
  last_row_with_item_.resize(names_.size());
  return item;
}

void SampleBuilder::add(const Observation& observation, double weight) {
  for (const std::string& name : observation.names()) declare(name);
  for (const Ballot& ballot : observation.ballots()) add(ballot, weight);
}

void SampleBuilder::add(const Ballot& ballot, double weight) {
  if (ballot.items.empty() && ballot.unlisted == Unlisted::kUnstated)
    throw Error(Cause::kInvalidValue, "a ranking is empty");
  for (const std::string_view name : ballot.unranked) declare(name);
  if (ballot.items.empty()) return;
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
      Header{std::bit_cast<std::array<uint16_t, 4>>(weight), static_cast<uint16_t>(ballot.unlisted),
             static_cast<uint16_t>(tiers.size())});
  key_.assign(header.begin(), header.end());
  key_.insert(key_.end(), tiers.items.begin(), tiers.items.end());
  key_.insert(key_.end(), tiers.sizes.begin(), tiers.sizes.end());
  const auto [row, is_new] = rows_.add(key_);
  if (is_new) counts_.push_back(0);
  counts_[row]++;
  if (rows_.bytes() > memory_limit_) throw_memory_limit("the fit");
}

Sample SampleBuilder::build() const {
  std::vector<std::string_view> names;
  for (uint32_t item = 0; item < names_.size(); item++) {
    names.emplace_back(names_[item].data(), names_[item].size());
  }
  std::vector<Weighted> rows;
  rows.reserve(rows_.size());
  size_t bytes = 0;
  double heaviest = 0;
  for (uint32_t row = 0; row < rows_.size(); row++) {
    poll_for_cancel();
    PackedHeader packed{};
    std::ranges::copy(rows_[row].first(packed.size()), packed.begin());
    const auto header = std::bit_cast<Header>(packed);
    const auto body = rows_[row].subspan(packed.size());
    const auto sizes = body.begin() + header.items;
    Tiers tiers({body.begin(), sizes}, {sizes, body.end()});
    tiers.settle_unlisted(static_cast<Unlisted>(header.unlisted), names);
    bytes += sizeof(Weighted) + 2 * (tiers.items.size() + tiers.sizes.size());
    if (bytes > memory_limit_) throw_memory_limit("the fit");
    rows.emplace_back(std::move(tiers), std::bit_cast<double>(header.weight));
    heaviest = std::max(heaviest, rows.back().second);
  }
  // A power of two keeps sums finite without rounding anything.
  const int scale = -std::ilogb(heaviest);
  for (size_t row = 0; row < rows.size(); row++) {
    rows[row].second = std::scalbn(rows[row].second, scale) * counts_[row];
  }

  Sample sample;
  Ranking number_of(names.size());
  for (const Position item : order_by_score(rows, names)) {
    number_of[item] = sample.names.size();
    sample.names.emplace_back(names[item]);
  }
  std::vector<Weighted*> order;
  for (Weighted& row : rows) order.emplace_back(&row)->first.renumber(number_of);
  Effort effort;
  std::ranges::sort(order, [&](const Weighted* a, const Weighted* b) {
    effort.spend(10);
    return *a < *b;
  });
  for (Weighted* row : order) {
    if (sample.rankings.empty() || sample.rankings.back() != row->first) {
      // A copy, so that the observations lie in memory in the order in which each pass reads them.
      sample.rankings.push_back(row->first);
      sample.weights.push_back(0);
    }
    sample.weights.back() += row->second;
  }
  const double total = std::accumulate(sample.weights.begin(), sample.weights.end(), 0.0);
  for (double& weight : sample.weights) weight /= total;
  constexpr double kMostPeople = 1e12;
  sample.size = std::min(
      std::max(std::scalbn(total, -scale), std::accumulate(counts_.begin(), counts_.end(), 0.0)),
      kMostPeople);
  return sample;
}

}  // namespace rimppd
