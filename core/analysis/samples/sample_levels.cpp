#include "core/analysis/samples/sample_levels.h"

#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/convergence.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {

double bytesOfSample(double triangles, int degree) {
    // Each unknown's share of the factors and of a basis, and each element's two matrices at this degree and below.
    constexpr double bytesPerUnknown = 1700;
    return triangles * (bytesPerUnknown * square(degree) / 2 + 28 * square((degree + 1) * (degree + 2) / 2.0));
}

std::shared_ptr<const OpenEquation> SampleLevels::at(const Task& task, int level) const {
    constexpr int highest = 10;
    const std::lock_guard lock(mutex_);
    if (!made_.contains(level)) {
        const auto elements =
            static_cast<double>(made_.empty() ? mesh->triangles.size() : made_.rbegin()->second->space.elements.size());
        if (level > 1 && (degreeOf(level) > highest || bytesOfSample(elements, degreeOf(level)) > memoryLimit())) {
            return nullptr;
        }
        if (!isReused_) {
            made_.clear();
        }
        made_.emplace(level, std::make_shared<const OpenEquation>(task, mesh, degreeOf(level)));
    }
    return made_.at(level);
}

Level SampleLevels::levelOf(int level, Eigen::ArrayXd values) const {
    return {std::pow(gridRefinement, -degreeOf(level)), std::move(values),
            convergence::openElements(mesh->sample->isTm)};
}

Dipole::Dipole(const OpenEquation& equation, const PointReader& reader, const Vector2& direction)
    : equation_(equation), reader_(reader), weights_(weightsFor(equation.sample, direction)) {
    const ElementSpace& space = equation.space;
    const ElementSpace::Medium medium = equation.sample.isPiecewiseConstant
                                            ? space.mediumAt(reader.element, 0)
                                            : space.mediumOf(equation.sample.makeProbe()(reader.place).tensor);
    permittivity_ =
        equation.sample.isTm ? medium.mass : 1 / weights_.tail<2>().dot(medium.stiffness * weights_.tail<2>());
}

Eigen::VectorXcd Dipole::load() const {
    Eigen::VectorXcd load = Eigen::VectorXcd::Zero(equation_.space.unknowns);
    load(reader_.nodes) = (reader_.factors * weights_).cast<Complex>();
    return load;
}

// The Green's function of −∇² − k² is (i/4)·H₀(kr). T is that operator over (2π)², and for TE over ε too.
double Dipole::uniformResponseAt(double frequency) const {
    return square(twoPi) *
           (equation_.sample.isTm ? 0.25 : square(twoPi * frequency * permittivityAt(frequency).real()) / 8);
}

// 1/V = ε·E²/∫ε·E², where the integral is −norm/2f, and for TE E is the curl of H over 2πf·ε.
Complex Dipole::volumeFactorAt(Complex frequency) const {
    const Complex permittivity = permittivityAt(frequency);
    return -2.0 * frequency *
           (equation_.sample.isTm ? permittivity : 1.0 / (square(twoPi) * frequency * frequency * permittivity));
}

Eigen::VectorXcf signatureOf(const OpenEquation& equation, const Eigen::VectorXcd& nodal) {
    const OpenMesh& mesh = *equation.mesh;
    Eigen::VectorXcf values = Eigen::VectorXcf::Zero(std::ssize(mesh.points));
    for (Size element = 0; element < equation.space.nodes.cols(); ++element) {
        for (int corner = 0; corner < 3; ++corner) {
            if (const int point = equation.space.elements[element].sites[corner].point; point < values.size()) {
                values(point) = static_cast<Single>(nodal(equation.space.nodes(corner, element)));
            }
        }
    }
    return values.normalized();
}

} // namespace quasiscope
