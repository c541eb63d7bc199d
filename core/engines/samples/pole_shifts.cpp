#include "core/engines/samples/pole_shifts.h"

#include "core/engines/fitted/nodal_modes.h"

namespace quasiscope {
namespace {

/// Of ∇u·C·∇v and of m·u·v in T.
std::array<Complex, 2> factorsIn(const Sample& sample, int filling, Complex frequency) {
    const Complex factor = sample.factorOf(filling, frequency);
    return {sample.isTm ? 1 : 1.0 / factor, -frequency * frequency * (sample.isTm ? factor : 1)};
}

/// uᵀ·δT·v over some elements.
ComplexMatrix changeWithin(const OpenEquation& equation, const NodalModes& nodal, Complex frequency, Size count,
                           const SampleChange& change, Chunk elements) {
    const ElementSpace& space = equation.space;
    const Sample::Probe probe = change.sample->makeProbe();
    const bool isUniform = equation.sample.isPiecewiseConstant && change.sample->isPiecewiseConstant;
    ComplexMatrix sum = ComplexMatrix::Zero(count, count);
    ElementSpace::Medium medium{Eigen::Matrix2d::Zero(), 0, 0};
    std::array<Complex, 2> before{};
    std::array<Complex, 2> after{};
    nodal.visitPoints(elements, [&](const NodalModes::Point& point) {
        const Element& element = space.elements[point.element];
        const CurvedTriangle& displacement = change.motion.displacements[element.triangle];
        CurvedTriangle::Image moved = displacement.at(element.coordinates * space.basis.points.col(point.place));
        moved.slopes = moved.slopes * element.coordinates;
        if (point.place == 0 || !isUniform) {
            const Vector3 middle = Vector3::Constant(1.0 / 3);
            const Sample::Medium there =
                probe(equation.mesh->origin +
                      (isUniform ? Vector2(space.mesh.triangles[element.triangle].shape.at(middle).position +
                                           displacement.at(middle).position)
                                 : Vector2(point.position + moved.position)));
            medium = space.mediumOf(there.tensor);
            before = factorsIn(equation.sample, equation.fillingOf(point.element), frequency);
            after = factorsIn(*change.sample, there.filling, frequency);
        }
        const Eigen::Matrix2d gradient = twoPi * moved.jacobian() * point.toGradient.transpose();
        const ElementSpace::Medium& own = point.medium;
        const Eigen::Matrix2cd stiffness =
            after[0] * medium.stiffness +
            before[0] * Eigen::Matrix2d((gradient.trace() - 1) * own.stiffness - gradient * own.stiffness -
                                        own.stiffness * gradient.transpose());
        const Complex mass = after[1] * medium.mass + before[1] * (gradient.trace() - 1) * own.mass;
        for (Size one = 0; one < count; ++one) {
            for (Size other = 0; other < count; ++other) {
                sum(one, other) +=
                    point.area * (point.gradient(one).cwiseProduct(stiffness * point.gradient(other)).sum() +
                                  mass * point.value(one) * point.value(other));
            }
        }
    });
    return sum;
}

} // namespace

std::vector<ComplexMatrix> shiftsOfPoles(const Task& task, const OpenEquation& equation, const std::vector<Pole>& poles,
                                         const std::vector<const SampleChange*>& changes) {
    const Size count = std::ssize(poles);
    const Complex frequency = poles.front().frequency;
    std::vector<PlanarMode> modes(count);
    ComplexMatrix norms(count, count);
    ComplexMatrix harmonics(equation.toHarmonics.rows(), count);
    for (Size one = 0; one < count; ++one) {
        modes[one].nodal = poles[one].nodal;
        harmonics.col(one) = equation.toHarmonics * Eigen::VectorXcd(poles[one].nodal(equation.rim));
        RowBlock block = RowBlock::Zero(rowBlockWidth, poles[one].nodal.size());
        block.row(0) = poles[one].nodal;
        block = equation.times({equation.slopesAt(frequency)}, block);
        for (Size other = 0; other < count; ++other) {
            norms(other, one) = block.row(0).transpose().cwiseProduct(poles[other].nodal).sum();
        }
    }
    const NodalModes nodal(equation.space, Vector3::Zero(), modes);
    const Factors<Complex> byNorms(task, norms);
    std::vector<ComplexMatrix> shifts;
    for (const SampleChange* change : changes) {
        const Eigen::VectorXcd onRim = equation.boundaryWeightsAt(frequency, change->sample->outside) -
                                       equation.boundaryWeightsAt(frequency, equation.sample.outside);
        const ComplexMatrix within =
            parallelSum(task, std::ssize(equation.space.elements), elementsInChunk,
                        ComplexMatrix(ComplexMatrix::Zero(count, count)), [&](Chunk elements) {
                            return changeWithin(equation, nodal, frequency, count, *change, elements);
                        });
        shifts.push_back(
            byNorms.solve(-within - harmonics.transpose().lazyProduct((onRim.asDiagonal() * harmonics).eval())));
    }
    return shifts;
}

} // namespace quasiscope
