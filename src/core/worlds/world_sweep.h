// The mean of a value over the possible worlds of some independent sessions, for a caller that can
// compute the value in any one world.
#pragma once

#include <deque>

#include "core/draw/rank_sampler.h"
#include "core/enumeration/ranking_list.h"
#include "core/intervals/sample_mean.h"
#include "core/support/exact_sum.h"

namespace rimppd {

struct WorldMean {
  Estimate estimate;  // in which a world without a value counts as 0
  bool is_null;       // if no world had a value
};

// The sweep stands at one world. The caller looks up places in it, computes the value, and passes
// that to record(), which moves on. The caller drives the loop because it may be a query plan.
class WorldSweep {
 public:
  enum class Quantity : uint8_t { kProbability, kNumber };

  // The values of a probability are 0 and 1.
  WorldSweep(const Settings& settings, Quantity quantity);

  // Returns the session's number. It may be added in any world, when the caller first needs it.
  // `stream` seeds its draws, and must differ from that of every other session.
  size_t add_session(Distribution model, uint64_t stream);

  // From 0, in the present world.
  int place(size_t session, Position item);

  // Takes the value in the present world, and goes to another. It may discard the values so far and
  // start again, so a world can come twice. Returns the result after the last world.
  std::optional<WorldMean> record(std::optional<double> value);

  // For what the caller keeps per session, which counts towards the memory limit too.
  void charge(size_t bytes);

 private:
  struct Session {
    Distribution model;
    uint64_t stream;
    std::optional<RankingList> list{};
    uint32_t listed = 0;  // the present ranking of the list
    std::optional<RankSampler> sampler{};
    int64_t batch = -1;  // the one that `drawn` holds
    std::span<const LaneNumbers> drawn{};
  };

  template <class Allocate>
  void within_memory_limit(Allocate allocate);
  void try_to_list(Session& session);
  void restart();
  std::optional<WorldMean> record_listed(std::optional<double> value);
  std::optional<WorldMean> record_drawn(std::optional<double> value);
  bool lists_instead(double draws_needed);
  double most_draws() const;

  Settings settings_;
  Quantity quantity_;
  std::deque<Session> sessions_;
  size_t bytes_ = 0;
  bool has_value_ = false;

  bool is_listing_ = true;
  size_t most_listed_;
  size_t world_count_ = 1;  // of the sessions that have a list
  bool has_new_session_ = false;
  std::vector<Session*> by_stream_;
  ExactProductSum weighted_values_;
  ExactSum weights_;

  int64_t draws_ = 0;
  int64_t hits_ = 0;
  SampleMean mean_;
  double not_finite_ = 0;  // the sum of the infinities and NaNs that were drawn
};

}  // namespace rimppd
