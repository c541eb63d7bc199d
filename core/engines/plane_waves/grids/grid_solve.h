#pragma once

#include "core/engines/plane_waves/maxwell/grid_operator.h"
#include "core/engines/plane_waves/mode_search.h"

namespace quasiscope {

inline Size blockSizeFor(const ModeRequest& request) {
    return request.count + 2 + request.count / 8;
}

/// Solves on one whole grid after another, each time from the last one's vectors. The search must outlive it.
template <class Scalar> class GridSolve {
public:
    explicit GridSolve(const ModeSearch& search) : search_(search), request_(search.request) {}

    /// Of the last grid that held any wave. Whoever knows more of their values and errors may correct those.
    Eigenpairs<Scalar> pairs;

    void requireRoom(const Truncation& truncation) const;
    /// Returns what it started from, on this grid's waves: the last pairs' vectors, or else the search's hint.
    Block<Scalar> solveOn(const Task& task, const Truncation& truncation, double accuracy, EigenMethod method);
    /// As GridMaterial::overlooked().
    [[nodiscard]] double overlooked() const { return material_ ? material_->overlooked() : 0; }
    [[nodiscard]] ModeResult result() const;
    /// Tells the search's listener of the last grid's modes, if it had any.
    void offerProvisional() const {
        if (search_.provisional && wanted() > 0) {
            search_.provisional([this] { return result(); });
        }
    }

    /// How many of the wanted pairs there are. They come first.
    [[nodiscard]] Size wanted() const { return std::min(request_.count, pairs.count()); }
    [[nodiscard]] bool meets(double accuracy) const {
        return wanted() == request_.count && pairs.errors.head(wanted()).maxCoeff() < accuracy;
    }

private:
    /// Nothing where that cannot serve.
    [[nodiscard]] Eigenpairs<Scalar> solveInSinglePrecision(const Task& task, const Truncation& truncation,
                                                            const WaveSet& waves, EigenRequest request,
                                                            const Block<Scalar>& start) const;
    [[nodiscard]] WaveSet wavesOf(const Task& task, const Truncation& truncation) const;

    const ModeSearch& search_;
    const ModeRequest& request_;
    BasisLimits limits_;
    WaveSet waves_;
    std::shared_ptr<const GridMaterial> material_;
    std::unique_ptr<GridOperator<Scalar>> maxwell_;
};

} // namespace quasiscope
