#include "core/expectation/few_worlds.h"

#include "core/worlds/world_sweep.h"

namespace rimppd {

bool has_few_worlds(Models models) {
  size_t worlds = 1;
  return std::ranges::all_of(models, [&](BoundModel* model) {
    return (worlds *= model->ranking_count()) <= kMostWorldsAlwaysListed;
  });
}

std::optional<double> mean_over_few_worlds(Models models, Settings settings,
                                           const ValueInWorld& value_in) {
  settings.solver = Solver::kExact;
  WorldSweep sweep(settings, WorldSweep::Quantity::kNumber);
  std::vector<Places> world;
  for (const BoundModel* model : models) {
    sweep.add_session(model->distribution(), world.size());
    world.emplace_back(model->distribution().size());
  }
  while (true) {
    for (size_t model = 0; model < world.size(); model++) {
      for (size_t item = 0; item < world[model].size(); item++)
        world[model][item] = sweep.place(model, item);
    }
    if (const auto mean = sweep.record(value_in(world)))
      return mean->is_null ? std::nullopt : std::optional(mean->estimate.value);
  }
}

}  // namespace rimppd
