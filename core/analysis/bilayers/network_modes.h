#pragma once

#include "core/analysis/bilayers/network_search.h"
#include "core/engines/fields/sampled_field.h"

// The modes of twisted layers whose common cell is large, from a network of their blocks.
namespace quasiscope {

/// Whether the stack has unlike dielectric lattices with a common cell that is large.
bool suitsNetwork(const PreparedStack& stack, const ResonanceRequest& request);

/// Fine enough for the accuracy at the request's k, if the budget allows. They serve any other k too.
std::shared_ptr<const StackTables> tabulateFor(const Task& task, const PreparedStack& stack,
                                               const ResonanceRequest& request);

/// Those nearest the target, and perhaps some more. Throws InputError.
std::vector<Resonance> findNetworkModes(const Task& task, const StackTables& tables, const ResonanceRequest& request);

/// Those that a request gave, found again.
class NetworkModes {
public:
    /// The task must outlive them.
    NetworkModes(const Task& task, const PreparedStack& stack, const ResonanceRequest& request);

    /// As fieldOfResonance().
    [[nodiscard]] FieldSource fieldOf(const std::shared_ptr<const Structure>& picture, const Resonance& mode,
                                      int copy) const;
    /// A mode and its copies in a stack that differs a little, on coarser tables (0) or finer; none if they are lost.
    /// Only their differences mean anything.
    [[nodiscard]] std::vector<Complex> polesIn(const PreparedStack& changed, int finer, const Resonance& mode,
                                               Size copies);

private:
    /// Its copies, the nearest first.
    [[nodiscard]] std::vector<Size> polesNearest(const Resonance& mode) const;
    /// Those near a frequency that are made of these waves.
    [[nodiscard]] std::vector<Complex> polesNear(const StackTables& tables, double frequency,
                                                 const ComplexMatrix& waves) const;

    const Task& task_;
    std::shared_ptr<const StackTables> tables_;
    BlockNetwork network_;
    std::vector<NetworkMode> modes_;
    Eigen::ArrayXd frequencies_;
    /// S·Γ of the last changed stack, times each one's waves.
    std::shared_ptr<const Stack> lastChanged_;
    std::array<ComplexMatrix, 2> lastMisses_;
    /// Its tables. The coarser are made only for a Q.
    std::array<std::optional<StackTables>, 2> lastTables_;
};

} // namespace quasiscope
