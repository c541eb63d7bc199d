#include "core/analysis/membranes/zone_average.h"

#include "core/engines/membranes/membrane_field.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {

MembraneFamily MembraneFamily::followedTo(const Task& task, const MembraneLevel& level, const Vector2& bloch,
                                          double accuracy, Eigen::MatrixXd& shares,
                                          const PreparedStack* changed) const {
    const Eigen::ArrayXd frequencies = poles.frequencies.real();
    const auto next = std::make_shared<const MembraneEquation>(
        task, changed != nullptr ? *changed : equation->grid.stack, bloch, equation->depth.parity, level,
        (frequencies.minCoeff() + frequencies.maxCoeff()) / 2);
    const ComplexMatrix starts = next->adopt(*equation, poles.fields);
    MembraneFamily followed{next, MembraneSearch(task, *next, accuracy).follow(starts, poles.frequencies)};
    shares = sharesBetween(task, followed.poles.fields, starts);
    return followed;
}

std::vector<LeavingWave> farFieldOf(const MembraneFamily& family, Size pole) {
    const MembraneEquation& equation = *family.equation;
    const double frequency = family.poles.frequencies(pole).real();
    return leavingWavesOf(
        *equation.grid.stack.stack, frequency,
        outerFacesOf(equation, family.poles.fields.col(pole),
                     equation.grid.lengths(std::min(equation.nearWaves, equation.grid.waves.size() - 1))));
}

namespace {

/// Some trapped modes on half of a square grid over the zone, since k and −k have one frequency.
struct ZoneSamples {
    ZoneSamples(const Task& task, const MembraneLevel& level, const MembraneFamily& trapped, double accuracy, Size side)
        : families(side * side / 2), shares(families.size()), frequencies(trapped.poles.size(), families.size()),
          // The loss has a root's edge where each order begins to leave, so the rule's error falls as points^(−3/4).
          // Twice that is counted.
          shareOfSpread(2 / std::pow(side, 1.5)) {
        const MembraneGrid& grid = trapped.equation->grid;
        // The fields are carried over by the steps of their waves, so k must stay near its own copy of the zone.
        const Eigen::Array2d middle = (grid.reciprocal.inverse() * grid.bloch).array().round();
        parallelFor(task, frequencies.cols(), 1, [&](Chunk one) {
            const Size point = one.begin;
            const Eigen::Array2<Size> step(point % side, side / 2 + point / side);
            const Vector2 place = middle + (step.cast<double>() + 0.5) / static_cast<double>(side) - 0.5;
            families[point] =
                trapped.followedTo(task.quiet(1), level, grid.reciprocal * place, accuracy, shares[point]);
            // Only modes that the copies' coupling can mix have a share of each other. The rest is the turning of the
            // phase.
            const Eigen::VectorXcd& found = families[point].poles.frequencies;
            for (Size old = 0; old < frequencies.rows(); ++old) {
                const Complex own = trapped.poles.frequencies(old);
                shares[point].col(old).array() /=
                    1 + ((found.real().array() - own.real()) / (1e-3 * own.real() - 2 * own.imag())).pow(4);
                frequencies(old, point) = shares[point].col(old).dot(found) / shares[point].col(old).sum();
            }
        });
        joinTwins();
    }

    /// Of each mode's loss at each point from its mean.
    [[nodiscard]] Eigen::ArrayXXd deviations() const {
        return frequencies.imag().colwise() / frequencies.imag().rowwise().mean() - 1;
    }
    [[nodiscard]] Eigen::ArrayXd errorsOfLoss() const {
        return shareOfSpread * deviations().square().rowwise().mean().sqrt();
    }
    [[nodiscard]] Eigen::ArrayXd spreadsOfFrequency() const {
        return (frequencies.real().colwise() - frequencies.real().rowwise().mean()).square().rowwise().mean().sqrt();
    }

    std::vector<MembraneFamily> families;
    std::vector<Eigen::MatrixXd> shares;
    /// A row for each mode that was given, and a column for each point.
    Eigen::ArrayXXcd frequencies;
    /// For each mode, the first that is its twin.
    std::vector<Size> twins;
    double shareOfSpread;

private:
    // Each k mixes twins anew, and only their sum is the same for any mixture.
    void joinTwins() {
        const Eigen::ArrayXcd means = frequencies.rowwise().mean();
        const Eigen::ArrayXd spreads = spreadsOfFrequency();
        for (Size mode = 0; mode < means.size(); ++mode) {
            Size first = 0;
            while (first < mode && !(std::abs((means(first) - means(mode)).real()) <
                                         1e-4 * means(mode).real() + (spreads(first) + spreads(mode)) / 2 &&
                                     std::abs(std::log(means(first).imag() / means(mode).imag())) < 0.4)) {
                ++first;
            }
            twins.push_back(first < mode ? twins[first] : mode);
        }
        for (auto column : frequencies.colwise()) {
            column = meansOfTwins(column, twins);
        }
    }
};

} // namespace

Eigen::ArrayXcd meansOfTwins(const Eigen::ArrayXcd& values, const std::vector<Size>& twins) {
    return Eigen::ArrayXcd::NullaryExpr(values.size(), [&](Size own) {
        Complex sum = 0;
        for (Size other = 0; other < values.size(); ++other) {
            sum += twins[other] == twins[own] ? values(other) : 0;
        }
        return sum / static_cast<double>(std::ranges::count(twins, twins[own]));
    });
}

ZoneAverage::ZoneAverage(const Task& task, const MembraneLevels& levels, const MembraneFamily& trapped,
                         double accuracy) {
    const MembraneLevel level = levels.at(0);
    constexpr double toleratedOfLoss = 0.06;
    ZoneSamples samples(task, level, trapped, accuracy, 4);
    if ((samples.errorsOfLoss() > toleratedOfLoss).any()) {
        samples = {task, level, trapped, accuracy, 8};
    }
    const Eigen::ArrayXXd deviations = samples.deviations();
    Eigen::ArrayXd costs = deviations.isFinite().select(deviations.square(), 0).colwise().sum();
    // Finer levels lower a mode by the bias. If that takes it past a threshold, its loss at that k jumps.
    const double bias = levels.biasAt(0) + 1e-3;
    for (Size point = 0; point < costs.size(); ++point) {
        const MembraneFamily& own = samples.families[point];
        for (const Complex pole : own.poles.frequencies) {
            for (const Dispersion* outside : {&levels.stack.stack->above, &levels.stack.stack->below}) {
                const double threshold = pole.real() * (1 - 0.6 * bias) * std::sqrt(outside->at(pole.real())).real();
                costs(point) += square(0.2 * bias / (own.equation->grid.lengths / threshold - 1).abs().minCoeff());
            }
        }
    }
    const Size best = std::ranges::min_element(costs) - costs.begin();
    typical = samples.families[best];
    std::vector<Size> parents(typical.poles.size());
    for (Size pole = 0; pole < typical.poles.size(); ++pole) {
        samples.shares[best].row(pole).maxCoeff(&parents[pole]);
        twins.push_back(samples.twins[parents[pole]]);
    }
    const Eigen::ArrayXcd own = meansOfTwins(typical.poles.frequencies, twins);
    const Eigen::ArrayXcd means = samples.frequencies.rowwise().mean().eval()(parents);
    corrections.resize(own.size(), 4);
    corrections << (means - own).real(), samples.spreadsOfFrequency()(parents) / 2, means.imag() / own.imag(),
        samples.errorsOfLoss()(parents);
    for (const Size parent : parents) {
        std::vector<LeavingWave>& all = farFields.emplace_back();
        for (Size point = 0; point < deviations.cols(); ++point) {
            Size same = 0;
            samples.shares[point].col(parent).maxCoeff(&same);
            for (LeavingWave wave : farFieldOf(samples.families[point], same)) {
                wave.amplitudes *=
                    std::sqrt(std::abs(1 + deviations(parent, point)) / static_cast<double>(deviations.cols()));
                all.push_back(wave);
            }
        }
    }
}

} // namespace quasiscope
