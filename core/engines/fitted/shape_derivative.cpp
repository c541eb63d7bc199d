#include "core/engines/fitted/shape_derivative.h"

#include "core/engines/fitted/nodal_modes.h"

namespace quasiscope {
namespace {

/// A change's part in the integrand: of ∂ₓu·∂ₓv, both mixed products, ∂ᵧu·∂ᵧv, −f²·u·v, and the flow along x and y.
using Weights = Eigen::Matrix<double, 6, 1>;

/// Follows one change from point to point of a space, on one thread.
class ChangeSampler {
public:
    ChangeSampler(const ElementSpace& space, const SmallChange& change, const Vector3& bloch)
        : space_(space), motion_(*change.motion), tensorAt_(motion_.crystal->asTensor().makeEvaluator()),
          isUniformInTriangles_(space.mesh.crystal->isPiecewiseConstant && motion_.crystal->isPiecewiseConstant),
          inZone_(change.bloch ? Vector2(*change.bloch + motion_.strain.transpose() * bloch.head<2>())
                               : Vector2::Zero()) {}

    Weights at(const NodalModes::Point& point) {
        const Element& element = space_.elements[point.element];
        const CurvedTriangle& displacement = motion_.displacements[element.triangle];
        CurvedTriangle::Image moved = displacement.at(element.coordinates * space_.basis.points.col(point.place));
        moved.slopes = moved.slopes * element.coordinates;
        if (!isUniformInTriangles_) {
            medium_ = mediumAt(point.position + moved.position);
        } else if (std::exchange(triangle_, element.triangle) != element.triangle) {
            const Vector3 middle = Vector3::Constant(1.0 / 3);
            medium_ =
                mediumAt(space_.mesh.triangles[triangle_].shape.at(middle).position + displacement.at(middle).position);
        }
        const Eigen::Matrix2d gradient = twoPi * moved.jacobian() * point.toGradient.transpose() + motion_.strain;
        const ElementSpace::Medium& own = point.medium;
        const Eigen::Matrix2d stiffness = medium_.stiffness + (gradient.trace() - 1) * own.stiffness -
                                          gradient * own.stiffness - own.stiffness * gradient.transpose();
        return {stiffness(0, 0), stiffness(0, 1), stiffness(1, 1), medium_.mass + (gradient.trace() - 1) * own.mass,
                inZone_.x(),     inZone_.y()};
    }

private:
    [[nodiscard]] ElementSpace::Medium mediumAt(const Vector2& position) const {
        return space_.mediumOf(tensorAt_(anglesAt(*space_.mesh.crystal, position)));
    }

    const ElementSpace& space_;
    const MeshMotion& motion_;
    TensorFunction::Evaluator tensorAt_;
    bool isUniformInTriangles_;
    /// The change of k, seen from the cell before its strain.
    Vector2 inZone_;
    int triangle_ = -1;
    ElementSpace::Medium medium_{};
};

} // namespace

std::vector<Block<Complex>> firstOrderShifts(const Task& task, const ElementSpace& space, const Vector3& bloch,
                                             std::span<const PlanarMode> modes, const std::vector<Size>& runs,
                                             const std::vector<SmallChange>& changes) {
    struct Pair {
        Size one;
        Size other;
        Size firstOfRun;
    };
    std::vector<Pair> pairs;
    for (Size first = 0; const Size length : runs) {
        for (Size pair = 0; pair < length * length; ++pair) {
            pairs.push_back({first + pair / length, first + pair % length, first});
        }
        first += length;
    }
    const NodalModes nodal(space, bloch, modes);
    const Size points = space.basis.weights.size();
    // A column for each change, and then one for the mass.
    const Block<Complex> zero = Block<Complex>::Zero(std::ssize(pairs), std::ssize(changes) + 1);
    const Block<Complex> sums =
        parallelSum(task, std::ssize(space.elements), elementsInChunk, zero, [&](Chunk elements) {
            std::vector<ChangeSampler> samplers;
            samplers.reserve(changes.size());
            std::ranges::for_each(changes,
                                  [&](const SmallChange& change) { samplers.emplace_back(space, change, bloch); });
            Block<Complex> own = zero;
            Block<Complex> products(own.rows(), 6 * points);
            Block<double> weights = Block<double>::Zero(6 * points, own.cols());
            Eigen::Matrix2Xcd gradients(2, modes.size());
            nodal.visitPoints(elements, [&](const NodalModes::Point& point) {
                for (Size mode = 0; mode < gradients.cols(); ++mode) {
                    gradients.col(mode) = point.gradient(mode);
                }
                for (Size row = 0; const auto& [one, other, first] : pairs) {
                    const Eigen::Vector2cd left = gradients.col(one).conjugate();
                    const Eigen::Vector2cd right = gradients.col(other);
                    const Complex value = std::conj(point.value(one));
                    const Eigen::Vector2cd flow =
                        point.medium.stiffness * (value * right - left * point.value(other)) * Complex(0, -1);
                    products.row(row++).segment<6>(6 * point.place) << left.x() * right.x(),
                        left.x() * right.y() + left.y() * right.x(), left.y() * right.y(),
                        -square(modes[first].frequency) * value * point.value(other), flow.x(), flow.y();
                }
                for (Size change = 0; change < std::ssize(samplers); ++change) {
                    weights.col(change).segment<6>(6 * point.place) = point.area * samplers[change].at(point);
                }
                weights(6 * point.place + 3, own.cols() - 1) = -point.area * point.medium.mass;
                if (point.place + 1 == points) {
                    const auto asReal = [](Block<Complex>& block) {
                        return Block<double>::Map(reinterpret_cast<double*>(block.data()), 2 * block.rows(),
                                                  block.cols());
                    };
                    asReal(own).noalias() += asReal(products) * weights;
                }
            });
            return own;
        });
    Eigen::VectorXd norms(modes.size());
    for (Size row = 0; const auto& [one, other, first] : pairs) {
        if (one == other) {
            norms(one) = std::sqrt(sums(row, sums.cols() - 1).real()) / modes[first].frequency;
        }
        ++row;
    }
    std::vector<Block<Complex>> shifts(changes.size(), Block<Complex>::Zero(std::ssize(modes), std::ranges::max(runs)));
    for (Size change = 0; change < std::ssize(changes); ++change) {
        for (Size row = 0; const auto& [one, other, first] : pairs) {
            shifts[change](one, other - first) =
                sums(row++, change) / (2 * modes[first].frequency * norms(one) * norms(other));
        }
    }
    return shifts;
}

} // namespace quasiscope
