#pragma once

#include <deque>
#include <map>

#include "core/stored/model.h"
#include "core/worlds/world_sweep.h"

namespace rimppd::pg {

// One evaluation on the general path: a sweep over the worlds, with its sessions' keys and items.
//
// SQL carries a world or a session as a bigint, its *handle*. The upper half names the evaluation,
// so that evaluations can nest. The lower half numbers the world or the session. Each world has a
// handle of its own, so that the executor reuses nothing that it computed in another.
class PossibleWorlds {
 public:
  PossibleWorlds(const Settings& settings, bool is_probability);
  ~PossibleWorlds();
  PossibleWorlds(const PossibleWorlds&) = delete;
  PossibleWorlds& operator=(const PossibleWorlds&) = delete;

  static PossibleWorlds& of(int64_t handle);

  int64_t world() const { return handle(worlds_seen_); }
  // As WorldSweep::record.
  void record(int64_t world, std::optional<double> value);
  const std::optional<WorldMean>& result() const { return result_; }

  // planner/look_ups.cpp explains the arguments. The result is a session's handle.
  std::optional<int64_t> find_session(int model_number, std::string_view row);
  int64_t add_session(int model_number, std::string_view row, const ModelView& model,
                      std::string_view contents);

  // From 0, in the present world. Nothing if the session's model lacks the item.
  std::optional<int> place(int64_t session, std::string_view item);

 private:
  int64_t handle(uint32_t number) const { return int64_t{id_} << 32 | number; }
  std::string_view key_of_session(int model_number, std::string_view row);

  int32_t id_;
  WorldSweep sweep_;
  uint32_t worlds_seen_ = 0;
  std::optional<WorldMean> result_;
  SequenceTable<char> keys_;
  std::deque<ItemIndex> items_;  // by session
  // Counts the sessions with equal models and contents, so that each gets a stream of its own.
  std::map<uint64_t, int> twin_counts_;
  std::string key_;
};

}  // namespace rimppd::pg
