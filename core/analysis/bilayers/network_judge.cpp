// The poles are found once, on the finest tables. What coarser ones would give follows from perturbation theory: S·Γ is
// nearly unitary, so a mode is its own left vector.

#include "core/analysis/bilayers/network_judge.h"

#include "core/engines/layers/stack_field.h"

namespace quasiscope {
namespace {

using enum ScatteringTable::Term;

/// The channels past this share of their radius show what those beyond it would add.
constexpr double innerChannels = 0.82;
/// The error of a loss, over its change from the level before.
constexpr double safetyOfLoss = 2;
/// No table's rounding gives a bound state a lower Q.
constexpr double qualityOfTables = 1e11;

/// As a share of the frequency. At sharp edges three levels can agree by luck, within so much.
double biasOfWaves(const StackTables& tables) {
    return tables.stack.stack->isSharp() ? 0.07 / wavesOfLevel(tables.stack, tables.centre, tables.level) : 0;
}

} // namespace

double wavesOfLevel(const PreparedStack& stack, double frequency, int level) {
    double most = 0;
    for (const LayerGroup& group : stack.groups) {
        most = std::max(most, square(radiusOfBlock(group, frequency, level, 1) / group.lattice.radiusHolding(1)));
    }
    return most;
}

NetworkJudge::NetworkJudge(const Task& task, const BlockNetwork& network, const NetworkPoles& poles)
    : task_(task), network_(network), tables_(network.tables), poles_(poles),
      arriving_(network.reflect(network.reflection[0], poles.waves)),
      ofMedia_(network.reflect(network.reflection[1], poles.waves)),
      slopes_(network.scatter(Slope, arriving_) + network.scatter(ScatteringTable::Value, ofMedia_)),
      delays_(poles.waves.conjugate().cwiseProduct(slopes_).colwise().sum().transpose()) {
    const auto offsets = poles.offsets.asDiagonal();
    ComplexMatrix beyondLinear(network.size(), poles.offsets.size());
    ComplexMatrix ofOwnMedia(network.size(), poles.offsets.size());
    for (Size pole = 0; pole < poles.offsets.size(); ++pole) {
        const double offset = poles.offsets(pole).real();
        reflections_.push_back(network.reflectionAt(network_.centre + offset));
        beyondLinear.col(pole) = network.reflect(
            reflections_.back() - network.reflection[0] - offset * network.reflection[1], poles.waves.col(pole));
        constexpr double step = 1e-8;
        ofOwnMedia.col(pole) = network.reflect(
            (network.reflectionAt(network.centre + offset + step) - reflections_.back()) / step, poles.waves.col(pole));
    }
    ownDelays_ = delays_ * (1 - shiftsBy(network.scatter(ScatteringTable::Value, ofOwnMedia - ofMedia_)));
    ComplexMatrix all = network.scatter(ScatteringTable::Value, beyondLinear) +
                        (network.scatter(Slope, ofMedia_) + network.scatter(Curvature, arriving_)) * offsets * offsets;
    ofCurvature_ = shiftsBy(all);
    const auto take = [&](const ComplexMatrix& change) -> Eigen::ArrayXd {
        all += change;
        return shiftsBy(change).real();
    };
    onCoarsest_ = shiftsBy(network.scatter(OnCoarsest, arriving_)).real();
    onCoarser_ = take(network.scatter(OnCoarser, arriving_));
    ofDegree_ = take(network.scatter(OfDegree, arriving_));
    const double aside = network.centre - tables_.centre;
    ofSlope_ = take(network.scatter(OfSlope, arriving_) * (poles.offsets.array() + aside).matrix().asDiagonal());
    // The tables' curvature is that of the coarsest level, and stands for the next term too.
    const Eigen::VectorXcd beyondCurvature = square(aside) * (0.1 + (aside * delays_).abs() / 2).cast<Complex>();
    ofAside_ = take(network.scatter(Curvature, arriving_) * beyondCurvature.asDiagonal());
    ofChannels_ = take(network.scatter(
        ScatteringTable::Value,
        network.reflect(network.reflectionAt(network.centre, innerChannels) - network.reflection[0], poles.waves)));
    perturbBy(all);
}

double NetworkJudge::nonlinearityOf(Size pole) const {
    return std::max(std::abs(poles_.offsets(pole).real() * delays_(pole)),
                    std::abs(ownDelays_(pole) / delays_(pole) - 1.0));
}

bool NetworkJudge::isBalanced(Size pole) const {
    const double growth = poles_.offsets(pole).imag();
    const double excess = growth + radiatedBy(poles_.waves.col(pole), pole);
    const double miss = tables_.stack.stack->isLossy() ? excess : std::abs(excess);
    return miss < 0.5 * std::abs(growth) || miss * std::abs(delays_(pole)) < 0.03;
}

Resonance NetworkJudge::modeOf(Size pole, const Effort& effort, const SelectionRules& rules) const {
    const Complex offset = poles_.offsets(pole);
    const double frequency = network_.centre + (offset + ofCurvature_(pole)).real();
    Extrapolation levels;
    double error = 0;
    for (int coarser = 2; const double shift : {onCoarsest_(pole), onCoarser_(pole), 0.0}) {
        error = levels.add({stepOfBasis(-coarser--), Eigen::ArrayXd::Constant(1, shift), convergence::poles}).errors(0);
    }
    // The series in the frequency is in the offset times the delay.
    const Complex aside = offset + network_.centre - tables_.centre;
    const double ofSeries = 0.3 * std::abs(ofCurvature_(pole)) + std::abs(ofAside_(pole)) +
                            std::abs(aside) * abs2(aside * delays_(pole)) / 4;
    const double ofRest = ofDegree_(pole) + ofSlope_(pole) + ofChannels_(pole);
    error += std::abs(ofDegree_(pole)) + std::abs(ofSlope_(pole)) + std::abs(ofChannels_(pole)) + ofSeries +
             poles_.errors(pole) + frequency * biasOfWaves(tables_);
    Resonance mode{.frequency = frequency,
                   .error = std::min(1.0, 2 * error / frequency),
                   .qualityError = 0,
                   .level = tables_.level,
                   .onGrid = {{tables_.centre, 0, network_.bloch, frequency + onCoarser_(pole) + ofRest}}};
    if (!rules.isUnderLightLine(frequency)) {
        judgeLossOf(pole, mode);
    }
    mode.converged = hasConverged(mode, effort) && std::abs(ownDelays_(pole) / delays_(pole) - 1.0) < 0.2;
    return mode;
}

Eigen::ArrayXcd NetworkJudge::shiftsBy(const ComplexMatrix& changes) const {
    return -poles_.waves.conjugate().cwiseProduct(changes).colwise().sum().transpose().array() / delays_;
}

// Among the modes that are known it is done by their own distances, and for the rest by those from the centre.
void NetworkJudge::perturbBy(const ComplexMatrix& changes) {
    const ComplexMatrix couplings = Factors<Complex>(task_, innerProducts<Complex>(task_, poles_.waves, slopes_))
                                        .solve(innerProducts<Complex>(task_, poles_.waves, changes));
    farChanges_ = network_.solve(changes - times<Complex>(slopes_, couplings));
    const ComplexMatrix mixing =
        ComplexMatrix::NullaryExpr(couplings.rows(), couplings.cols(), [&](Size to, Size from) {
            const Complex distance = poles_.offsets(to) - poles_.offsets(from);
            const Complex coupling = couplings(to, from);
            return to == from ? 1
                              : coupling * std::polar(1.0, -std::arg(distance)) /
                                    std::sqrt(abs2(distance) + abs2(coupling) + 1e-30);
        });
    mixed_ = times<Complex>(poles_.waves, mixing.colwise().normalized());
}

// By the power that leaves, which keeps its digits where the pole's imaginary part does not.
double NetworkJudge::radiatedBy(const Eigen::VectorXcd& waves, Size pole) const {
    double power = 0;
    for (Size number = 0; const BlockNetwork::Port& port : network_.ports) {
        if (network_.isOuter(port)) {
            const Eigen::Array2d lost = 1 - reflections_[pole].row(number).head<2>().abs2();
            power += ((lost > 1e-13).select(lost, 0) *
                      (DampedBlock::turnOf(port.wavevector).transpose() * waves.segment<2>(2 * number)).array().abs2())
                         .sum();
        }
        ++number;
    }
    return power / (2 * std::abs(ownDelays_(pole)));
}

Complex NetworkJudge::frequencyOf(Size pole) const {
    const Complex own = network_.centre + poles_.offsets(pole) + ofCurvature_(pole);
    return tables_.stack.stack->isLossy() ? own : Complex(own.real(), -radiatedBy(poles_.waves.col(pole), pole));
}

void NetworkJudge::judgeLossOf(Size pole, Resonance& mode) const {
    const double radiated = radiatedBy(poles_.waves.col(pole), pole);
    const double ofChange = radiatedBy(farChanges_.col(pole), pole);
    const double loss = -frequencyOf(pole).imag();
    double error = safetyOfLoss * (std::abs(radiatedBy(mixed_.col(pole), pole) - radiated) +
                                   std::sqrt(radiated * ofChange) + ofChange);
    if (tables_.stack.stack->isLossy()) {
        error += std::abs(shiftsBy(network_.scatter(OfDegree, arriving_))(pole).imag()) +
                 safetyOfLoss * std::abs(shiftsBy(network_.scatter(OnCoarser, arriving_))(pole).imag()) +
                 0.1 * std::abs(ofCurvature_(pole));
    }
    // A broad mode is not quite its own left vector, and its waves are those of the linear network.
    error += loss * std::max(std::abs(poles_.offsets(pole) * delays_(pole)), nonlinearityOf(pole)) +
             2 * loss * poles_.errors(pole) / std::abs(poles_.offsets(pole));
    mode.frequency.imag(-loss);
    judgeLossOnGrids(mode, qualityOfTables, error);
    std::array<FaceField, 2> faces;
    for (Size number = 0; const BlockNetwork::Port& port : network_.ports) {
        if (network_.isOuter(port) && !mode.isLowerBound) {
            faces[port.side].push_back(
                {port.wavevector, (1 + reflections_[pole].row(number).head<2>()).matrix().asDiagonal() *
                                      (DampedBlock::turnOf(port.wavevector).transpose() *
                                       poles_.waves.col(pole).segment<2>(2 * number))});
        }
        ++number;
    }
    mode.farField = leavingWavesOf(*tables_.stack.stack, network_.centre + poles_.offsets(pole).real(), faces);
}

} // namespace quasiscope
