#include "core/format/score_fit_text.h"
#include "core/scores/leaderboard.h"
#include "test/fuzz/fuzz.h"

// A fit that is accepted must survive a round trip, and give a leaderboard whatever its numbers.
RIMPPD_FUZZ_TARGET {
  using namespace rimppd;
  ScoreFit fit;
  try {
    fit = parse_score_fit(input);
  } catch (const Error&) {
    return;
  }
  const std::string text = score_fit_text(read_score_fit(store_score_fit(fit)));
  fuzz::require(score_fit_text(parse_score_fit(text)) == text);
  if (fit.items.empty()) return;
  for (const Standing& standing : leaderboard(fit, 0.95, {}, {.sampling_error = 1}))
    fuzz::require(standing.ranks.best <= standing.ranks.worst);
}
