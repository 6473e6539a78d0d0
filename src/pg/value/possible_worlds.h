#pragma once

#include <deque>
#include <map>

#include "core/stored/model.h"
#include "core/worlds/world_sweep.h"

namespace rimppd::pg {

// One evaluation of a value call on the possible-worlds path. A WorldSweep lists or draws the
// worlds, and this class lets SQL expressions look up sessions and items in the present one.
//
// SQL carries a world or a session as a bigint, its *handle*. The upper half identifies the
// evaluation, so that evaluations can nest. The lower half numbers the world or the session. Each
// world has its own handle, so that the executor reuses nothing that it computed in another.
class PossibleWorlds {
 public:
  PossibleWorlds(const Settings& settings, bool is_probability);
  ~PossibleWorlds();
  PossibleWorlds(const PossibleWorlds&) = delete;
  PossibleWorlds& operator=(const PossibleWorlds&) = delete;

  // Returns the evaluation that a handle belongs to, which must still be under way.
  static PossibleWorlds& of(int64_t handle);

  int64_t world() const { return handle(worlds_seen_); }
  // Takes the value in the present world, and moves on. After the last world, result() is set.
  void record(int64_t world, std::optional<double> value);
  const std::optional<WorldMean>& result() const { return result_; }

  // These return a session's handle. A session is identified by the number of its model's
  // expression, and by the address of the row that the model comes from. `contents` has that row's
  // values, which seed its draws, so that they do not depend on where the row is stored.
  std::optional<int64_t> find_session(int model_number, std::string_view row);
  int64_t add_session(int model_number, std::string_view row, const ModelView& model,
                      std::string_view contents);

  // Returns the item's place in the present world, from 0, or nothing if the model lacks the item.
  std::optional<int> place(int64_t session, std::string_view item);

 private:
  int64_t handle(uint32_t number) const { return int64_t{id_} << 32 | number; }
  std::string_view key_of_session(int model_number, std::string_view row);

  int32_t id_;
  WorldSweep sweep_;
  uint32_t worlds_seen_ = 0;
  std::optional<WorldMean> result_;
  SequenceTable<char> keys_;     // numbers the sessions, as the sweep does
  std::deque<ItemIndex> items_;  // by session
  // Counts the sessions with equal models and contents. They are independent all the same, so each
  // needs its own random stream.
  std::map<uint64_t, int> twin_counts_;
  std::string key_;  // the buffer of key_of_session()
};

}  // namespace rimppd::pg
