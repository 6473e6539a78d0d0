// Flattens a tree of mixtures into leaves, as parsed_mixture.h describes. Each nested mixture, and
// the base of each nested `given`, is parsed by itself first, through the cache. Its leaves are
// then copied into the outer mixture, with their weights, positions and observations adjusted.
#include "core/stored/parsed_mixture.h"

#include <cmath>
#include <map>

#include "core/enumeration/subset_table.h"
#include "core/support/effort.h"
#include "core/support/recent_cache.h"

namespace rimppd {
namespace {

// Returns every mixture that something still holds, by its digest. A mixture removes itself when it
// is destroyed. The map is never destroyed, since a mixture may outlive the other static objects.
auto& live_mixtures() {
  static auto* live = new std::map<ParsedMixture::Digest, std::weak_ptr<const ParsedMixture>>;
  return *live;
}

// Returns the exact log probability of the observation on which a mixture was conditioned. The
// components' weights already account for the prefixes, so each is multiplied by the probability of
// its order. The result becomes a factor of the leaves' weights, which have no error bars, so an
// order that could only be estimated is refused.
double log_observation_probability(const ParsedMixture::Conditioned& conditioned) {
  double probability = 0;
  for (const Component& component : conditioned.components) {
    if (!component.order.empty() && component.rest.size() > SubsetTable::kMostItems) {
      throw Error(Cause::kNotSupported,
                  "with more than 20 items, a component of a mixture can be given only a list of "
                  "first items",
                  "Apply given to the whole mixture.");
    }
    probability +=
        component.weight *
        (component.order.empty() ? 1 : SubsetTable(component.rest, component.order).mass());
  }
  if (probability == 0) throw_impossible_observation();
  return conditioned.log_scale + std::log(probability);
}

// Takes a view into `original`, and returns the view of the same bytes in `copy`.
std::string_view rebased(std::string_view view, std::string_view original, std::string_view copy) {
  return copy.substr(view.data() - original.data(), view.size());
}

}  // namespace

std::shared_ptr<const ParsedMixture> ParsedMixture::of(std::string_view stored) {
  static RecentCache<std::shared_ptr<const ParsedMixture>> recent;
  if (const auto* known = recent.find(stored)) return *known;
  // The second half has another seed, which is arbitrary.
  const Digest digest{hash_sequence<char>(stored), hash_sequence<char>(stored, 0x6a09e667f3bcc909)};
  const std::shared_ptr<const ParsedMixture> mixture =
      live_mixtures().contains(digest)
          ? with_digest(digest)
          : std::shared_ptr<const ParsedMixture>(new ParsedMixture(stored, digest));
  live_mixtures()[digest] = mixture;
  return recent.add(stored, mixture, mixture->bytes());
}

std::shared_ptr<const ParsedMixture> ParsedMixture::with_digest(const Digest& digest) {
  return live_mixtures().at(digest).lock();
}

ParsedMixture::~ParsedMixture() { live_mixtures().erase(digest_); }

ParsedMixture::ParsedMixture(std::string_view stored, const Digest& digest)
    : stored_(stored), digest_(digest) {
  const std::vector<WeightedModel> weighted_models = weighted_models_in(stored_);
  if (weighted_models.empty()) {  // a plain model
    add_leaves(Model(stored_), 0);
    return;
  }
  for (const auto& [weight, model] : weighted_models) add_leaves(Model(model), std::log(weight));
  check_limit(++depth_, kMaxModelDepth, "levels of mixture and given");
}

// Adds the leaves of one model, which was read from within stored_.
void ParsedMixture::add_leaves(const Model& model, double log_weight) {
  poll_for_cancel();
  if (!index_) index_.emplace(items_ = model.items());
  Ranking positions;  // ours, for each of the model's
  for (const std::string_view name : model.items()) {
    if (const auto position = index_->find(name)) positions.push_back(*position);
  }
  if (positions.size() != items_.size() || positions.size() != model.items().size())
    throw Error(Cause::kInvalidValue, "all the components of a mixture must have the same items");

  const std::vector<WeightedModel> nested = weighted_models_in(model.stored());
  if (nested.empty()) {  // a plain model
    leaves_.push_back({log_weight, model.stored(), model.distribution(), std::move(positions), {}});
    return;
  }

  // `inner` is the model if that is a mixture, and its base if it is a `given`. It has its own copy
  // of the bytes, and may not last. `inner_bytes` are the same bytes within stored_.
  const std::shared_ptr<const ParsedMixture> inner = model.mixture();
  const std::optional<Observation> observation = model.observation();
  const std::string_view inner_bytes = observation ? nested[0].second : model.stored();
  depth_ = std::max(depth_, inner->depth_ + (observation ? 1 : 0));
  // Conditioning divides the weight of each leaf by the observation's probability.
  if (observation) log_weight -= log_observation_probability(inner->given(observation));
  for (Leaf leaf : inner->leaves_) {
    if (observation && leaf.observation) {
      leaf.observation = Observation::both(*leaf.observation, *observation);
      if (!leaf.observation) continue;  // they contradict each other, so the leaf is impossible
    } else if (observation) {
      leaf.observation = observation;
    }
    leaf.log_weight += log_weight;
    leaf.stored = rebased(leaf.stored, inner->stored_, inner_bytes);
    for (Position& item : leaf.items) item = positions[item];
    leaves_.push_back(std::move(leaf));
  }
  check_limit(leaves_.size(), kMaxComponents, "components");
}

std::vector<std::string_view> ParsedMixture::items_within(std::string_view stored) const {
  std::vector<std::string_view> items;
  items.reserve(items_.size());
  for (const std::string_view item : items_) items.push_back(rebased(item, stored_, stored));
  return items;
}

Condition ParsedMixture::condition(const Observation& observation) const {
  std::vector<int> positions;
  for (const std::string& name : observation.names()) {
    const std::optional<uint32_t> position = index_.value().find(name);
    positions.push_back(position ? static_cast<int>(*position) : -1);
  }
  return observation.condition(positions, size());
}

ParsedMixture::Conditioned ParsedMixture::given(
    const std::optional<Observation>& observation) const {
  // Most leaves have no observation of their own, and can all use this condition.
  const Condition common = observation ? condition(*observation) : Condition{};
  Conditioned conditioned{{}, {}, -std::numeric_limits<double>::infinity()};
  std::vector<double> weights;  // logarithms, until normalise_logs() converts them
  for (const Leaf& leaf : leaves_) {
    poll_for_cancel();
    std::optional<Component> component;
    if (!leaf.observation) {
      component = component_given(leaf.model, leaf.items, common);
    } else if (const auto joined = observation ? Observation::both(*leaf.observation, *observation)
                                               : leaf.observation) {
      component = component_given(leaf.model, leaf.items, condition(*joined));
    }
    if (!component) continue;
    // Until the loop below, a component's weight is the logarithm of its prefix's probability.
    weights.push_back(leaf.log_weight + component->weight);
    conditioned.components.push_back(std::move(*component));
    conditioned.leaves.push_back(static_cast<int>(&leaf - leaves_.data()));
  }
  if (!weights.empty()) conditioned.log_scale = normalise_logs(weights);
  // A tiny weight is kept positive. If their orders rule out the heavier components, it carries all
  // the probability.
  for (size_t i = 0; i < weights.size(); i++)
    conditioned.components[i].weight = std::max(weights[i], kNegligible);
  return conditioned;
}

}  // namespace rimppd
