// The poles are found once, on the finest tables. What coarser ones would give follows from perturbation theory: S·Γ is
// nearly unitary, so a mode is its own left vector.

#include "core/analysis/bilayers/network_modes.h"

#include "core/analysis/membranes/membrane_levels.h"
#include "core/analysis/membranes/membrane_modes.h"
#include "core/analysis/resonances/selection_rules.h"
#include "core/engines/bilayers/network_field.h"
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
/// A network serves the modes whose offset, times its delay, is less.
constexpr double linearPhase = 0.04;
/// As a share of their frequency.
constexpr double reachOfTables = 0.12;

double wavesOfLevel(const PreparedStack& stack, double frequency, int level) {
    double most = 0;
    for (const LayerGroup& group : stack.groups) {
        most = std::max(most, square(radiusOfBlock(group, frequency, level, 1) / group.lattice.radiusHolding(1)));
    }
    return most;
}

/// As a share of the frequency. At sharp edges three levels can agree by luck, within so much.
double biasOfWaves(const StackTables& tables) {
    const bool isSharp = std::ranges::any_of(tables.stack.stack->layers,
                                             [](const Layer& layer) { return layer.pattern && layer.pattern->sharp; });
    return isSharp ? 0.05 / wavesOfLevel(tables.stack, tables.centre, tables.level) : 0;
}

class NetworkJudge {
public:
    NetworkJudge(const Task& task, const BlockNetwork& network, const NetworkPoles& poles)
        : task_(task), network_(network), tables_(network.tables), poles_(poles),
          arriving_(network.reflect(network.reflection[0], poles.waves)),
          ofMedia_(network.reflect(network.reflection[1], poles.waves)),
          slopes_(network.scatter(Slope, arriving_) + network.scatter(Value, ofMedia_)),
          delays_(poles.waves.conjugate().cwiseProduct(slopes_).colwise().sum().transpose()) {
        const auto offsets = poles.offsets.asDiagonal();
        ComplexMatrix beyondLinear(network.size(), poles.offsets.size());
        for (Size pole = 0; pole < poles.offsets.size(); ++pole) {
            const double offset = poles.offsets(pole).real();
            reflections_.push_back(network.reflectionAt(network_.centre + offset));
            beyondLinear.col(pole) = network.reflect(
                reflections_.back() - network.reflection[0] - offset * network.reflection[1], poles.waves.col(pole));
        }
        ComplexMatrix all =
            network.scatter(Value, beyondLinear) +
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
            Value,
            network.reflect(network.reflectionAt(network.centre, innerChannels) - network.reflection[0], poles.waves)));
        perturbBy(all);
    }

    [[nodiscard]] const ComplexMatrix& slopes() const { return slopes_; }
    /// In radians for each c/a.
    [[nodiscard]] double delay() const { return delays_.abs().mean(); }

    [[nodiscard]] Resonance modeOf(Size pole, const Effort& effort, const SelectionRules& rules) const {
        const Complex offset = poles_.offsets(pole);
        const double frequency = network_.centre + (offset + ofCurvature_(pole)).real();
        Extrapolation levels;
        double error = 0;
        for (int coarser = 2; const double shift : {onCoarsest_(pole), onCoarser_(pole), 0.0}) {
            error =
                levels.add({stepOfBasis(-coarser--), Eigen::ArrayXd::Constant(1, shift), convergence::poles}).errors(0);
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
        // Taken as linear, a threshold has poles that it does not really have.
        mode.converged = hasConverged(mode, effort) && std::abs(ofCurvature_(pole)) < 0.25 * std::abs(offset) + 1e-5;
        return mode;
    }

private:
    [[nodiscard]] Eigen::ArrayXcd shiftsBy(const ComplexMatrix& changes) const {
        return -poles_.waves.conjugate().cwiseProduct(changes).colwise().sum().transpose().array() / delays_;
    }

    /// Among the modes that are known it is done by their own distances, and for the rest by those from the centre.
    void perturbBy(const ComplexMatrix& changes) {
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

    /// By the power that leaves, which keeps its digits where the pole's imaginary part does not.
    [[nodiscard]] double radiatedBy(const Eigen::VectorXcd& waves, Size pole) const {
        double power = 0;
        for (Size number = 0; const BlockNetwork::Port& port : network_.ports) {
            if (network_.isOuter(port)) {
                const Eigen::Array2d lost = 1 - reflections_[pole].row(number).head<2>().abs2();
                power +=
                    ((lost > 1e-13).select(lost, 0) *
                     (DampedBlock::turnOf(port.wavevector).transpose() * waves.segment<2>(2 * number)).array().abs2())
                        .sum();
            }
            ++number;
        }
        return power / (2 * std::abs(delays_(pole)));
    }

    void judgeLossOf(Size pole, Resonance& mode) const {
        const double radiated = radiatedBy(poles_.waves.col(pole), pole);
        const double ofChange = radiatedBy(farChanges_.col(pole), pole);
        double loss = radiated;
        double error = safetyOfLoss * (std::abs(radiatedBy(mixed_.col(pole), pole) - radiated) +
                                       std::sqrt(radiated * ofChange) + ofChange);
        if (const Stack& stack = *tables_.stack.stack; stack.isLossy()) {
            loss = -(poles_.offsets(pole) + ofCurvature_(pole)).imag();
            error += std::abs(shiftsBy(network_.scatter(OfDegree, arriving_))(pole).imag()) +
                     safetyOfLoss * std::abs(shiftsBy(network_.scatter(OnCoarser, arriving_))(pole).imag()) +
                     0.1 * std::abs(ofCurvature_(pole));
        }
        // A broad mode is not quite its own left vector, and the delay is that at the centre.
        error += loss * std::abs(poles_.offsets(pole) * delays_(pole)) +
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

    const Task& task_;
    const BlockNetwork& network_;
    const StackTables& tables_;
    const NetworkPoles& poles_;
    /// Γ, its slope, and the slope of S·Γ, times each mode; and the last one's part along the mode.
    ComplexMatrix arriving_;
    ComplexMatrix ofMedia_;
    ComplexMatrix slopes_;
    Eigen::ArrayXcd delays_;
    /// At each mode's own frequency.
    std::vector<BlockNetwork::Reflection> reflections_;
    /// What each of these would shift the poles by.
    Eigen::ArrayXcd ofCurvature_;
    Eigen::ArrayXd onCoarser_, onCoarsest_, ofDegree_, ofSlope_, ofAside_, ofChannels_;
    /// With all but the coarsest of those: the modes as they mix, and what far modes add to each.
    ComplexMatrix mixed_;
    ComplexMatrix farChanges_;
};

/// The modes of one search. Those far from its centre are solved again, in networks about their own frequencies.
class SearchedModes {
public:
    SearchedModes(const Task& task, const BlockNetwork& network, const NetworkPoles& poles, const NetworkJudge& judge,
                  const ResonanceRequest& request)
        : waves(poles.waves), task_(task), network_(network), effort_(request.effort),
          rules_(network.tables.stack, request.bloch),
          duals_(Factors<Complex>(task, innerProducts<Complex>(task, judge.slopes(), poles.waves))
                     .solve(judge.slopes().adjoint())) {
        const double width = linearPhase / judge.delay();
        std::vector<Size> far;
        for (Size pole = 0; pole < poles.offsets.size(); ++pole) {
            // The last few have not settled, and count only as twins of the wanted ones.
            const Resonance mode = judge.modeOf(pole, effort_, rules_);
            if (pole >= request.count && !areCopies(mode.frequency, modes.back().frequency)) {
                break;
            }
            modes.push_back(mode);
            if (const double offset = std::abs(poles.offsets(pole).real());
                offset > width && offset < reachOfTables * network.centre) {
                far.push_back(pole);
            }
        }
        const auto frequencyOf = [&](Size pole) { return modes[pole].frequency.real(); };
        std::ranges::sort(far, {}, frequencyOf);
        for (auto first = far.begin(); first != far.end();) {
            auto end = first + 1;
            // Close neighbours mix, so they are not parted.
            while (end != far.end() && (frequencyOf(*end) < frequencyOf(*first) + 1.5 * width ||
                                        frequencyOf(*end) < frequencyOf(end[-1]) + 0.2 * width)) {
                ++end;
            }
            // Not on a pole, where the network is singular.
            solveAgain({first, end}, (frequencyOf(*first) + frequencyOf(end[-1])) / 2 + 0.1 * width);
            first = end;
        }
    }

    std::vector<Resonance> modes;
    ComplexMatrix waves;

private:
    /// No change, unless as many are found that are made of these.
    void solveAgain(const std::vector<Size>& own, double centre) {
        const BlockNetwork network(task_, network_.tables, network_.bloch, centre);
        const Size count = std::ssize(own) + 2;
        const NetworkPoles poles = findNetworkPoles(task_, network, count);
        const Eigen::MatrixXd shares = times<Complex>(duals_, poles.waves).cwiseAbs2();
        std::vector<Size> same;
        for (const Size pole : ascendingOrder(poles.offsets.real())) {
            if (pole < count && shares(own, pole).sum() > std::max(0.5, 0.6 * shares.col(pole).sum())) {
                same.push_back(pole);
            }
        }
        if (same.size() == own.size()) {
            const NetworkJudge judge(task_, network, poles);
            for (std::size_t place = 0; place < own.size(); ++place) {
                modes[own[place]] = judge.modeOf(same[place], effort_, rules_);
                waves.col(own[place]) = poles.waves.col(same[place]);
            }
        }
    }

    const Task& task_;
    const BlockNetwork& network_;
    Effort effort_;
    SelectionRules rules_;
    /// From any waves to the first search's modes in them.
    ComplexMatrix duals_;
};

} // namespace

bool suitsNetwork(const PreparedStack& stack, const ResonanceRequest& request) {
    // Across a thinner spacer the channels converge slowly, so grids do better while they can be afforded.
    constexpr double thinSpacer = 0.08;
    constexpr double affordableGuidedModes = 2500;
    const auto isThin = [](const LayerGroup& group) { return group.spacer < thinSpacer; };
    return stack.groups.size() > 1 && request.choice.parity == 0 && isLargeMembrane(stack, request) &&
           (std::none_of(stack.groups.begin(), stack.groups.end() - 1, isThin) ||
            MembraneLevels(stack, request.target).guidedModes() > affordableGuidedModes);
}

std::shared_ptr<const StackTables> tabulateFor(const Task& task, const PreparedStack& stack,
                                               const ResonanceRequest& request) {
    constexpr double usualWaves = 100;
    const Effort& effort = request.effort;
    int level = 2;
    while (wavesOfLevel(stack, request.target, level) <
           std::min(usualWaves, 0.6 * static_cast<double>(effort.mostWaves))) {
        ++level;
    }
    for (;; ++level) {
        auto tables = std::make_shared<const StackTables>(task, stack, request.target, level);
        if (effort.leeway > 0 ||
            wavesOfLevel(stack, request.target, level + 1) > static_cast<double>(effort.mostWaves) ||
            std::ranges::all_of(findNetworkModes(task.quiet(task.threads()), *tables, request),
                                [&](const Resonance& mode) { return mode.error <= effort.accuracy; })) {
            return tables;
        }
    }
}

std::vector<Resonance> findNetworkModes(const Task& task, const StackTables& tables, const ResonanceRequest& request) {
    task.progress(0, "Looking for poles");
    const BlockNetwork network(task, tables, request.bloch, tables.centre);
    const NetworkPoles poles = findNetworkPoles(task, network, request.count);
    task.progress(0.8, "Estimating errors");
    std::vector<Resonance> modes =
        SearchedModes(task, network, poles, NetworkJudge(task, network, poles), request).modes;
    std::erase_if(modes, [](const Resonance& mode) { return mode.quality() < leastQuality; });
    for (Resonance& mode : modes) {
        mode.searchedQuality = tables.centre / poles.radius;
    }
    return modes;
}

NetworkModes::NetworkModes(const Task& task, const PreparedStack& stack, const ResonanceRequest& request)
    : task_(task), tables_(request.tables ? request.tables : tabulateFor(task, stack, request)),
      network_(task, *tables_, request.bloch, tables_->centre),
      poles_(findNetworkPoles(task, network_, request.count)) {
    const NetworkJudge judge(task, network_, poles_);
    SearchedModes found(task, network_, poles_, judge, request);
    frequencies_ = Eigen::ArrayXd::NullaryExpr(std::ssize(found.modes),
                                               [&](Size pole) { return found.modes[pole].frequency.real(); });
    fields_ = std::move(found.waves);
    slopes_ = judge.slopes();
}

std::vector<Size> NetworkModes::polesNearest(const Resonance& mode) const {
    const Eigen::ArrayXd distances = (frequencies_ / mode.frequency.real() - 1).abs();
    std::vector<Size> nearest = ascendingOrder(distances);
    nearest.resize((distances < 1e-5).count());
    if (nearest.empty()) {
        throw InputError("", modeIsLost);
    }
    return nearest;
}

FieldSource NetworkModes::fieldOf(const std::shared_ptr<const Structure>& picture, const Resonance& mode,
                                  int copy) const {
    const std::vector<Size> copies = polesNearest(mode);
    // On another processor rounding differs, and cannot tell copies apart.
    const Size pole = copies[frequencies_(copies[0]) == mode.frequency.real() ? 0 : copy % copies.size()];
    task_.progress(0.9, "Finding the mode's field");
    return fieldOfStack(task_, picture, tables_->stack,
                        solutionOfWaves(task_, network_, fields_.col(pole), frequencies_(pole)));
}

std::vector<Complex> NetworkModes::polesIn(const PreparedStack& changed, int finer, const Resonance& mode,
                                           Size copies) const {
    const std::lock_guard lock(mutex_);
    if (lastChanged_ != changed.stack) {
        const StackTables tables(task_.quiet(task_.threads()), changed, tables_->centre,
                                 std::max(2, tables_->level - 1));
        const BlockNetwork network(task_, tables, network_.bloch, tables.centre);
        lastMisses_ = {};
        if (network.size() == network_.size()) {
            const ComplexMatrix arriving = network.reflect(network.reflection[0], poles_.waves);
            lastMisses_[1] = network.scatter(ScatteringTable::Value, arriving) - poles_.waves;
            lastMisses_[0] = lastMisses_[1] + network.scatter(OnCoarser, arriving);
        }
        lastChanged_ = changed.stack;
    }
    std::vector<Size> own = polesNearest(mode);
    if (std::ssize(own) < copies || lastMisses_[finer].size() == 0) {
        return {};
    }
    own.resize(copies);
    const auto projected = [&](const ComplexMatrix& columns) {
        return innerProducts<Complex>(task_, ComplexMatrix(poles_.waves(Eigen::all, own)),
                                      ComplexMatrix(columns(Eigen::all, own)));
    };
    std::vector<Complex> poles;
    for (const Complex shift :
         eigenvaluesOf(Factors<Complex>(task_, projected(slopes_)).solve(projected(lastMisses_[finer])))) {
        poles.emplace_back(tables_->centre - shift.real(), NAN);
    }
    return poles;
}

} // namespace quasiscope
