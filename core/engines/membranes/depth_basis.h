#pragma once

#include "core/engines/layers/prepared_stack.h"

namespace quasiscope {

/// Polynomials across a stack's layers, in ζ = 2π times the depth. E along the layers is continuous, and E across them
/// is of one degree less and may jump, so every gradient is held exactly and no mode is spurious (Nédélec, Numer. Math.
/// 35, 315, 1980). With a parity they cover only the upper half.
class DepthBasis {
public:
    /// `degreeOf` gives a layer's, by its number. `parity` is that of E along the layers: 1, −1, or 0 for none.
    DepthBasis(const PreparedStack& stack, int mirrorParity, const std::function<int(std::size_t)>& degreeOf);

    /// Some of the orthonormal Legendre polynomials of a layer, which are numbered through all layers.
    struct Run {
        Size first = 0;
        Size count = 0;
        int lowestDegree = 0;
    };
    struct Element {
        std::size_t layer;
        /// In a, from the top of the stack.
        double top;
        double thickness;
        /// The mirror halves it, so it has every second polynomial.
        bool isHalved;
        /// For E along the layers, and for E across them.
        std::array<Run, 2> runs;

        [[nodiscard]] Eigen::VectorXd polynomialsAt(int run, double depth) const;
    };

    const int parity;
    std::vector<Element> elements;
    /// From the unknowns of E along the layers: its polynomials, with orthonormal columns; the polynomials of its
    /// slope, which are those of E across the layers; and its values on the top face and, with no parity, the bottom.
    Eigen::MatrixXd values;
    Eigen::MatrixXd slopes;
    Eigen::MatrixXd faces;

    /// With a parity, the mirror's depth in a.
    [[nodiscard]] double mirror() const {
        return elements.back().top + elements.back().thickness / (elements.back().isHalved ? 2 : 1);
    }
    [[nodiscard]] Size along() const { return values.cols(); }
    [[nodiscard]] Size across() const { return slopes.rows(); }
    /// Of one wave: its s part, its p part, and i times E along the depth.
    [[nodiscard]] Size unknowns() const { return 2 * along() + across(); }
    /// What a row of another basis's unknowns is multiplied by, to give the same field in this one.
    [[nodiscard]] Eigen::MatrixXd adoptionOf(const DepthBasis& other) const;
};

} // namespace quasiscope
