#include "pg/executor/grounding/groundings.h"

#include <unordered_map>

#include "pg/settings.h"

namespace rimppd::pg {

void refuse_undetermined_value() {
  throw Error(
      Cause::kNotSupported,
      "an aggregate's argument or a grouping set's column has several values in one session",
      "Use values that the session determines, or put the others in a plain GROUP BY.");
}

// Gathers clauses into their groups.
class Groundings::Builder {
 public:
  explicit Builder(Groundings& owner) : owner_(owner), spec_(owner.scan_.spec) {}

  GroundedGroup& group_with(Image keys) {
    const auto [place, is_new] =
        places_.try_emplace(owner_.key_table_.group_of(keys), groups_.size());
    if (is_new) {
      groups_.push_back({{keys.begin(), keys.end()},
                         std::vector<OwnedImage>(spec_.grounded_value_count()),
                         std::vector<GroundedGroup::Measure>(spec_.measure_count)});
    }
    GroundedGroup& group = groups_[place->second];
    if (std::ranges::lexicographical_compare(keys, group.keys)) {
      group.keys.assign(keys.begin(), keys.end());
    }
    return group;
  }

  static void set_value(OwnedImage& held, Image value) {
    if (value.empty()) return;
    if (!held.empty() && !std::ranges::equal(held, value)) refuse_undetermined_value();
    held.assign(value.begin(), value.end());
  }

  void add_row(uint32_t row, const Grounding& part) {
    for (const GroundedGroup& more : part.groups) {
      GroundedGroup& group = group_with(more.keys);
      for (size_t i = 0; i < more.values.size(); i++) set_value(group.values[i], more.values[i]);
      for (size_t i = 0; i < more.measures.size(); i++) {
        const Lineage& clauses = more.measures[i].lineage;
        if (clauses.empty()) continue;
        Lineage& lineage = group.measures[i].lineage;
        lineage.insert(lineage.end(), clauses.begin(), clauses.end());
        group.measures[i].rows.push_back(row);
      }
    }
  }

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
        grounding.marginals[i].add(lineage);
      }
    }
    return grounding;
  }

 private:
  Groundings& owner_;
  const ScanSpec& spec_;
  std::vector<GroundedGroup> groups_;
  std::unordered_map<uint32_t, size_t> places_;
};

Groundings::Groundings(ScanContext& scan)
    : scan_(scan),
      readers_(each<List>(scan.spec.layouts).begin(), each<List>(scan.spec.layouts).end()),
      links_(scan.columns(scan.spec.first_link(), scan.spec.link_count)),
      keys_(scan.grounded_keys()),
      key_table_(keys_, scan.finest_grouping().grounded_keys, scan.scratch) {
  for (int i = 0; i < scan.spec.grounded_value_count(); i++) {
    values_.push_back(scan.columns(scan.spec.first_grounded_value() + i, 1));
  }
}

void Groundings::run_queries(Image links, Builder& builder) {
  scan_.counts.groundings++;
  links_.decode(links, scan_.slot());
  for (size_t branch = 0; branch < readers_.size(); branch++) {
    const int measure = list_nth_int(scan_.spec.measures, static_cast<int>(branch));
    const Scratch scratch(scan_.row_memory());
    bool is_empty = false;
    const Datum rows = scan_.evaluate(scan_.groundings[branch], &is_empty);
    if (is_empty) continue;
    readers_[branch].read(rows, dictionary_, [&](Clause clause, const LineageReader::Row& row) {
      const size_t first_value = row.values.size() - values_.size();
      const size_t first_key = first_value - keys_.count();
      GroundedGroup& group =
          builder.group_with(keys_.encode(row.values.data() + first_key, row.nulls + first_key));
      for (int i = 0; i < std::ssize(values_); i++) {
        if (list_nth_int(scan_.spec.grounded_value_measures, i) != measure) continue;
        const size_t at = first_value + i;
        Builder::set_value(group.values[i], values_[i].encode(&row.values[at], &row.nulls[at]));
      }
      group.measures[measure].lineage.push_back(std::move(clause));
      group.measures[measure].rows.resize(1);
    });
  }
}

const Grounding& Groundings::of(Image links) {
  if (const auto known = known_links_.find(links)) return known_[*known];
  make_room();
  return keep(links);
}

void Groundings::make_room() {
  if (bytes() > store_bytes()) clear();
}

const Grounding& Groundings::keep(Image links) {
  if (const auto known = known_links_.find(links)) return known_[*known];
  Builder builder(*this);
  if (links.size() == links[0] + 1) {
    run_queries(links.subspan(1), builder);
  } else {
    uint32_t row = 0;
    for (Image rest = links; !rest.empty();) builder.add_row(row++, keep(take_counted(rest)));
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
