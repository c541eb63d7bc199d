#pragma once

#include "core/engines/fields/wave_sum.h"
#include "core/model/structure.h"

#include <optional>

namespace quasiscope {

enum class FieldKind { H, D, E };

/// A field that can be drawn or exported: a mode's H, or a source problem's u.
struct FieldSource {
    std::shared_ptr<const Structure> structure;
    WaveSum waves;
    /// A mode has a frequency, and with it a D and an E.
    std::optional<double> frequency;
    /// "Mode 2, f = 0.2464 c/a", with a warning if it has not converged.
    std::string caption;
    Vector3 bloch = Vector3::Zero();
    /// Only where ε jumps. Elsewhere E is D/ε.
    std::optional<WaveSum> electric;
    /// If not, the caption is a warning, which no picture may leave out.
    bool converged = true;
    /// For a field that is no sum of plane waves, in their place: H on a grid, or else E.
    std::function<Eigen::MatrixX3cd(const Task&, const ViewGrid&, bool magnetic)> sample;

    /// "H", "D" or "E"; for a source problem always "u".
    [[nodiscard]] std::string letter(FieldKind which) const {
        return {frequency ? "HDE"[static_cast<int>(which)] : 'u'};
    }
};

/// A field and ε on one grid. Each array is computed when first asked for.
class SampledField {
public:
    SampledField(std::shared_ptr<const FieldSource> source, ViewGrid grid, double tolerance);

    [[nodiscard]] const std::shared_ptr<const FieldSource>& source() const { return source_; }
    [[nodiscard]] const ViewGrid& grid() const { return grid_; }

    const Eigen::VectorXd& permittivity(const Task& task);
    /// A source problem has only u, whichever is asked for.
    const Eigen::MatrixX3cd& vectors(const Task& task, FieldKind which);
    /// A mode's ε|E|², as E*·D.
    Eigen::VectorXd electricEnergy(const Task& task);
    /// Re(E × H*): the energy flow, scaled so that its mean is the group velocity.
    Eigen::MatrixX3d poynting(const Task& task);

private:
    const Eigen::MatrixX3cd& primary(const Task& task);
    const Eigen::MatrixX3cd& displacement(const Task& task);
    const Eigen::MatrixX3cd& electric(const Task& task);

    std::shared_ptr<const FieldSource> source_;
    ViewGrid grid_;
    double tolerance_;
    Eigen::VectorXd permittivity_;
    Eigen::MatrixX3cd primary_;
    Eigen::MatrixX3cd displacement_;
    Eigen::MatrixX3cd electric_;
};

} // namespace quasiscope
