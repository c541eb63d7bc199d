#pragma once

#include "core/engines/layers/spectra/block_fits.h"

#include <set>

namespace quasiscope {

/// Stands in for solveFaces() at one frequency. It keeps what it has worked out, since the next level and a like layer
/// have many of the same blocks. For one thread.
class FittedBlocks {
public:
    /// The fits must outlive them.
    FittedBlocks(const BlockFits& fits, double frequency) : fits_(fits), frequency_(frequency) {}

    /// As solveFaces(), with currents on the outer faces only. It gives only those, and on a half-space only the waves
    /// that can nearly leave. False, and no change, if it has no fit to serve. The task must outlive them.
    bool solveFaces(const Task& task, std::size_t group, const WaveBlock& waves,
                    const std::array<Eigen::VectorXcd, 2>& outside, std::vector<ComplexMatrix>& faces);

private:
    /// A fit between the true media. They are currents of their own: the damping's admittance less theirs, times e.
    class Undamped {
    public:
        /// `media` are as solveFaces() takes them, for the fit's kept waves.
        Undamped(const Task& task, const BlockFits& fits, const BlockFits::Key& key, double frequency,
                 const WaveBlock& kept, const std::array<Eigen::VectorXcd, 2>& media);

        /// A side, and one of the fit's waves.
        using Port = std::pair<int, Size>;
        void solveFor(std::set<Port> ports);
        /// e for unit currents in the p and s parts of each port that was solved for.
        std::map<Port, Eigen::MatrixX2cd> fields;

    private:
        [[nodiscard]] ComplexMatrix dampedFieldsOf(const Port& first, Size count) const;
        [[nodiscard]] ComplexMatrix currentsOf(const ComplexMatrix& onFaces) const;

        const BlockFits::Fit& fit_;
        Eigen::MatrixXd polynomials_;
        /// For each kept wave above, and then below.
        std::vector<Eigen::Matrix2cd> excesses_;
        ComplexMatrix ofKept_;
        std::optional<Factors<Complex>> factors_;
    };

    const BlockFits& fits_;
    double frequency_;
    std::map<BlockFits::Key, Undamped> known_;
};

} // namespace quasiscope
