#pragma once

#include <cstdint>
#include <optional>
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

// The content as UTF-8 if it is UTF-16 or UTF-32, with or without a byte-order mark.
std::optional<std::string> wide_text_as_utf8(std::string_view content);

}  // namespace rimppd
