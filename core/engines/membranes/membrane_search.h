#pragma once

#include "core/engines/membranes/membrane_preconditioner.h"

namespace quasiscope {

/// Poles of one level, and their fields.
struct MembranePoles {
    Eigen::VectorXcd frequencies;
    /// What the iteration may have left in the real and in the imaginary part of each.
    Eigen::VectorXcd errors;
    /// Columns of norm 1.
    ComplexMatrix fields;
    /// Of a search: they are all that lie this near the equation's centre.
    double radius = 0;

    [[nodiscard]] Size size() const { return frequencies.size(); }
    [[nodiscard]] MembranePoles only(const std::vector<Size>& numbers) const {
        return {frequencies(numbers), errors(numbers), fields(Eigen::all, numbers)};
    }
};

/// Solves a MembraneEquation near its centre, by the nonlinear Arnoldi method (Voss, BIT 44, 387, 2004): T is projected
/// on a small basis in double precision, and T⁻¹ of what each solution misses is added to that. GMRES gives those
/// roughly, in single precision. The projection keeps T passive, so a small imaginary part keeps its digits.
///
/// Each is good for one call.
class MembraneSearch {
public:
    /// Broader poles may be passed over, since they lie among the thresholds' branch cuts.
    static constexpr double leastSearchedQuality = 20;

    /// The task and the equation must outlive it. `accuracy` is relative, in the frequency.
    MembraneSearch(const Task& task, const MembraneEquation& equation, double accuracy);

    /// The nearest `count`, and all that are up to `margin` farther, in c/a. Poles of other equations count too,
    /// at the rising distances that are `known`.
    MembranePoles findNearest(Size count, double margin, const std::vector<double>& known = {});
    /// What the poles of a nearby equation become, from their fields. They may come in another order.
    MembranePoles follow(BlockIn<Complex> fields, const Eigen::VectorXcd& frequencies);

private:
    /// A solution of the small problem.
    struct Trial {
        Complex frequency;
        Eigen::VectorXcd mixing;
        /// Its left vector times dT/df², scaled to give 1 with its own mixing.
        Eigen::RowVectorXcd dual;
        Complex error{HUGE_VAL, HUGE_VAL};
        /// The part of that which solveSmallProblem() left.
        double unsettled = 0;
        /// How much of its field the last correction found wrong.
        double miss = HUGE_VAL;
        /// Of the frequencies that are mixed in it, in c/a. Only a search measures it.
        double spread = 0;
        /// Otherwise it need only be known to lie farther off.
        bool isWanted = true;
        /// Much of its energy is outside the layers, so no linear problem stands for it.
        bool isWeak = false;
    };

    void expand(BlockIn<Complex> vectors);
    /// The small T, and its slope in f².
    [[nodiscard]] std::array<ComplexMatrix, 2> matricesAt(Complex frequency) const;
    /// All of the small problem, were it linear.
    [[nodiscard]] std::vector<Trial> roughTrials() const;
    /// Adds fields to the basis for the weakly guided modes that may be among the nearest `count`, and gives those.
    std::vector<Trial> seedWeakModes(Size count, double farthest);
    /// The fields must span the basis.
    [[nodiscard]] std::vector<Trial> weakAmong(BlockIn<Complex> fields, const Eigen::VectorXcd& frequencies) const;
    void measureSpreads(std::vector<Trial>& trials);
    /// The frequency at which a trial's own field has no excess of electric or magnetic energy.
    [[nodiscard]] Complex balanceOf(const Trial& trial) const;
    /// Gives the last step, if that was not small: at a threshold's branch cut it may go back and forth.
    double solveSmallProblem(Trial& trial, std::span<const Trial> earlier) const;
    /// Solves the small problem from a rough trial, and gives it an error from what it was in the last round. False,
    /// and no change, if it leads to no new pole: taken as linear, a threshold has poles that it does not really have.
    bool settle(Trial& trial, std::span<const Trial> earlier, std::span<const Trial> before) const;
    [[nodiscard]] bool isGood(const Trial& trial) const;
    /// Adds a correction for each that is not good, with T⁻¹ taken at the centre or at its own frequency. False if
    /// there is none, or no room.
    bool correct(std::vector<Trial>& trials, bool isAtCentre);
    /// Replaces each column by about T⁻¹ times it.
    void solve(BlockOut<Complex> columns, const std::vector<Complex>& frequencies) const;
    [[nodiscard]] MembranePoles polesOf(const std::vector<Trial>& trials) const;

    const Task& task_;
    const MembraneEquation& equation_;
    double accuracy_;
    MembranePreconditioner preconditioner_;
    /// Its first `size_` columns are orthonormal.
    ComplexMatrix basis_;
    Size size_ = 0;
    /// The equation's value and slope, and the near waves' values, on those.
    std::array<ComplexMatrix, 2> terms_;
    ComplexMatrix nearValues_;
    /// For each of those in turn, the preconditioner times T and times its slope; and their inner products.
    Block<Single> images_;
    ComplexMatrix imageProducts_;
};

} // namespace quasiscope
