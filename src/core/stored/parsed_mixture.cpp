#include "core/stored/parsed_mixture.h"

#include <cmath>
#include <map>

#include "core/enumeration/subset_table.h"
#include "core/support/effort.h"
#include "core/support/recent_cache.h"

namespace rimppd {
namespace {

// Every mixture that something holds. The map is never destroyed, since a mixture may outlive the
// other static objects.
auto& live_mixtures() {
  static auto* live = new std::map<ParsedMixture::Digest, std::weak_ptr<const ParsedMixture>>;
  return *live;
}

// A component's weight is its share after its own condition, so that condition's probability has to
// be divided out, and exactly.
double log_mass(const ParsedMixture::Conditioned& conditioned) {
  double mass = 0;
  for (const Component& component : conditioned.components) {
    if (!component.order.empty() && component.rest.size() > SubsetTable::kMostItems) {
      throw Error(Cause::kNotSupported,
                  "with more than 20 items, a component of a mixture can be given only a list of "
                  "first items",
                  "Apply given to the whole mixture.");
    }
    mass += component.weight *
            (component.order.empty() ? 1 : SubsetTable(component.rest, component.order).mass());
  }
  if (mass == 0) throw_impossible_observation();
  return conditioned.log_scale + std::log(mass);
}

}  // namespace

std::shared_ptr<const ParsedMixture> ParsedMixture::of(std::string_view stored) {
  static RecentCache<std::shared_ptr<const ParsedMixture>> recent;
  if (const auto* known = recent.find(stored)) return *known;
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
  std::vector<WeightedModel> weighted_models = weighted_models_in(stored_);
  if (weighted_models.empty()) {
    add(Model(stored_), 0);
    return;
  }
  for (const auto& [weight, model] : weighted_models) add(Model(model), std::log(weight));
  check_limit(++depth_, kMaxModelDepth, "levels of mixture and given");
}

void ParsedMixture::add(const Model& model, double log_weight) {
  poll_for_cancel();
  if (!index_) index_.emplace(items_ = model.items());
  Ranking items;
  for (const std::string_view name : model.items()) {
    if (const auto item = index_->find(name)) items.push_back(*item);
  }
  if (items.size() != items_.size() || items.size() != model.items().size()) {
    throw Error(Cause::kInvalidValue, "all the components of a mixture must have the same items");
  }
  const std::vector<WeightedModel> weighted_models = weighted_models_in(model.stored());
  if (weighted_models.empty())
    return leaves_.push_back(
        {log_weight, model.stored(), model.distribution(), std::move(items), std::nullopt});

  const std::shared_ptr<const ParsedMixture> inner = model.mixture();
  const std::optional<Observation> observation = model.observation();
  const std::string_view inner_bytes = observation ? weighted_models[0].second : model.stored();
  depth_ = std::max(depth_, inner->depth_ + (observation ? 1 : 0));
  if (observation) log_weight -= log_mass(inner->given(observation));
  for (Leaf leaf : inner->leaves_) {
    leaf.log_weight += log_weight;
    leaf.stored =
        inner_bytes.substr(leaf.stored.data() - inner->stored_.data(), leaf.stored.size());
    for (Position& item : leaf.items) item = items[item];
    if (observation)
      leaf.observation =
          leaf.observation ? Observation::both(*leaf.observation, *observation) : observation;
    if (!observation || leaf.observation) leaves_.push_back(std::move(leaf));
  }
  check_limit(leaves_.size(), kMaxComponents, "components");
}

std::vector<std::string_view> ParsedMixture::items_within(std::string_view stored) const {
  std::vector<std::string_view> items;
  items.reserve(items_.size());
  for (const std::string_view item : items_)
    items.push_back(stored.substr(item.data() - stored_.data(), item.size()));
  return items;
}

Condition ParsedMixture::condition(const Observation& observation) const {
  std::vector<int> positions;
  for (const std::string& name : observation.names()) {
    const std::optional<uint32_t> position = index_.value().find(name);
    positions.push_back(position ? static_cast<int>(*position) : -1);
  }
  return observation.condition(positions, static_cast<int>(items_.size()));
}

ParsedMixture::Conditioned ParsedMixture::given(
    const std::optional<Observation>& observation) const {
  const Condition shared = observation ? condition(*observation) : Condition{};
  Conditioned conditioned{{}, {}, -std::numeric_limits<double>::infinity()};
  std::vector<double> weights;
  for (const Leaf& leaf : leaves_) {
    poll_for_cancel();
    std::optional<Component> component;
    if (!leaf.observation) {
      component = component_given(leaf.model, leaf.items, shared);
    } else if (const auto own = observation ? Observation::both(*leaf.observation, *observation)
                                            : leaf.observation) {
      component = component_given(leaf.model, leaf.items, condition(*own));
    }
    if (!component) continue;
    weights.push_back(leaf.log_weight + component->weight);
    conditioned.components.push_back(std::move(*component));
    conditioned.leaves.push_back(static_cast<int>(&leaf - leaves_.data()));
  }
  if (!weights.empty()) conditioned.log_scale = normalise_logs(weights);
  for (size_t i = 0; i < weights.size(); i++)
    conditioned.components[i].weight = std::max(weights[i], kNegligible);
  return conditioned;
}

}  // namespace rimppd
