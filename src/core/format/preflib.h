#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace rimppd {

struct PreflibOrder {
  int64_t voters;
  std::vector<int> alternatives;  // indexes of names, best first
  std::vector<int> ranks;         // 1, 2, 3, ...; equal for ties
};

struct PreflibFile {
  std::vector<std::string> names;
  std::vector<PreflibOrder> orders;  // distinct
};

// Reads soc, soi, toc and toi, in the current or the legacy layout, from text in an encoding that
// extends ASCII.
PreflibFile parse_preflib(std::string_view text);

}  // namespace rimppd
