#pragma once

#include "core/engines/elements/planar_modes.h"
#include "core/engines/fitted/element_space.h"
#include "core/numerics/linear_algebra/dense.h"

#include <span>

namespace quasiscope {

constexpr Size elementsInChunk = 512;

/// Some modes on the nodes of a space, with the real and the imaginary part of each side by side.
class NodalModes {
public:
    NodalModes(const ElementSpace& space, const Vector3& bloch, std::span<const PlanarMode> modes) : space_(space) {
        values_ = tallBlock<Complex>(std::ssize(modes), space.nodeCount());
        for (Size unknown = 0; unknown < space.unknowns; ++unknown) {
            std::ranges::transform(modes, &values_(0, unknown),
                                   [&](const PlanarMode& mode) { return mode.nodal(unknown); });
        }
        const Eigen::VectorXcd phases = space.phasesAt(bloch);
        for (Size copy = 0; copy < phases.size(); ++copy) {
            values_.col(space.unknowns + copy) = phases(copy) * values_.col(space.copies[copy].point);
        }
    }

    /// Two rows for each mode, and a column for each node of an element.
    [[nodiscard]] Block<double> partsOn(Size element) const {
        return Block<double>::Map(reinterpret_cast<const double*>(values_.data()), 2 * values_.rows(),
                                  values_.cols())(Eigen::all, space_.nodes.col(element));
    }

    /// A row for each mode, and a column for each row of a table like the basis's.
    [[nodiscard]] Block<Complex> on(Size element, const Eigen::MatrixXd& table) const {
        Block<Complex> result(values_.rows(), table.rows());
        Block<double>::Map(reinterpret_cast<double*>(result.data()), 2 * values_.rows(), table.rows()).noalias() =
            partsOn(element) * table.transpose();
        return result;
    }

    struct Point {
        Size element;
        Vector2 position;
        double area;
        const ElementSpace::Medium& medium;
        /// From the derivatives in the element to those in space, over 2π.
        Eigen::Matrix2d toGradient;
        const Block<Complex>& all;
        Size place;

        [[nodiscard]] Complex value(Size mode) const { return all(mode, place); }
        [[nodiscard]] Eigen::Vector2cd gradient(Size mode) const {
            const Size points = all.cols() / 3;
            return toGradient * Eigen::Vector2cd(all(mode, points + place), all(mode, 2 * points + place));
        }
    };

    /// Calls `visit` at each point of the rule, in some elements.
    template <class Visit> void visitPoints(Chunk elements, const Visit& visit) const {
        const TriangleBasis& basis = space_.basis;
        for (Size element = elements.begin; element < elements.end; ++element) {
            const Block<Complex> all = on(element, basis.table);
            for (Size place = 0; place < basis.weights.size(); ++place) {
                const CurvedTriangle::Image image = space_.elements[element].at(space_.mesh, basis.points.col(place));
                const Eigen::Matrix2d jacobian = image.jacobian();
                visit(Point{element, image.position, basis.weights(place) * jacobian.determinant(),
                            space_.mediumAt(element, place), jacobian.inverse().transpose() / twoPi, all, place});
            }
        }
    }

private:
    const ElementSpace& space_;
    Block<Complex> values_;
};

} // namespace quasiscope
