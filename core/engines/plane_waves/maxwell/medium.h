#pragma once

#include "core/model/structure.h"
#include "core/numerics/fourier/sparse_fourier.h"

namespace quasiscope {

/// A structure's permittivity in the form that makes products with 1/ε cheapest. It does not depend on k. Its material
/// is on the torus of the solve.
struct Medium : PermittivityField {
    enum class Form {
        InverseSeries,      ///< Multiply by the series of 1/ε.
        PermittivitySeries, ///< ε's series is much the shorter: invert its Toeplitz matrix.
        Grid,               ///< Neither is short, or ε is a tensor: sample on a grid.
    };

    std::shared_ptr<const Structure> structure;
    Torus torus;

    Form form = Form::Grid;
    FourierSeries series;
    /// The relative error in an eigenvalue that the terms left out of the series may cause.
    double seriesError = 0;

    /// E(−x) = E(x), which makes the operator real.
    bool even = false;
    /// Whether a grid averages ε over the cells that a sharp surface crosses. Collocation does not.
    bool averagesInterfaces = false;
    /// Over two cells across the surface, and not one. That about doubles a grid's error, but the error no longer
    /// depends on where the surface falls within a cell, so it can be extrapolated away.
    bool averagesWidely = false;
    double min = 0;
    double max = 0;
    double mean = 0;
    double meanInverse = 0;
    /// Roughly how far, relatively, the modulation moves a plane wave's eigenvalue.
    double spread = 0;

    [[nodiscard]] bool hasLongSeries() const;
};

/// With `onGivenTorus`, integer relations are left unreduced, as collocation needs. `gridIsAtHand` says that a grid is
/// given and small, so that a long series is not worth finding.
Medium analyseMedium(const Task& task, std::shared_ptr<const Structure> structure, bool onGivenTorus, bool gridIsAtHand,
                     double accuracy);

/// The same without looking for a series.
Medium gridMedium(std::shared_ptr<const Structure> structure, bool onGivenTorus);

} // namespace quasiscope
