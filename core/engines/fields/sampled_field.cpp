#include "core/engines/fields/sampled_field.h"

#include "core/engines/fields/fields.h"
#include "core/engines/fields/grid_synthesis.h"

namespace quasiscope {

SampledField::SampledField(std::shared_ptr<const FieldSource> source, ViewGrid grid, double tolerance)
    : source_(std::move(source)), grid_(std::move(grid)), tolerance_(tolerance) {}

const Eigen::VectorXd& SampledField::permittivity(const Task& task) {
    if (permittivity_.size() == 0) {
        permittivity_ = sampleInSpace(task, source_->structure->space, source_->structure->permittivity, grid_);
    }
    return permittivity_;
}

const Eigen::MatrixX3cd& SampledField::primary(const Task& task) {
    if (primary_.size() == 0) {
        primary_ =
            source_->sample ? source_->sample(task, grid_, true) : synthesise(task, source_->waves, grid_, tolerance_);
    }
    return primary_;
}

const Eigen::MatrixX3cd& SampledField::displacement(const Task& task) {
    if (displacement_.size() == 0 && source_->sample) {
        displacement_ =
            source_->sample(task, grid_, false).array().colwise() * permittivity(task).array().cast<Complex>();
    } else if (displacement_.size() == 0) {
        displacement_ =
            synthesise(task, displacementOf(source_->waves, source_->frequency.value_or(0)), grid_, tolerance_);
    }
    return displacement_;
}

const Eigen::MatrixX3cd& SampledField::electric(const Task& task) {
    if (electric_.size() == 0 && source_->electric) {
        electric_ = synthesise(task, *source_->electric, grid_, tolerance_);
    } else if (electric_.size() == 0) {
        const Eigen::ArrayXd inverse = permittivity(task).array().inverse();
        electric_ = displacement(task).array().colwise() * inverse.cast<Complex>();
    }
    return electric_;
}

const Eigen::MatrixX3cd& SampledField::vectors(const Task& task, FieldKind which) {
    if (!source_->frequency || which == FieldKind::H) {
        return primary(task);
    }
    return which == FieldKind::D ? displacement(task) : electric(task);
}

Eigen::VectorXd SampledField::electricEnergy(const Task& task) {
    if (source_->electric) {
        return displacement(task).cwiseProduct(electric(task).conjugate()).real().rowwise().sum().cwiseMax(0);
    }
    // A metal's ε is negative.
    return displacement(task).rowwise().squaredNorm().cwiseQuotient(permittivity(task).cwiseAbs());
}

Eigen::MatrixX3d SampledField::poynting(const Task& task) {
    const auto electricField = electric(task).array();
    const auto magneticField = primary(task).array().conjugate();
    Eigen::MatrixX3d flow(grid_.size(), 3);
    for (int axis = 0; axis < 3; ++axis) {
        const int next = (axis + 1) % 3;
        const int last = (axis + 2) % 3;
        flow.col(axis) =
            (electricField.col(next) * magneticField.col(last) - electricField.col(last) * magneticField.col(next))
                .real();
    }
    return flow;
}

} // namespace quasiscope
