#pragma once

#include <deque>
#include <vector>

#include "core/session/budget.h"
#include "core/session/cell.h"
#include "core/session/profile_sampler.h"
#include "core/session/tally.h"

namespace rimppd {

// Adds up the statistics of groups, and samples their sessions just enough for each statistic to
// reach the wanted error. The caller goes over the sessions once a round, in a fixed order.
class Pool {
 public:
  using CellId = uint32_t;

  Pool(const Settings& settings, const Budget& budget, Tally& tally);

  // Only in the first round.
  void add_cell(Statistic statistic);
  CellId cell_count() const { return cells_.size(); }
  const Cell& cell(CellId id) const { return cells_[id]; }

  // Per cell: where the caller adds the certain terms of a count or a sum, in every round.
  std::span<double> exact_parts() { return exact_parts_; }

  // The questions of the profiles that follow.
  void set_questions(std::vector<const Lineage*> lineages) {
    sampler_.set_questions(std::move(lineages));
  }

  // Within a profile, a cell has one question. Without a `known` answer it is sampled.
  void add_sessions(CellId cell, uint32_t question, const std::optional<Answer>& known,
                    double weight, double count);
  bool has_terms() const { return !terms_.empty(); }
  void finish_profile(const BoundModel& model, uint64_t profile_hash);

  // The same in steps, which processes can share. A term's estimate is plain data.
  struct TermEstimate {
    CellId cell = 0;
    Multiplicity sessions;
    std::optional<Answer> answer;
    double work = 0;   // of the answer
    double guess = 0;  // without one
    Sampled sampled{};
  };
  std::span<const TermEstimate> estimate_profile(const BoundModel& model, uint64_t profile_hash);
  void skip_profile() { terms_.clear(); }
  void add(const TermEstimate& estimate);
  // Goes to a round that another process's pool has planned.
  void follow(int round, std::span<const Cell::Plan> plans);

  // False once every cell is final.
  bool finish_round();
  int round() const { return round_; }

  size_t bytes() const;

 private:
  struct Term {
    CellId cell;
    uint32_t question;
    std::optional<Answer> known;
    Multiplicity sessions;
  };
  using Demand = ProfileSampler::Demand;

  void estimate_known(const Term& term, const Answer& answer, const BoundModel& model);
  void found(const Term& term, const Answer& answer, double work = 0);
  void found(const Term& term, double guess, const Sampled& sampled);
  void sample(const BoundModel& model, uint64_t profile_hash);
  bool estimate_by_other_means(const Term& term, int64_t pilot_hits, const BoundModel& model,
                               uint64_t profile_hash);
  bool estimate_partial_order(const Term& term, const BoundModel& model, uint64_t profile_hash);
  Random stream(uint64_t profile_hash, uint64_t purpose) const;

  Settings settings_;
  Budget budget_;
  Tally& tally_;
  int round_ = 0;
  std::deque<Cell> cells_;
  std::vector<double> exact_parts_;
  size_t average_bytes_ = 0;

  ProfileSampler sampler_;
  std::vector<Term> terms_;  // of the profile
  std::vector<uint32_t> term_of_cell_;
  std::vector<TermEstimate> estimates_;
  std::vector<const Term*> sampled_;
  std::vector<Demand> pilots_;
  std::vector<Demand> demands_;
};

}  // namespace rimppd
