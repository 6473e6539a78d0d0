#pragma once

#include <functional>

#include "core/support/caveat.h"

namespace rimppd {

// What a fit tells the user while it runs.
struct FitProgress {
  // A fit calls this now and then, with the family and the number of components that it is fitting.
  void operator()(const char* family, size_t components) const { on_step(family, components); }

  void warn_of_no_convergence(const char* family) const {
    warn({std::string("the fit of family ") + family + " stopped before it converged",
          "The model can be used, but a likelier one may exist. A mixture converges sooner with "
          "fewer components."});
  }

  // Returns a copy for a fit that only leads to another, and whose caveats do not matter.
  FitProgress without_warnings() const { return {on_step}; }

  std::function<void(const char*, size_t)> on_step = [](const char*, size_t) {};
  Warn warn = [](const Caveat&) {};
};

}  // namespace rimppd
