#include "core/model/recipe.h"

#include <cmath>
#include <deque>

#include "core/model/subset_table.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

constexpr size_t kMostKept = 8;
constexpr size_t kMostKeptBytes = size_t{4} << 20;

// A component's weight is its share after its own condition, so that condition's probability has to
// be divided out, and exactly.
double log_mass(const Recipe::Cooked& cooked) {
  double mass = 0;
  for (const Part& part : cooked.parts) {
    if (!part.order.empty() && part.rest.size() > SubsetTable::kMostItems) {
      throw Error(Cause::kNotSupported,
                  "with more than 20 items, a component of a mixture can be given only a list of "
                  "first items",
                  "Apply given to the whole mixture.");
    }
    mass += part.weight * (part.order.empty() ? 1 : SubsetTable(part.rest, part.order).mass());
  }
  if (mass == 0) throw_impossible_observation();
  return cooked.log_scale + std::log(mass);
}

}  // namespace

std::shared_ptr<const Recipe> Recipe::of(std::string_view stored) {
  static std::deque<std::shared_ptr<const Recipe>> kept;
  for (const auto& recipe : kept) {
    if (recipe->stored_ == stored) return recipe;
  }
  auto recipe = std::make_shared<const Recipe>(stored);
  size_t bytes = stored.size();
  size_t count = 0;
  while (count < kept.size() && count + 1 < kMostKept &&
         (bytes += kept[count]->stored_.size()) <= kMostKeptBytes)
    count++;
  kept.resize(count);
  kept.push_front(recipe);
  return recipe;
}

Recipe::Recipe(std::string_view stored)
    : stored_(stored),
      digest_{hash_sequence<char>(stored), hash_sequence<char>(stored, 0x6a09e667f3bcc909)} {
  std::vector<Ingredient> ingredients = ingredients_of(stored_);
  if (ingredients.empty()) {
    add(Model(stored_), 0);
    return;
  }
  for (const auto& [weight, model] : ingredients) add(Model(model), std::log(weight));
  check_limit(++depth_, kMaxModelDepth, "levels of mixture and given");
}

void Recipe::add(const Model& model, double log_weight) {
  poll_for_cancel();
  if (!index_) index_.emplace(items_ = model.items());
  Ranking items;
  for (const std::string_view name : model.items()) {
    if (const auto item = index_->find(name)) items.push_back(*item);
  }
  if (items.size() != items_.size() || items.size() != model.items().size()) {
    throw Error(Cause::kInvalidValue, "all the components of a mixture must have the same items");
  }
  const std::vector<Ingredient> ingredients = ingredients_of(model.stored());
  if (ingredients.empty())
    return leaves_.push_back(
        {log_weight, model.stored(), model.distribution(), std::move(items), std::nullopt});

  const std::shared_ptr<const Recipe> inner = model.recipe();
  const std::optional<Evidence> evidence = model.evidence();
  const std::string_view inner_bytes = evidence ? ingredients[0].second : model.stored();
  depth_ = std::max(depth_, inner->depth_ + (evidence ? 1 : 0));
  if (evidence) log_weight -= log_mass(inner->given(evidence));
  for (Leaf leaf : inner->leaves_) {
    leaf.log_weight += log_weight;
    leaf.stored =
        inner_bytes.substr(leaf.stored.data() - inner->stored_.data(), leaf.stored.size());
    for (Position& item : leaf.items) item = items[item];
    if (evidence)
      leaf.evidence = leaf.evidence ? Evidence::both(*leaf.evidence, *evidence) : evidence;
    if (!evidence || leaf.evidence) leaves_.push_back(std::move(leaf));
  }
  check_limit(leaves_.size(), kMaxComponents, "components");
}

std::vector<std::string_view> Recipe::items_within(std::string_view stored) const {
  std::vector<std::string_view> items;
  items.reserve(items_.size());
  for (const std::string_view item : items_)
    items.push_back(stored.substr(item.data() - stored_.data(), item.size()));
  return items;
}

Condition Recipe::condition(const Evidence& evidence) const {
  std::vector<int> positions;
  for (const std::string& name : evidence.names()) {
    const std::optional<uint32_t> position = index_.value().find(name);
    positions.push_back(position ? static_cast<int>(*position) : -1);
  }
  return evidence.condition(positions, static_cast<int>(items_.size()));
}

Recipe::Cooked Recipe::given(const std::optional<Evidence>& evidence) const {
  const Condition shared = evidence ? condition(*evidence) : Condition{};
  Cooked cooked{{}, {}, -std::numeric_limits<double>::infinity()};
  std::vector<double> weights;
  for (const Leaf& leaf : leaves_) {
    poll_for_cancel();
    std::optional<Part> part;
    if (!leaf.evidence) {
      part = part_given(leaf.model, leaf.items, shared);
    } else if (const auto own =
                   evidence ? Evidence::both(*leaf.evidence, *evidence) : leaf.evidence) {
      part = part_given(leaf.model, leaf.items, condition(*own));
    }
    if (!part) continue;
    weights.push_back(leaf.log_weight + part->weight);
    cooked.parts.push_back(std::move(*part));
    cooked.leaves.push_back(static_cast<int>(&leaf - leaves_.data()));
  }
  if (!weights.empty()) cooked.log_scale = normalise_logs(weights);
  for (size_t i = 0; i < weights.size(); i++)
    cooked.parts[i].weight = std::max(weights[i], kNegligible);
  return cooked;
}

const std::shared_ptr<const Recipe>& RecipeSet::add(const std::shared_ptr<const Recipe>& recipe) {
  const auto [entry, is_new] = recipes_.try_emplace(recipe->digest(), recipe);
  if (is_new) bytes_ += recipe->bytes();
  return entry->second;
}

std::shared_ptr<const Recipe> RecipeSet::find(const Recipe::Digest& digest) const {
  const auto entry = recipes_.find(digest);
  return entry != recipes_.end() ? entry->second : nullptr;
}

}  // namespace rimppd
