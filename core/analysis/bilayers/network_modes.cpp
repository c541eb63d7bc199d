#include "core/analysis/bilayers/network_modes.h"

#include "core/analysis/bilayers/network_judge.h"
#include "core/analysis/membranes/membrane_levels.h"
#include "core/analysis/membranes/membrane_modes.h"
#include "core/engines/bilayers/network_field.h"
#include "core/engines/layers/stack_field.h"

namespace quasiscope {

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
    // With an accuracy to meet, there may be any number of levels.
    const double shareLeft = effort.leeway > 0 ? 0 : 0.7;
    for (double left = 1;; ++level, left *= shareLeft) {
        auto tables = std::make_shared<const StackTables>(task.part(1 - left, 1 - shareLeft * left), stack,
                                                          request.target, level);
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
    std::vector<Resonance> modes;
    std::ranges::transform(searchNetwork(task, BlockNetwork(task, tables, request.bloch, tables.centre), request),
                           std::back_inserter(modes), &NetworkMode::mode);
    return modes;
}

NetworkModes::NetworkModes(const Task& task, const PreparedStack& stack, const ResonanceRequest& request)
    : task_(task), tables_(request.tables ? request.tables : tabulateFor(task, stack, request)),
      network_(task, *tables_, request.bloch, tables_->centre), modes_(searchNetwork(task, network_, request)),
      frequencies_(Eigen::ArrayXd::NullaryExpr(std::ssize(modes_),
                                               [&](Size pole) { return modes_[pole].mode.frequency.real(); })) {}

std::vector<Size> NetworkModes::polesNearest(const Resonance& mode) const {
    const Eigen::ArrayXd distances = (frequencies_ / mode.frequency.real() - 1).abs();
    std::vector<Size> nearest = ascendingOrder(distances);
    std::erase_if(nearest, [&](Size pole) { return !areCopies(frequencies_(pole), mode.frequency); });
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
                        solutionOfWaves(task_, network_, modes_[pole].waves, frequencies_(pole)));
}

std::vector<Complex> NetworkModes::polesIn(const PreparedStack& changed, int finer, const Resonance& mode,
                                           Size copies) {
    if (lastChanged_ != changed.stack) {
        lastTables_[0].reset();
        const StackTables& tables = lastTables_[1].emplace(task_.quiet(task_.threads()), changed, tables_->centre,
                                                           std::max(2, tables_->level - 1));
        const BlockNetwork network(task_, tables, network_.bloch, tables.centre);
        lastMisses_ = {};
        if (network.size() == network_.size()) {
            ComplexMatrix arriving(network.size(), frequencies_.size());
            for (Size pole = 0; pole < arriving.cols(); ++pole) {
                arriving.col(pole) = network.reflect(network.reflectionAt(frequencies_(pole)), modes_[pole].waves);
            }
            lastMisses_[1] = network.scatter(ScatteringTable::Value, arriving) +
                             network.scatter(ScatteringTable::Slope, arriving) *
                                 (frequencies_ - tables.centre).matrix().asDiagonal();
            lastMisses_[0] = lastMisses_[1] + network.scatter(ScatteringTable::OnCoarser, arriving);
        }
        lastChanged_ = changed.stack;
    }
    std::vector<Size> own = polesNearest(mode);
    if (std::ssize(own) < copies || lastMisses_[finer].size() == 0) {
        return {};
    }
    own.resize(copies);
    ComplexMatrix waves(network_.size(), copies);
    ComplexMatrix slopes(network_.size(), copies);
    for (Size copy = 0; copy < copies; ++copy) {
        waves.col(copy) = modes_[own[copy]].waves;
        slopes.col(copy) = modes_[own[copy]].slope;
    }
    const auto projected = [&](const ComplexMatrix& columns) { return innerProducts<Complex>(task_, waves, columns); };
    std::vector<Complex> poles;
    for (const Complex shift : eigenvaluesOf(Factors<Complex>(task_, projected(slopes))
                                                 .solve(projected(lastMisses_[finer](Eigen::all, own) - waves)))) {
        poles.emplace_back(mode.frequency.real() - shift.real(), NAN);
    }
    // That takes a mode for its own left vector, which it is only if it does not leak. Any other is found again.
    if (std::isinf(mode.quality()) || mode.isLowerBound) {
        return poles;
    }
    if (!lastTables_[finer]) {
        lastTables_[finer].emplace(task_.quiet(task_.threads()), changed, tables_->centre,
                                   lastTables_[1].value().level - 1);
    }
    return polesNear(*lastTables_[finer], poles[0].real(), waves);
}

std::vector<Complex> NetworkModes::polesNear(const StackTables& tables, double frequency,
                                             const ComplexMatrix& waves) const {
    constexpr Size neighbours = 4;
    constexpr double tolerance = 1e-5;
    constexpr double leastShare = 0.8;
    // Not on the pole, where the network is singular.
    const BlockNetwork network(task_, tables, network_.bloch, frequency * (1 - 2e-5));
    const NetworkPoles poles =
        findNetworkPoles(task_, network, std::max(waves.cols() + neighbours, std::ssize(modes_)), tolerance);
    ComplexMatrix span = waves;
    orthonormalise<Complex>(task_, span, 0);
    const Eigen::VectorXd shares = innerProducts<Complex>(task_, span, poles.waves).colwise().squaredNorm();
    std::vector<Size> same = ascendingOrder(-shares);
    same.resize(std::min(waves.cols(), (shares.array() > leastShare).count()));
    const NetworkJudge judge(task_, network, poles);
    std::vector<Complex> found;
    std::ranges::transform(same, std::back_inserter(found), [&](Size pole) { return judge.frequencyOf(pole); });
    return found;
}

} // namespace quasiscope
