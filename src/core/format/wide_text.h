#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace rimppd {

// The content as UTF-8 if it is UTF-16 or UTF-32, with or without a byte-order mark.
std::optional<std::string> wide_text_as_utf8(std::string_view content);

}  // namespace rimppd
