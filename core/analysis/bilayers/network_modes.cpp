#include "core/analysis/bilayers/network_modes.h"

#include "core/analysis/bilayers/network_judge.h"
#include "core/analysis/membranes/membrane_levels.h"
#include "core/analysis/membranes/membrane_modes.h"
#include "core/engines/bilayers/network_field.h"
#include "core/engines/layers/stack_field.h"

namespace quasiscope {
namespace {

/// A network serves the modes whose offset, times its delay, is less.
constexpr double linearPhase = 0.04;
/// As a share of their frequency.
constexpr double reachOfTables = 0.12;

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
            lastMisses_[0] = lastMisses_[1] + network.scatter(ScatteringTable::OnCoarser, arriving);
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
