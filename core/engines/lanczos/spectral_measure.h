#pragma once

#include "core/engines/lanczos/cell_operator.h"
#include "core/engines/plane_waves/maxwell/spectral_function.h"

namespace quasiscope {

/// How a vector is spread over an operator's frequencies, by Lanczos iteration that keeps no vectors. The lines are the
/// nodes of a Gauss quadrature: a mode that stands apart gets a line of its own, and a dense band gets evenly spaced
/// ones. A gap can hold one false line, whose weight is next to nothing.
class SpectralMeasure {
public:
    /// It takes enough steps for lines `resolution` apart, and keeps those below `top`. Both are in c/a. The operator
    /// must outlive it.
    SpectralMeasure(const Task& task, const CellOperator& maxwell, CellOperator::Vector start, double resolution,
                    double top);

    /// In rising order. The weights of all lines, kept or not, add up to the start's squared length.
    [[nodiscard]] const std::vector<SpectralFunction::Line>& lines() const { return lines_; }

    /// The start's part in each of these stretches of frequency. It repeats the iteration.
    [[nodiscard]] std::vector<CellOperator::Vector>
    partsWithin(const Task& task, const std::vector<std::pair<double, double>>& stretches) const;

private:
    /// Calls `visit` with each step's number, its vector, and its entries of the tridiagonal matrix.
    void iterate(const Task& task, Size steps,
                 const std::function<void(Size, const CellOperator::Vector&, double, double)>& visit) const;

    const CellOperator& maxwell_;
    CellOperator::Vector start_;
    std::vector<SpectralFunction::Line> lines_;
    /// A column for each line, in the basis of the steps.
    Eigen::MatrixXd vectors_;
};

} // namespace quasiscope
