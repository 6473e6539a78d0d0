#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "core/pattern/request.h"

namespace rimppd {

enum class Solver : uint8_t {
  kAuto,
  kExact,
  kTopDown,
  kGuided,
  kTwoLabel,
  kBipartite,
  kGeneral,
  kRejection,
  kIsAmp,
  kMisAmp,
  kMisAmpLite,
  kMisAmpAdaptive,
};

constexpr std::array kSolverNames = {"auto",      "exact",     "top_down",     "guided",
                                     "two_label", "bipartite", "general",      "rejection",
                                     "is_amp",    "mis_amp",   "mis_amp_lite", "mis_amp_adaptive"};

inline const char* solver_name(Solver solver) { return kSolverNames[static_cast<size_t>(solver)]; }
Solver solver_named(std::string_view name);

struct Settings {
  Solver solver = Solver::kAuto;
  double exact_tolerance = 1e-9;
  double sampling_error = 0.01;
  uint64_t seed = 0;
  size_t memory_limit = size_t{128} << 20;  // for one solver
  int proposals = 10;
  bool compensation = true;
};

struct Interval {
  double low = 0;
  double high = 1;
};

struct Answer {
  double probability = 0;
  double low = 0;
  double high = 0;
  bool certified = true;
  Solver solver = Solver::kTopDown;

  // How far the interval reaches from the probability, as a share of it.
  double relative_error() const;
};

// The probability of the request's event, by the solver that the settings name.
Answer solve(const Request& request, const Settings& settings);

}  // namespace rimppd
