#include "core/engines/fields/energy_profile.h"

#include "core/engines/fields/fields.h"
#include "core/numerics/fourier/fft.h"

#include <bit>
#include <numeric>

namespace quasiscope {
namespace {

/// Points j · generator · 2π / size + shift. On them a field's values are one 1D transform of its coefficients.
struct SampleLattice {
    std::array<Size, maxAxes> generator{};
    TorusPoint shift{};
    Eigen::ArrayXd permittivity;
    /// exp(i · index · shift) along each axis, from the index `lowest` up.
    std::vector<Eigen::ArrayXcd> phases;
    MultiIndex lowest{};

    void tabulatePhases(const MultiIndex& low, const MultiIndex& high, int axes) {
        lowest = low;
        for (int axis = 0; axis < axes; ++axis) {
            phases.emplace_back(Eigen::ArrayXcd::NullaryExpr(high[axis] - low[axis] + 1, [&](Size step) {
                return std::polar(1.0, static_cast<double>(low[axis] + step) * shift[axis]);
            }));
        }
    }

    [[nodiscard]] Complex phaseOf(const MultiIndex& index) const {
        Complex phase = 1;
        for (std::size_t axis = 0; axis < phases.size(); ++axis) {
            phase *= phases[axis](index[axis] - lowest[axis]);
        }
        return phase;
    }
};

SampleLattice makeLattice(const Task& task, const TorusFunction& permittivity, Size size, int seed) {
    Random random(100 + seed);
    SampleLattice lattice{{}, randomPoint(random), Eigen::ArrayXd(size)};
    std::ranges::generate(lattice.generator, [&] { return 2 * random.below(size / 2) + 1; });
    Evaluators evaluators(task, permittivity);
    parallelFor(task, size, 4096, [&](Chunk nodes) {
        for (Size node = nodes.begin; node < nodes.end; ++node) {
            TorusPoint point = lattice.shift;
            for (int axis = 0; axis < maxAxes; ++axis) {
                point[axis] += twoPi * static_cast<double>(node * lattice.generator[axis] & (size - 1)) /
                               static_cast<double>(size);
            }
            lattice.permittivity(node) = evaluators[nodes.worker](point);
        }
    });
    return lattice;
}

struct Term {
    MultiIndex index;
    /// H, then D.
    Eigen::Matrix<Complex, 6, 1> fields;
    Eigen::Vector3cd electric = Eigen::Vector3cd::Zero();
};

/// With `electric`, every wave is kept, so that the two lists stay in step.
std::vector<Term> strongTerms(const WaveSet& waves, const WaveSum& magnetic, double frequency,
                              const std::optional<ElectricModes>& electric, Size mode) {
    const WaveSum flux = displacementOf(magnetic, frequency);
    const double negligible = 1e-6 / static_cast<double>(waves.size());
    std::vector<Term> terms;
    terms.reserve(electric ? electric->waves.size() : 0);
    for (Size wave = 0; wave < waves.size(); ++wave) {
        if (electric || magnetic.amplitudes.col(wave).squaredNorm() > negligible) {
            terms.emplace_back(Term{waves.indices[wave], {}}).fields << magnetic.amplitudes.col(wave),
                flux.amplitudes.col(wave);
        }
    }
    for (Size wave = 0; electric && wave < electric->waves.size(); ++wave) {
        if (wave >= waves.size()) {
            terms.push_back({electric->waves.indices[wave], Eigen::Matrix<Complex, 6, 1>::Zero()});
        }
        terms[wave].electric = electric->amplitudes.col(mode).segment<3>(3 * wave);
    }
    return terms;
}

/// The IPR and the high-ε share on one lattice.
std::pair<double, double> measure(const SampleLattice& lattice, const FftPlan& plan, const std::vector<Term>& terms,
                                  double middle, bool withElectric) {
    const Size size = lattice.permittivity.size();
    const Size rows = withElectric ? 9 : 6;
    const Buffer<Complex> samples(rows * size);
    Eigen::Map<Eigen::MatrixXcd> fields(samples.data(), rows, size);
    fields.setZero();
    for (const Term& term : terms) {
        const Size bin = std::inner_product(term.index.begin(), term.index.end(), lattice.generator.begin(), Size{0});
        const Complex phase = lattice.phaseOf(term.index);
        fields.col(bin & (size - 1)).head<6>() += term.fields * phase;
        if (withElectric) {
            fields.col(bin & (size - 1)).tail<3>() += term.electric * phase;
        }
    }
    plan.run(samples.data());
    // The last three rows are E if it is given, and else D again.
    Eigen::ArrayXd electric =
        fields.middleRows<3>(3).cwiseProduct(fields.bottomRows<3>().conjugate()).real().colwise().sum().transpose();
    if (!withElectric) {
        electric /= lattice.permittivity;
    }
    const Eigen::ArrayXd energy = fields.topRows<3>().colwise().squaredNorm().transpose().array() + electric;
    return {energy.square().mean() / square(energy.mean()),
            (lattice.permittivity > middle).select(electric, 0).sum() / electric.sum()};
}

std::pair<MultiIndex, MultiIndex> boundsOf(const WaveSet& waves) {
    std::pair bounds(waves.indices.front(), waves.indices.front());
    for (const MultiIndex& index : waves.indices) {
        for (int axis = 0; axis < maxAxes; ++axis) {
            bounds.first[axis] = std::min(bounds.first[axis], index[axis]);
            bounds.second[axis] = std::max(bounds.second[axis], index[axis]);
        }
    }
    return bounds;
}

/// Keeps the terms within a quarter of the basis's width of the mode's centre, on every axis.
void cutToInnerHalf(std::vector<Term>& terms, const MultiIndex& widths) {
    const MultiIndex centre =
        std::ranges::max(terms, {}, [](const Term& term) { return term.fields.head<3>().squaredNorm(); }).index;
    std::erase_if(terms, [&](const Term& term) {
        for (int axis = 0; axis < maxAxes; ++axis) {
            if (std::abs(term.index[axis] - centre[axis]) > std::max(2, (widths[axis] + 1) / 4)) {
                return true;
            }
        }
        return false;
    });
}

} // namespace

std::vector<EnergyProfile> profileEnergy(const Task& task, const Structure& structure, const WaveSet& waves,
                                         const Block<Complex>& modes, const std::vector<double>& frequencies,
                                         const std::optional<ElectricModes>& electric) {
    // A mode that is spread over many waves is concentrated on the torus, and needs more points.
    const double spread = 1 / modes.cwiseAbs2().colwise().squaredNorm().minCoeff();
    const auto size =
        static_cast<Size>(std::bit_ceil(static_cast<std::size_t>(std::clamp(128 * spread, 2048.0, 65536.0))));
    const FftPlan plan({size}, electric ? 9 : 6, Direction::ToValues);
    // Now and then a lattice aliases a strong harmonic onto the mean. The median of three is safe from that.
    const TorusFunction permittivity = waves.torus.restrict(structure.permittivity);
    std::array lattices{makeLattice(task, permittivity, size, 0), makeLattice(task, permittivity, size, 1),
                        makeLattice(task, permittivity, size, 2)};
    const double middle = (structure.range.min + structure.range.max) / 2 * (1 + 1e-12);
    const auto medians = [&](const std::vector<Term>& terms) {
        std::array<double, 3> iprs{};
        std::array<double, 3> shares{};
        for (std::size_t lattice = 0; lattice < lattices.size(); ++lattice) {
            std::tie(iprs[lattice], shares[lattice]) =
                measure(lattices[lattice], plan, terms, middle, electric.has_value());
        }
        std::ranges::sort(iprs);
        std::ranges::sort(shares);
        return std::pair(iprs[1], shares[1]);
    };
    // E's waves include H's.
    const auto [low, high] = boundsOf(electric ? electric->waves : waves);
    std::ranges::for_each(lattices, [&, from = low, to = high](SampleLattice& lattice) {
        lattice.tabulatePhases(from, to, waves.torus.axes());
    });
    const auto [first, last] = boundsOf(waves);
    const MultiIndex widths = last + -first;

    std::vector<EnergyProfile> profiles(modes.cols());
    parallelFor(task, modes.cols(), 1, [&](Chunk mode) {
        std::vector<Term> terms = strongTerms(waves, transverseField(task.quiet(1), waves, modes.col(mode.begin)),
                                              frequencies[mode.begin], electric, mode.begin);
        EnergyProfile& profile = profiles[mode.begin];
        std::tie(profile.ipr, profile.highEpsilonShare) = medians(terms);
        const std::size_t before = terms.size();
        if (!structure.isPeriodic()) {
            cutToInnerHalf(terms, widths);
        }
        profile.iprTrend = terms.size() == before ? 1 : profile.ipr / medians(terms).first;
    });
    return profiles;
}

} // namespace quasiscope
