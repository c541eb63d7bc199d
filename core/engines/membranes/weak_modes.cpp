// The part of MembraneSearch for weakly guided modes, whose faces' term is far from linear in the frequency.

#include "core/engines/membranes/membrane_search.h"

namespace quasiscope {
namespace {

/// A mode with a lower effective index, over its cladding's, is weakly guided.
constexpr double weakestIndex = 1.1;
/// So is one with less than this share of its energy in the layers.
constexpr double leastShareInside = 0.7;

} // namespace

// Newton's method on x*·T·x. Each step is taken from above the real axis by as much as the last one's length, so it
// passes over the thresholds, where a weakly guided mode's linear estimate goes astray.
Complex MembraneSearch::balanceOf(const Trial& trial) const {
    const double centre = equation_.centre;
    const double highest = 0.002 * centre;
    const Eigen::ArrayXd weights = nearValues_.lazyProduct(trial.mixing).cwiseAbs2();
    const std::array forms{trial.mixing.dot(terms_[0].lazyProduct(trial.mixing)),
                           trial.mixing.dot(terms_[1].lazyProduct(trial.mixing))};
    const auto formAt = [&](Complex frequency) {
        return forms[0] + (frequency * frequency - square(centre)) * forms[1] +
               (weights * equation_.nearTermAt(frequency).reshaped()).sum();
    };
    Complex frequency = trial.frequency;
    double height = highest;
    for (int step = 0; step < 20 && height > 1e-5 * centre; ++step) {
        const Complex from(frequency.real(), std::min(frequency.imag(), 0.0) + height);
        const Complex value = formAt(from);
        const Complex next = from - value * Complex(0, 1e-7) / (formAt(from + Complex(0, 1e-7)) - value);
        height = std::clamp(std::abs(next - frequency), 0.3 * height, highest);
        frequency = next;
    }
    return height <= 1e-5 * centre ? frequency : trial.frequency;
}

// Every wave has a TM-like mode with no cutoff. In a thin slab that lies just under the wave's threshold, where no
// linear problem about the centre shows it.
std::vector<MembraneSearch::Trial> MembraneSearch::seedWeakModes(Size count, double farthest) {
    if (equation_.nearWaves == 0 || equation_.depth.parity == 1) {
        return {};
    }
    const double centre = equation_.centre;
    const Stack& stack = *equation_.grid.stack.stack;
    const double cladding = std::sqrt(std::max(stack.above.at(centre).real(), stack.below.at(centre).real()));
    const Eigen::ArrayXd thresholds = equation_.grid.lengths.head(equation_.nearWaves) / cladding;
    const Eigen::ArrayXd distances = (thresholds - centre).abs();
    const double reach =
        std::min(farthest, distances(ascendingOrder(distances)[std::min(count, distances.size() - 1)]));
    const DepthBasis& depth = equation_.depth;
    std::vector<Trial> seeds;
    ComplexMatrix fields(basis_.rows(), 0);
    for (Size wave = 0; wave < thresholds.size(); ++wave) {
        for (Size face = 0; face < depth.faces.rows() && thresholds(wave) >= centre - reach &&
                            thresholds(wave) <= weakestIndex * (centre + reach);
             ++face) {
            Eigen::VectorXcf load = Eigen::VectorXcf::Zero(basis_.rows());
            load.reshaped(equation_.grid.waves.size(), depth.unknowns())
                .row(wave)
                .segment(depth.along(), depth.along()) = depth.faces.row(face).cast<Single>();
            Eigen::VectorXcf field(load.size());
            preconditioner_.apply(load, field);
            fields.conservativeResize(Eigen::NoChange, fields.cols() + 1);
            fields.rightCols(1) = field.cast<Complex>().normalized();
            seeds.push_back({thresholds(wave)});
        }
    }
    if (!seeds.empty()) {
        expand(fields);
    }
    std::vector<Trial> weak;
    for (Size number = 0; Trial & seed : seeds) {
        const double threshold = seed.frequency.real();
        seed.mixing = innerProducts<Complex>(task_, basis_.leftCols(size_), fields.col(number++));
        // Inverse iteration just under the threshold, where this wave has far more energy than any other.
        const auto [matrix, slope] = matricesAt(threshold * Complex(0.998, 1e-4));
        const Factors<Complex> factors(task_, matrix);
        for (int step = 0; step < 2; ++step) {
            seed.mixing = factors.solve(slope.lazyProduct(seed.mixing)).normalized();
        }
        seed.frequency = balanceOf(seed);
        seed.isWeak = true;
        if (seed.frequency.real() < threshold && weakestIndex * seed.frequency.real() > threshold) {
            weak.push_back(std::move(seed));
        }
    }
    return weak;
}

std::vector<MembraneSearch::Trial> MembraneSearch::weakAmong(BlockIn<Complex> fields,
                                                             const Eigen::VectorXcd& frequencies) const {
    std::vector<Trial> weak;
    for (Size number = 0; number < fields.cols() && size_ == fields.cols(); ++number) {
        Trial own{frequencies(number),
                  innerProducts<Complex>(task_, basis_.leftCols(size_), fields.col(number)).normalized()};
        const auto energyBy = [&](const ComplexMatrix& slope) {
            return std::abs(own.mixing.dot(slope.lazyProduct(own.mixing)));
        };
        own.isWeak = energyBy(terms_[1]) < leastShareInside * energyBy(matricesAt(own.frequency)[1]);
        if (own.isWeak) {
            weak.push_back(std::move(own));
        }
    }
    return weak;
}

} // namespace quasiscope
