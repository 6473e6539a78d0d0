// Writes and reads the stored form of a model. model.h defines the terms. After a Header come:
//   plain      the parameters as doubles, then each item's name and a zero byte
//   mixture    for each model: its weight as a double, its length as a uint32, and its bytes
//   `given`    the length of the base as a uint32, its bytes, and the stored observation
//
// SQL compares and hashes these bytes, so the writers bring each plain model into one canonical
// form. The models of a mixture keep the user's order. The readers trust no length, and report what
// does not fit as corrupt data.
#include "core/stored/model.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/stored/parsed_mixture.h"
#include "core/support/bytes.h"
#include "core/support/limits.h"

namespace rimppd {
namespace {

constexpr uint8_t kStoredVersion = 1;

struct Header {
  uint8_t version;
  ModelKind kind;
  uint16_t items;
};

[[noreturn]] void throw_corrupt() { throw Error(Cause::kCorruptData, "a stored model is corrupt"); }

// Reads a value from the front of `stored`, and removes it from there.
template <class T>
T take(std::string_view& stored) {
  ByteReader reader(stored, "model");
  const auto value = reader.value<T>();
  stored = reader.rest();
  return value;
}

Header header_of(std::string_view stored) { return take<Header>(stored); }

// Takes a nested model, which is preceded by its length, from the front of `stored`.
std::string_view take_model(std::string_view& stored) {
  const auto length = take<uint32_t>(stored);
  if (length > stored.size()) throw_corrupt();
  return std::exchange(stored, stored.substr(length)).substr(0, length);
}

void append_model(std::string& bytes, std::string_view model) {
  check_limit(bytes.size() + model.size(), kMaxModelBytes, "bytes in a model");
  append_text(bytes, model);
}

// Descends into the first nested model until that is plain. A mixture or a `given` lists its items
// in the same order as that plain model does.
std::string_view first_plain_model(std::string_view stored) {
  while (true) {
    std::string_view body = stored;
    const auto [version, kind, items] = take<Header>(body);
    if (version != kStoredVersion || (kind != ModelKind::kMixture && kind != ModelKind::kGiven))
      return stored;
    if (kind == ModelKind::kMixture) take<double>(body);  // the weight
    stored = take_model(body);
  }
}

// The order in which a Plackett-Luce model lists its items means nothing. Sorting them by falling
// worth, and then by name, gives equal models equal bytes.
ModelSpec sorted_by_worth(ModelSpec spec) {
  PlackettLuce::normalise(spec.items, spec.parameters);
  Ranking order = identity_ranking(static_cast<int>(spec.items.size()));
  std::ranges::sort(order, {}, [&](Position i) {
    return std::pair(-spec.parameters[i], std::string_view(spec.items[i]));
  });
  ModelSpec sorted{spec.kind, {}, {}};
  for (const Position i : order) {
    sorted.items.push_back(spec.items[i]);
    sorted.parameters.push_back(spec.parameters[i]);
  }
  return sorted;
}

// Checks and stores a plain model, keeping its items in the order given.
std::string store_as_listed(const ModelSpec& spec) {
  const ItemIndex distinct(spec.items);  // throws if a name is repeated
  std::vector<double> parameters = spec.parameters;
  with_kind(spec.kind, [&]<PlainKind Kind>() { Kind::normalise(spec.items, parameters); });

  std::string stored;
  append_bytes(stored, Header{kStoredVersion, spec.kind, static_cast<uint16_t>(spec.items.size())});
  // No parameter is negative, but -0 must get the same bytes as 0.
  for (const double parameter : parameters) append_bytes(stored, std::abs(parameter));
  for (const std::string& item : spec.items) {
    check_limit(item.size(), kMaxItemBytes, "bytes in an item's name");
    if (item.find('\0') != std::string::npos) {
      throw Error(Cause::kInvalidValue, "an item's name holds a zero byte");
    }
    stored.append(item).push_back('\0');
  }
  return stored;
}

}  // namespace

int size_of_stored(std::string_view stored) {
  static_assert(sizeof(Header) == kModelHeaderBytes);
  return header_of(stored).items;
}

size_t parameter_count(ModelKind kind, size_t items) {
  return with_kind(kind, [&]<class Kind>() { return Kind::parameter_count(items); });
}

void check_item_count(ModelKind kind, size_t items) {
  if (items == 0) throw Error(Cause::kInvalidValue, "the ranking is empty: a model needs an item");
  check_limit(items, with_kind(kind, []<class Kind>() { return Kind::kMostItems; }),
              "items in a model");
}

std::string store_model(const ModelSpec& spec) {
  check_item_count(spec.kind, spec.items.size());
  const bool has_worths =
      with_kind(spec.kind, []<class Kind>() { return Kind::kAbilities.has_worths; });
  return has_worths ? store_as_listed(sorted_by_worth(spec)) : store_as_listed(spec);
}

std::string store_mixture(std::vector<WeightedModel> weighted_models) {
  check_limit(weighted_models.size(), kMaxComponents, "components");
  double largest = 0;
  for (const auto& [weight, model] : weighted_models) {
    if (!(weight >= 0) || std::isinf(weight))
      throw Error(
          Cause::kInvalidValue,
          "a component's weight must be finite and not negative, not " + number_text(weight));
    largest = std::max(largest, weight);
  }
  if (largest == 0)
    throw Error(Cause::kInvalidValue, "a mixture needs a component with a positive weight");
  std::erase_if(weighted_models, [&](const WeightedModel& weighted) {
    return weighted.first / largest < kNegligible;
  });
  const std::string_view first_model = weighted_models[0].second;
  if (weighted_models.size() == 1) return std::string(first_model);

  // Dividing keeps the sum of huge weights finite. Weights that add up to 1 are left as they are.
  std::vector<double> weights;
  weights.reserve(weighted_models.size());
  for (const auto& [weight, model] : weighted_models)
    weights.push_back(largest > 1 ? weight / largest : weight);
  scale_to_one(weights);

  std::string stored;
  const auto items = static_cast<uint16_t>(size_of_stored(first_model));
  append_bytes(stored, Header{kStoredVersion, ModelKind::kMixture, items});
  for (size_t i = 0; i < weights.size(); i++) {
    append_bytes(stored, weights[i]);
    append_model(stored, weighted_models[i].second);
  }
  ParsedMixture::of(stored);  // throws if the items differ, or the nesting is too deep
  return stored;
}

ModelView split_model(std::string_view stored) {
  std::string_view body = stored;
  const auto header = take<Header>(body);
  if (header.version != kStoredVersion) {
    throw Error(Cause::kNotSupported,
                "a stored model has the unknown format version " + std::to_string(header.version),
                "Install the release of rimppd that wrote it, or a later one.");
  }
  if (header.kind == ModelKind::kMixture) return {ParsedMixture::of(stored), {}};
  if (header.kind != ModelKind::kGiven) return {nullptr, stored};
  const std::string_view base = take_model(body);
  if (header_of(base).kind == ModelKind::kGiven || body.empty()) throw_corrupt();
  return {ParsedMixture::of(base), body};  // what follows the base is the observation
}

size_t bytes_held(const ModelView& model) {
  return model.bytes.size() + (model.mixture ? model.mixture->bytes() : 0);
}

std::string key_of(const ModelView& model) {
  std::string key;
  if (model.mixture) {
    key.push_back(0);  // no plain model starts so, since no version is 0
    append_bytes(key, model.mixture->digest());
  }
  return key += model.bytes;
}

std::array<std::string_view, 3> pieces_of(const ModelView& model, std::array<char, 8>& header) {
  if (!model.mixture) return {model.bytes};
  const std::string_view base = model.mixture->stored();
  if (model.bytes.empty()) return {base};
  const Header start{kStoredVersion, ModelKind::kGiven,
                     static_cast<uint16_t>(model.mixture->size())};
  const auto length = static_cast<uint32_t>(base.size());
  std::memcpy(header.data(), &start, sizeof start);
  std::memcpy(header.data() + sizeof start, &length, sizeof length);
  return {std::string_view(header.data(), header.size()), base, model.bytes};
}

OwnedModel given(const ModelView& model, const Observation& observation) {
  const std::shared_ptr<const ParsedMixture> mixture =
      model.mixture ? model.mixture : ParsedMixture::of(model.bytes);
  std::optional<Observation> both;  // if the model is a `given` already
  if (model.mixture && !model.bytes.empty()) {
    both = Observation::both(Observation(model.bytes), observation);
    if (!both) Observation::throw_contradiction();
  }
  check_limit(mixture->depth() + 1, kMaxModelDepth, "levels of mixture and given");
  const Observation& all = both ? *both : observation;
  const Condition condition = mixture->condition(all);
  // An observation that says nothing about these items leaves the model as it is.
  if (condition.prefix.empty() && condition.order.empty()) return copy_of(model);
  check_limit(sizeof(Header) + mixture->stored().size(), kMaxModelBytes, "bytes in a model");
  return {mixture, all.stored()};
}

std::string store_given(std::string_view model, const Observation& observation) {
  const OwnedModel conditioned = given(split_model(model), observation);
  std::array<char, 8> header{};
  std::string stored;
  for (const std::string_view piece : pieces_of(view_of(conditioned), header)) stored += piece;
  return stored;
}

Model::Model(std::string_view stored) : Model(split_model(stored)) {
  stored_ = stored;
  if (!mixture_) return;
  // Make the names point into `stored`, so that they last as long as it does, like those of a plain
  // model. The parsed bytes end where the observation, if any, begins.
  const size_t base_size = mixture_->stored().size();
  items_ = mixture_->items_within(stored.substr(stored.size() - observation_.size() - base_size));
}

Model::Model(const ModelView& view) : mixture_(view.mixture) {
  if (!mixture_) {
    read_plain(view.bytes);
    return;
  }
  observation_ = view.bytes;
  kind_ = observation_.empty() ? ModelKind::kMixture : ModelKind::kGiven;
  items_ = mixture_->items_within(mixture_->stored());
  parameters_ = shared_parameters({});
}

void Model::read_plain(std::string_view stored) {
  stored_ = stored;
  const auto header = take<Header>(stored);
  kind_ = header.kind;
  const size_t count = parameter_count(kind_, header.items);
  const size_t bytes = count * sizeof(double);
  if (header.items == 0 || header.items > kMaxItems || stored.size() < bytes) throw_corrupt();
  std::vector<double> parameters(count);
  std::memcpy(parameters.data(), stored.data(), bytes);
  stored.remove_prefix(bytes);
  // Worths are stored scaled to a total of 1, so every parameter lies between 0 and 1.
  if (!std::ranges::all_of(parameters, [](double p) { return p >= 0 && p <= 1; })) throw_corrupt();
  parameters_ = shared_parameters(std::move(parameters));

  items_.reserve(header.items);
  for (size_t end = 0; (end = stored.find('\0')) != std::string_view::npos;
       stored.remove_prefix(end + 1)) {
    items_.push_back(stored.substr(0, end));
  }
  if (items_.size() != header.items) throw_corrupt();
}

std::vector<WeightedModel> weighted_models_in(std::string_view stored) {
  const ModelKind kind = take<Header>(stored).kind;
  if (kind == ModelKind::kGiven) return {{1, take_model(stored)}};
  std::vector<WeightedModel> weighted_models;
  while (kind == ModelKind::kMixture && !stored.empty()) {
    const auto weight = take<double>(stored);
    if (!(weight > 0 && weight <= 1)) throw_corrupt();
    weighted_models.emplace_back(weight, take_model(stored));
  }
  if (kind == ModelKind::kMixture && weighted_models.size() < 2) throw_corrupt();
  return weighted_models;
}

std::optional<Observation> Model::observation() const {
  return kind_ == ModelKind::kGiven ? std::optional(Observation(observation_)) : std::nullopt;
}

std::shared_ptr<const ParsedMixture> Model::mixture() const {
  return mixture_ ? mixture_ : ParsedMixture::of(stored_);
}

const Distribution& Model::distribution() const {
  if (distribution_) return *distribution_;
  if (!mixture_)
    return distribution_.emplace(with_kind(
        kind_, [&]<class Kind>() { return Distribution(Kind::of(size(), parameters_)); }));
  ParsedMixture::Conditioned conditioned = mixture_->given(observation());
  if (conditioned.components.empty()) throw_impossible_observation();
  // A composite has no parameters, so the bytes of its key stand in for them in a request's key.
  // They are only ever hashed and compared as bytes.
  const std::string key = key_of({mixture_, observation_});
  std::vector<double> fingerprint(key.size() / sizeof(double) + 1);
  std::memcpy(fingerprint.data(), key.data(), key.size());
  return distribution_.emplace(Composite{
      size(), std::make_shared<const std::vector<Component>>(std::move(conditioned.components)),
      shared_parameters(std::move(fingerprint))});
}

int compare_models(std::string_view a, std::string_view b) {
  if (a == b) return 0;
  const Model left(first_plain_model(a));
  const Model right(first_plain_model(b));
  if (left.items() != right.items()) return left.items() < right.items() ? -1 : 1;
  // A model is plain exactly when it is its own first plain model.
  const std::vector<double> none;
  const std::vector<double>& left_parameters = left.stored() == a ? left.parameters() : none;
  const std::vector<double>& right_parameters = right.stored() == b ? right.parameters() : none;
  if (left_parameters != right_parameters) return left_parameters < right_parameters ? -1 : 1;
  return a.compare(b);
}

}  // namespace rimppd
