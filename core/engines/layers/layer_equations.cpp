#include "core/engines/layers/layer_equations.h"

namespace quasiscope {
namespace {

constexpr Complex imaginaryUnit(0, 1);

/// The library's division guards against an overflow that no index comes near.
Complex reciprocalOf(Complex value) {
    return std::conj(value) / abs2(value);
}

/// Layers on one lattice may each have a basis of their own for it.
std::vector<MultiIndex> indicesOn(const PlaneLattice& lattice, const WaveBlock& waves) {
    std::vector<MultiIndex> indices = waves.steps;
    if (lattice.generators() != waves.lattice->generators()) {
        std::ranges::transform(indices, indices.begin(), [&](const MultiIndex& step) {
            return lattice.indexOf(waves.lattice->wavevector(step)).value_or(step);
        });
    }
    return indices;
}

// A field that is even about the layer's middle has own − across for its admittance, and an odd one own + across.
template <class Scalar>
FaceAdmittance patternedAdmittance(const Task& task, const Layer& layer, const Pattern& pattern, const WaveBlock& waves,
                                   Scalar frequency) {
    const LayerEquations<Scalar> equations(task, pattern, waves, frequency);
    const auto tangent = tangentOfPair<Scalar>(task, equations.p.topLeftCorner(waves.size(), waves.size()), equations.q,
                                               pi * frequency * layer.thickness);
    const Block<Scalar> even = -tangent[1];
    const Block<Scalar> odd = Factors<Scalar>(task, tangent[0]).inverse();
    FaceAdmittance admittance{(odd + even) * (imaginaryUnit / 2.0), (odd - even) * (imaginaryUnit / 2.0)};
    if (!layer.shift.isZero(0)) {
        const Eigen::VectorXcd phases = phasesOfShift(layer.shift, waves);
        for (ComplexMatrix* matrix : {&admittance.own, &admittance.across}) {
            *matrix = phases.asDiagonal() * *matrix * phases.conjugate().asDiagonal();
        }
    }
    return admittance;
}

} // namespace

Complex directionOf(const Vector2& wavevector) {
    return wavevector.norm() > 1e-9 ? Complex(wavevector.x(), wavevector.y()) / wavevector.norm() : 1;
}

Complex normalIndex(Complex permittivity, const Vector2& wavevector, Complex frequency) {
    Complex squared = permittivity - wavevector.squaredNorm() * reciprocalOf(frequency * frequency);
    // Exactly at grazing the p admittance would be infinite.
    squared = squared == 0.0 ? 1e-16 * permittivity : squared;
    const bool travels = permittivity.real() * square(frequency.real()) > wavevector.squaredNorm();
    return travels ? std::sqrt(squared) : imaginaryUnit * std::sqrt(-squared);
}

Eigen::VectorXcd admittancesOf(const Dispersion& medium, const WaveBlock& waves, Complex frequency) {
    const Complex permittivity = medium.at(frequency);
    Eigen::VectorXcd admittances(2 * waves.size());
    for (Size wave = 0; wave < waves.size(); ++wave) {
        admittances(waves.size() + wave) = normalIndex(permittivity, waves.wavevectors[wave], frequency);
        admittances(wave) = permittivity * reciprocalOf(admittances(waves.size() + wave));
    }
    return admittances;
}

// Across a surface D is continuous and along it E, so the first is multiplied by the inverse of 1/ε's matrix and the
// second by ε's own (Li, 1996; Popov and Nevière, 2000). The product with the normal is made Hermitian, which conserves
// energy.
template <class Scalar>
LayerEquations<Scalar>::LayerEquations(const Task& task, const Pattern& nominal, const WaveBlock& waves,
                                       Scalar frequency) {
    const auto resampled = nominal.resampledAt(task, std::real(frequency));
    const Pattern& pattern = resampled ? *resampled : nominal;
    const Size count = waves.size();
    const std::vector<MultiIndex> indices = indicesOn(pattern.lattice(), waves);
    const Block<Scalar> permittivity = pattern.matrixOf<Scalar>(Pattern::Permittivity, indices, frequency);
    const Block<Scalar> excess =
        permittivity - Factors<Scalar>(task, pattern.matrixOf<Scalar>(Pattern::Inverse, indices, frequency)).inverse();
    const auto withExcess = [&](Pattern::Function function) -> Block<Scalar> {
        const Block<Scalar> normal = pattern.matrixOf<Scalar>(function, indices);
        return (times<Scalar>(task, excess, normal) + times<Scalar>(task, normal, excess)) / 4;
    };
    const Block<Scalar> cosine = withExcess(Pattern::Cosine);
    const Block<Scalar> sine = withExcess(Pattern::Sine);
    inverse = Factors<Scalar>(task, permittivity).inverse();

    std::vector<Complex> directions;
    std::vector<Scalar> lengths;
    for (const Vector2& wavevector : waves.wavevectors) {
        directions.push_back(directionOf(wavevector));
        lengths.push_back(wavevector.norm() / frequency);
    }
    p = Block<Scalar>::Identity(2 * count, 2 * count);
    q.resize(2 * count, 2 * count);
    for (Size column = 0; column < count; ++column) {
        for (Size row = 0; row < count; ++row) {
            const Complex between = directions[row] * std::conj(directions[column]);
            const Complex sum = directions[row] * directions[column];
            const Scalar mean = permittivity(row, column) - excess(row, column) / 2.0;
            const Scalar along = cosine(row, column) * sum.real() + sine(row, column) * sum.imag();
            const Scalar mixed = sine(row, column) * sum.real() - cosine(row, column) * sum.imag();
            q(row, column) = mean * between.real() - along;
            q(row, count + column) = mean * between.imag() - mixed;
            q(count + row, column) = -mean * between.imag() - mixed;
            q(count + row, count + column) = mean * between.real() + along;
            p(row, column) -= lengths[row] * inverse(row, column) * lengths[column];
        }
        q(count + column, count + column) -= lengths[column] * lengths[column];
    }
}

template struct LayerEquations<double>;
template struct LayerEquations<Complex>;

Eigen::VectorXcd phasesOfShift(const Vector2& shift, const WaveBlock& waves) {
    return Eigen::VectorXcd::NullaryExpr(2 * waves.size(), [&](Size part) {
        return std::polar(1.0, -twoPi * shift.dot(waves.wavevectors[part % waves.size()]));
    });
}

FaceAdmittance faceAdmittanceOf(const Task& task, const Layer& layer, const Pattern* pattern, const WaveBlock& waves,
                                Complex frequency) {
    if (pattern != nullptr) {
        return pattern->isReal() && frequency.imag() == 0
                   ? patternedAdmittance(task, layer, *pattern, waves, frequency.real())
                   : patternedAdmittance(task, layer, *pattern, waves, frequency);
    }
    const Eigen::VectorXcd admittances = admittancesOf(layer.material, waves, frequency);
    FaceAdmittance admittance{ComplexMatrix(admittances.size(), 1), ComplexMatrix(admittances.size(), 1),
                              admittances.array().square()};
    for (Size part = 0; part < admittances.size(); ++part) {
        const Complex passed = std::exp(imaginaryUnit * twoPi * frequency * layer.thickness *
                                        admittances(waves.size() + part % waves.size()));
        admittance.own(part) = admittances(part) * (1.0 + passed * passed) / (1.0 - passed * passed);
        admittance.across(part) = admittances(part) * 2.0 * passed / (1.0 - passed * passed);
    }
    return admittance;
}

} // namespace quasiscope
