#pragma once

#include "core/engines/layers/leaving_waves.h"

#include <mutex>

namespace quasiscope {

/// Says which modes of a stack cannot lose energy, at one k. From any number of threads.
class SelectionRules {
public:
    /// The stack must outlive them.
    SelectionRules(const PreparedStack& stack, Vector2 bloch) : stack_(stack), bloch_(std::move(bloch)) {}

    /// Whether nothing absorbs, and no order can leave at this frequency.
    [[nodiscard]] bool isUnderLightLine(double frequency) const;

    /// Whether nothing absorbs, and the stack's symmetry keeps a field from every order that can leave: a bound state
    /// in the continuum.
    [[nodiscard]] bool forbidRadiation(double frequency, const std::vector<FaceField>& field) const;

    /// r ↦ turn · r + shift, with r in a.
    struct Operation {
        Eigen::Matrix2d rotation;
        Vector2 shift;
    };

private:
    [[nodiscard]] bool canBeLossless() const;
    [[nodiscard]] std::vector<Vector2> openOrders(double frequency) const;

    const PreparedStack& stack_;
    Vector2 bloch_;
    /// The stack's symmetries that keep k. Most solves never need them.
    mutable std::once_flag once_;
    mutable std::vector<Operation> group_;
};

} // namespace quasiscope
