#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace quasiscope {

/// Input that cannot be used. The message names the cause and the remedy.
class InputError : public std::runtime_error {
public:
    /// `key` is the design key at fault, such as "structure.epsilon", or empty when no one key is.
    InputError(std::string key, const std::string& message) : std::runtime_error(message), key_(std::move(key)) {}

    [[nodiscard]] const std::string& key() const { return key_; }

private:
    std::string key_;
};

/// Unwinds a computation that was asked to stop.
class Cancelled : public std::runtime_error {
public:
    Cancelled() : std::runtime_error("cancelled") {}
};

} // namespace quasiscope
