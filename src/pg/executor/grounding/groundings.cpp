#include "pg/executor/grounding/groundings.h"

#include <unordered_map>

#include "pg/datum.h"
#include "pg/settings.h"

namespace rimppd::pg {

void refuse_undetermined_value() {
  throw Error(
      Cause::kNotSupported,
      "an aggregate's argument or a grouping set's column has several values in one session",
      "Use values that the session determines, or put the others in a plain GROUP BY.");
}

// Builds one Grounding, by collecting clauses into the groups of their keys.
class Groundings::Builder {
 public:
  explicit Builder(Groundings& owner) : owner_(owner), spec_(owner.scan_.spec) {}

  // Finds or adds the group with these keys. Of equal keys, such as 1.0 and 1.00, the group keeps
  // the least image, so that the order of the rows does not matter.
  GroundedGroup& group_with(Image keys) {
    const auto [entry, is_new] =
        indexes_.try_emplace(owner_.key_table_.group_of(keys), groups_.size());
    if (is_new) {
      groups_.push_back({{keys.begin(), keys.end()},
                         std::vector<OwnedImage>(spec_.grounded_value_count()),
                         std::vector<GroundedGroup::Measure>(spec_.measure_count)});
    }
    GroundedGroup& group = groups_[entry->second];
    if (std::ranges::lexicographical_compare(keys, group.keys)) {
      group.keys.assign(keys.begin(), keys.end());
    }
    return group;
  }

  // All of a group's clauses must agree on a grounded value. An empty image means no value.
  static void merge_value(OwnedImage& held, Image value) {
    if (value.empty()) return;
    if (!held.empty() && !std::ranges::equal(held, value)) refuse_undetermined_value();
    held.assign(value.begin(), value.end());
  }

  // Adds the grounding of one of a session's joined rows. The session satisfies the query if any of
  // its rows does, so the lineages are concatenated.
  void add_joined_row(uint32_t row, const Grounding& of_row) {
    for (const GroundedGroup& added : of_row.groups) {
      GroundedGroup& group = group_with(added.keys);
      for (size_t i = 0; i < added.values.size(); i++)
        merge_value(group.values[i], added.values[i]);
      for (size_t i = 0; i < added.measures.size(); i++) {
        const Lineage& clauses = added.measures[i].lineage;
        if (clauses.empty()) continue;
        Lineage& lineage = group.measures[i].lineage;
        lineage.insert(lineage.end(), clauses.begin(), clauses.end());
        group.measures[i].rows.push_back(row);
      }
    }
  }

  // Drops the groups that the scan's conditions reject, and sorts and compacts the others. It
  // charges their memory to the cache, with rough allowances for the containers.
  Grounding finish() && {
    std::erase_if(groups_, [&](const GroundedGroup& group) {
      owner_.keys_.decode(group.keys, owner_.scan_.slot());
      const Scratch scratch(owner_.scan_.row_memory());
      return !owner_.scan_.passes(owner_.scan_.on_grounded_keys);
    });
    if (spec_.needs_one_group_per_session && groups_.size() > 1) refuse_undetermined_value();
    std::ranges::sort(groups_, {}, &GroundedGroup::keys);
    Grounding grounding{std::move(groups_), std::vector<ClosedFormQuestions>(spec_.measure_count)};
    for (GroundedGroup& group : grounding.groups) {
      owner_.known_bytes_ += 200 + 8 * group.keys.size();
      for (const OwnedImage& value : group.values) owner_.known_bytes_ += 24 + 8 * value.size();
      for (size_t i = 0; i < group.measures.size(); i++) {
        Lineage& lineage = group.measures[i].lineage;
        compact(lineage);
        lineage.shrink_to_fit();
        owner_.known_bytes_ += 100 + bytes_in(lineage);
        grounding.questions[i].add(lineage);
      }
    }
    return grounding;
  }

 private:
  Groundings& owner_;
  const ScanSpec& spec_;
  std::vector<GroundedGroup> groups_;
  std::unordered_map<uint32_t, size_t> indexes_;  // into groups_, by the key table's number
};

Groundings::Groundings(ScanContext& scan)
    : scan_(scan),
      readers_(each<List>(scan.spec.layouts).begin(), each<List>(scan.spec.layouts).end()),
      links_(scan.columns(scan.spec.first_link(), scan.spec.link_count)),
      keys_(scan.grounded_keys()),
      key_table_(scan.grounded_key_table()) {
  for (int i = 0; i < scan.spec.grounded_value_count(); i++) {
    values_.push_back(scan.columns(scan.spec.first_grounded_value() + i, 1));
  }
}

// Runs the query of each branch for one joined row. A query returns an array of records, or NULL if
// it finds none. Each record ends with the grounded keys and then the grounded values.
void Groundings::run_queries(Image links, Builder& builder) {
  scan_.counts.groundings++;
  links_.decode(links, scan_.slot());
  for (size_t branch = 0; branch < readers_.size(); branch++) {
    const int measure = list_nth_int(scan_.spec.measures, static_cast<int>(branch));
    const Scratch scratch(scan_.row_memory());
    bool is_empty = false;
    const Datum array = scan_.evaluate(scan_.groundings[branch], &is_empty);
    if (is_empty) continue;
    const std::span<Datum> records = elements_of(array).values;
    readers_[branch].read(records, dictionary_, [&](Clause clause, const LineageReader::Row& row) {
      const size_t first_value = row.values.size() - values_.size();
      const size_t first_key = first_value - keys_.count();
      GroundedGroup& group =
          builder.group_with(keys_.encode(row.values.data() + first_key, row.nulls + first_key));
      for (int i = 0; i < std::ssize(values_); i++) {
        if (list_nth_int(scan_.spec.grounded_value_measures, i) != measure) continue;
        const size_t at = first_value + i;
        Builder::merge_value(group.values[i], values_[i].encode(&row.values[at], &row.nulls[at]));
      }
      group.measures[measure].lineage.push_back(std::move(clause));
      group.measures[measure].rows = {0};
    });
  }
}

const Grounding& Groundings::of(Image links) {
  if (const auto known = known_links_.find(links)) return known_[*known];
  make_room();
  return without_eviction(links);
}

void Groundings::make_room() {
  if (bytes() > store_bytes()) clear();
}

const Grounding& Groundings::without_eviction(Image links) {
  if (const auto known = known_links_.find(links)) return known_[*known];
  Builder builder(*this);
  if (is_one_counted(links)) {
    run_queries(links.subspan(1), builder);
  } else {
    // Each joined row is grounded and cached by itself, since other sessions may have it too.
    Image rest = links;
    for (uint32_t row = 0; !rest.empty(); row++) {
      builder.add_joined_row(row, without_eviction(first_counted(rest)));
      take_counted(rest);
    }
  }
  known_.push_back(std::move(builder).finish());
  known_links_.add(links);
  return known_.back();
}

size_t Groundings::bytes() const {
  return known_bytes_ + 64 * known_.size() + dictionary_.bytes() + known_links_.bytes() +
         key_table_.bytes();
}

void Groundings::clear() {
  dictionary_ = {};
  known_links_ = {};
  known_ = {};
  key_table_.clear();
  known_bytes_ = 0;
}

}  // namespace rimppd::pg
