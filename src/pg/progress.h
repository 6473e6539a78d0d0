// What a long computation tells the user on its way.
#pragma once

#include <string>

#include "core/fit/em/progress.h"
#include "core/support/effort.h"
#include "pg/boundary.h"
#include "pg/settings.h"

namespace rimppd::pg {

// Sends a NOTICE every rimppd.progress_interval. It is in C++ style.
class Progress {
 public:
  Progress() : last_(progress_interval_ms() > 0 ? GetCurrentTimestamp() : 0) {}

  // Checks for cancellation, and reports if that is due. Only then does it call `describe`.
  template <class Describe>
  void tick(Describe describe) {
    poll_for_cancel();
    if (last_ == 0) return;
    const TimestampTz now = GetCurrentTimestamp();
    if (!TimestampDifferenceExceeds(last_, now, progress_interval_ms())) return;
    last_ = now;
    const std::string message = describe();
    pg_call([&] { ereport(NOTICE, errmsg_internal("rimppd %s", message.c_str())); });
  }

 private:
  TimestampTz last_;  // 0 if reports are off
};

// Sends a WARNING or a NOTICE. It is in C++ style.
inline void send_caveat(const Caveat& caveat) {
  pg_call([&] {
    ereport(caveat.is_warning ? WARNING : NOTICE, errmsg_internal("%s", caveat.message.c_str()),
            caveat.hint.empty() ? 0 : errhint("%s", caveat.hint.c_str()));
  });
}

// Returns the callbacks through which a fit reports the model that it is working on, and warns.
inline FitProgress fit_progress() {
  const auto on_step = [progress = Progress()](const char* family, size_t components) mutable {
    progress.tick([&] {
      return std::string("is fitting family ") + family +
             ", components: " + std::to_string(components);
    });
  };
  return {on_step, send_caveat};
}

}  // namespace rimppd::pg
