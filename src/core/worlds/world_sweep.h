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
  Estimate estimate;  // a world whose value is NULL counts as 0
  bool is_null;       // whether the value was NULL in every world
};

// A cursor over worlds, where a world is one ranking for each session. The caller drives the loop,
// because computing the value may mean running a query plan:
//
//   do {
//     value = ...;  // calls add_session() and place() as it needs them
//   } while (!(mean = sweep.record(value)));
class WorldSweep {
 public:
  enum class Quantity : uint8_t { kProbability, kNumber };

  // For kProbability, every value must be 0 or 1.
  WorldSweep(const Settings& settings, Quantity quantity);

  // Returns the session's number. It may be added in any world, when the caller first needs it.
  // `stream` seeds its draws, and must differ from that of every other session.
  size_t add_session(Distribution model, uint64_t stream);

  // Returns the item's place, from 0, in the session's ranking in the present world.
  int place(size_t session, Position item);

  // Takes the value in the present world, or nothing for NULL, and moves to another world. It may
  // discard the values so far and start again, so a world can come twice. Returns the result after
  // the last world, and nothing before.
  std::optional<WorldMean> record(std::optional<double> value);

  // Counts memory that the caller keeps for a session, and throws if the limit is exceeded.
  void charge(size_t bytes);

 private:
  struct Session {
    Distribution model;
    uint64_t stream;
    std::optional<RankingList> list{};  // all its possible rankings, if they are few enough
    uint32_t list_index = 0;            // of the present world's ranking
    std::optional<RankSampler> sampler{};
    int64_t batch = -1;                    // the number of the batch that `drawn` holds
    std::span<const LaneNumbers> drawn{};  // by item, its place in each world of that batch
  };

  template <class Allocate>
  void within_memory_limit(Allocate allocate);
  void try_to_list(Session& session);
  void restart();
  std::optional<WorldMean> record_listed(std::optional<double> value);
  std::optional<WorldMean> record_drawn(std::optional<double> value);
  bool switch_to_listing(double draws_needed);
  double most_draws() const;

  Settings settings_;
  Quantity quantity_;
  std::deque<Session> sessions_;
  size_t bytes_ = 0;        // counted against the memory limit so far
  bool has_value_ = false;  // whether some world since the last restart was not NULL

  // The state of listing.
  bool is_listing_ = true;
  size_t most_listed_;               // the most worlds that may be listed
  size_t world_count_ = 1;           // the product of the lengths of the sessions' lists
  bool must_restart_ = false;        // a session was added in the present world
  std::vector<Session*> by_stream_;  // the digits of the odometer, fastest first
  ExactProductSum weighted_values_;  // the sum over the worlds of probability times value
  ExactSum weights_;                 // the sum of their probabilities

  // The state of drawing.
  int64_t draws_ = 0;  // the worlds so far, which is also the number of the present one
  int64_t hits_ = 0;   // those whose value was not 0
  SampleMean mean_;
  double not_finite_ = 0;  // the sum of the infinities and NaNs that were drawn
};

}  // namespace rimppd
