#include "core/outcome/electorate.h"

#include <numeric>

#include "core/support/effort.h"

namespace rimppd {

Electorate::Electorate(std::vector<std::pair<std::string_view, int64_t>> models) {
  std::ranges::sort(models);
  SequenceTable<char> numbers;
  for (const auto& [stored, count] : models) {
    poll_for_cancel();
    const Model model(stored);
    Bloc& bloc = blocs.emplace_back(Bloc{model.distribution(), {}, count});
    for (const std::string_view name : model.items()) {
      const auto [number, is_new] = numbers.add(name);
      if (is_new) names.push_back(name);
      bloc.candidates.push_back(static_cast<int>(number));
    }
    check_limit(names.size(), kMaxItems, "items in an election");
    voters += static_cast<double>(count);
    digest = hash_mix(hash_mix(digest, hash_sequence<char>(stored)), count);
  }
  const std::vector<std::string_view> as_met = names;
  std::ranges::sort(names);
  std::vector<int> moved_to;
  moved_to.reserve(names.size());
  for (const std::string_view name : as_met) {
    moved_to.push_back(static_cast<int>(std::ranges::lower_bound(names, name) - names.begin()));
  }
  for (Bloc& bloc : blocs) {
    for (int& candidate : bloc.candidates) candidate = moved_to[candidate];
  }
  std::erase_if(blocs, [](const Bloc& bloc) { return bloc.voters == 0; });
}

}  // namespace rimppd
