#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace rimppd {

// Why a call failed. The PostgreSQL boundary gives each cause its SQLSTATE.
enum class Cause {
  kInvalidValue,
  kInvalidText,
  kInvalidBinary,
  kInvalidFile,
  kNullValue,
  kCorruptData,
  kNotSupported,
  kLimitExceeded,
  kMemoryLimit,
};

// An error that the user is to see, with the message and the hint that PostgreSQL will report.
class Error : public std::runtime_error {
 public:
  Error(Cause cause, const std::string& message, std::string hint = {})
      : std::runtime_error(message), cause_(cause), hint_(std::move(hint)) {}

  Cause cause() const { return cause_; }
  const std::string& hint() const { return hint_; }

 private:
  Cause cause_;
  std::string hint_;
};

// Returns a value as a message shows it: in double quotes, and cut short if it is long.
std::string quoted_value(std::string_view value);

// Returns the shortest text that reads back as the same number.
std::string number_text(double value);

}  // namespace rimppd
