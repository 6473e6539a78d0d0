#pragma once

#include <functional>
#include <string>

namespace rimppd {

// Something that the user must know about a result, although it is no error.
struct Caveat {
  std::string message;
  std::string hint{};
  bool is_warning = true;  // or else only a notice
};

// Passes a caveat on to the user.
using Warn = std::function<void(const Caveat&)>;

}  // namespace rimppd
