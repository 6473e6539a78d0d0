#include "core/outcome/electorate.h"

#include "core/stored/parsed_mixture.h"
#include "core/support/effort.h"

namespace rimppd {

Electorate::Electorate(std::vector<std::pair<ModelView, int64_t>> models, size_t room) {
  // A fixed order of the blocs makes the draws independent of the order of the rows.
  std::ranges::sort(models, {}, [](const auto& entry) {
    const auto& [mixture, bytes] = entry.first;
    return std::pair(mixture ? mixture->digest() : ParsedMixture::Digest{}, bytes);
  });
  SequenceTable<char> numbers;
  std::vector<int> candidates;
  size_t parsed_bytes = 0;
  for (const auto& [view, count] : models) {
    poll_for_cancel();
    const Model model(view);
    candidates.clear();
    for (const std::string_view name : model.items()) {
      const auto [number, is_new] = numbers.add(name);
      if (is_new) names.push_back(name);
      candidates.push_back(static_cast<int>(number));
    }
    if (candidate_lists_.empty() || candidate_lists_.back() != candidates)
      candidate_lists_.push_back(candidates);
    Bloc& bloc = blocs.emplace_back(Bloc{view, std::nullopt, candidate_lists_.back(), count});
    parsed_bytes += view.mixture ? view.mixture->bytes() : view.bytes.size();
    if (parsed_bytes <= room) bloc.parsed = model.distribution();
    check_limit(names.size(), kMaxItems, "items in an election");
    voters += static_cast<double>(count);
    digest = hash_mix(hash_mix(digest, hash_sequence<char>(key_of(view))), count);
  }
  // The candidates were numbered as they were met. Renumber them in the order of their names.
  const std::vector<std::string_view> as_met = names;
  std::ranges::sort(names);
  std::vector<int> moved_to;
  moved_to.reserve(names.size());
  for (const std::string_view name : as_met) {
    moved_to.push_back(static_cast<int>(std::ranges::lower_bound(names, name) - names.begin()));
  }
  for (std::vector<int>& list : candidate_lists_) {
    for (int& candidate : list) candidate = moved_to[candidate];
  }
  // A model without voters still contributes its items as candidates.
  std::erase_if(blocs, [](const Bloc& bloc) { return bloc.voters == 0; });
}

}  // namespace rimppd
