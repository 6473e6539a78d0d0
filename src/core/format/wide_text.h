#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace rimppd {

// Converts a ballot file to UTF-8 if it is in UTF-16 or UTF-32, with or without a byte-order mark.
// Returns nothing if it is in neither. `format` names the kind of file in an error.
std::optional<std::string> wide_text_as_utf8(std::string_view content, const std::string& format);

}  // namespace rimppd
