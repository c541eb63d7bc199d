#pragma once

#include "core/engines/bilayers/scattering_table.h"
#include "core/numerics/linear_algebra/sparse_lu.h"

#include <deque>

namespace quasiscope {

/// A table for each group of a stack whose unlike lattices share a cell.
struct StackTables {
    StackTables(const Task& task, PreparedStack prepared, double centreFrequency, int finestLevel);
    StackTables(const StackTables&) = delete;
    StackTables& operator=(const StackTables&) = delete;

    const PreparedStack stack;
    const double centre;
    const int level;
    /// For the spacer under each group but the last: the waves up to this length cross it.
    std::vector<double> channelRadii;
    std::deque<ScatteringTable> groups;
};

/// All blocks of a twisted cell at one k, as a network. b holds what leaves each port. The media around the groups send
/// a = Γ·b back, some of it to the same wave's port across a spacer, and the blocks scatter that. So a mode has
/// b = S·Γ·b.
///
/// A block meets only the few whose k differs by a step of the moiré lattice, so the network is a sparse and planar
/// one.
class BlockNetwork {
public:
    /// The task and the tables must outlive it.
    BlockNetwork(const Task& task, const StackTables& stackTables, const Vector2& inPlane, double frequency);

    const StackTables& tables;
    const Vector2 bloch;
    /// It may lie some per cent from that of the tables.
    const double centre;

    struct Port {
        Vector2 wavevector;
        std::size_t group;
        int side;
        /// The same wave's across the spacer; negative if it is no channel.
        Size partner = -1;
    };
    std::vector<Port> ports;
    /// Some blocks of one patch, whose ports follow one another.
    struct Batch {
        std::size_t group;
        std::vector<ZonePatches::Place> places;
        /// The first of their rows, and how many each has.
        Size first;
        Size rows;
    };
    std::vector<Batch> batches;

    [[nodiscard]] Size size() const { return 2 * std::ssize(ports); }

    [[nodiscard]] bool isOuter(const Port& port) const {
        return port.group + port.side - 1 >= tables.channelRadii.size();
    }

    /// Γ: for each port (a row), what comes back of its p and s parts, and then what comes of its partner's.
    using Reflection = Eigen::ArrayX4cd;
    /// With only the channels up to a share of their radius.
    [[nodiscard]] Reflection reflectionAt(double frequency, double shareOfChannels = 1) const;
    /// At the centre, and its slope.
    std::array<Reflection, 2> reflection;

    [[nodiscard]] ComplexMatrix reflect(const Reflection& by, BlockIn<Complex> leaving) const;
    [[nodiscard]] ComplexMatrix scatter(ScatteringTable::Term term, BlockIn<Complex> arriving) const;

    /// (1 − S·Γ)⁻¹ at the centre, times each column.
    [[nodiscard]] ComplexMatrix solve(BlockIn<Complex> sources) const;
    /// The same, times the slope of S·Γ, times each column.
    [[nodiscard]] ComplexMatrix iterate(BlockIn<Complex> leaving) const;

private:
    /// Half a spacer, with e given on its middle plane. For the p and the s part of a wave: what a port gets back of
    /// its own wave, what it gets of that e, and h over e there in units of the ports' admittance.
    struct HalfSpacer {
        Eigen::Array2cd back;
        Eigen::Array2cd through;
        Eigen::Array2cd load;
    };

    void layOutBlocks(std::size_t group, std::vector<std::map<MultiIndex, Size>>& channels);
    [[nodiscard]] HalfSpacer halfSpacerOf(const Port& port, double frequency, bool isChannel) const;
    /// Calls `visit` with each block's number and first row, from any thread.
    void forEachBlock(const std::function<void(std::size_t, Size)>& visit) const;
    void factor();
    /// Adds what the channels make of a solution in which none carries anything.
    void join(ComplexMatrix& leaving) const;

    const Task& task_;
    std::vector<Eigen::Matrix2d> turns_;
    /// With no e on the middle planes: Γ; and for each block, (1 − S·Γ)⁻¹ times S and then times its slope.
    Reflection shorted_;
    std::vector<ComplexMatrix> closed_;
    /// For each port: as in HalfSpacer, from p and s to x and y; and its channel's number, or a negative one.
    std::vector<Eigen::Matrix2cd> through_;
    std::vector<Size> channels_;
    Size channelCount_ = 0;
    std::optional<SparseLu> factors_;
};

} // namespace quasiscope
