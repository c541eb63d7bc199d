#pragma once

#include "core/engines/fields/wave_sum.h"
#include "core/engines/plane_waves/basis/wave_set.h"
#include "core/model/structure.h"
#include "core/numerics/fourier/fft.h"

#include "core/engines/plane_waves/maxwell/subpixel_average.h"
#include <optional>

namespace quasiscope {

/// A crystal's cell cut into equal elements, each with its averaged material. Element i is centred at i/N of a side.
/// It is made for cells of hundreds of sites, so it spends few samples on each element, and lets their errors cancel.
class CellGrid {
public:
    /// `crystal` is as crystalOf() gives it, and `spacing` is in a.
    CellGrid(const Task& task, const std::shared_ptr<const Structure>& crystal, double spacing);
    CellGrid(const Task& task, std::shared_ptr<const Structure> crystal, GridShape shape);

    static GridShape shapeFor(const Eigen::Matrix3Xd& cell, double spacing);

    [[nodiscard]] const std::shared_ptr<const Structure>& crystal() const { return crystal_; }
    /// The sides, in a.
    [[nodiscard]] const Eigen::Matrix3Xd& cell() const { return cell_; }
    [[nodiscard]] const GridShape& shape() const { return shape_; }
    [[nodiscard]] Size size() const { return mean_.size(); }

    /// The mean one, in a.
    [[nodiscard]] double spacing() const {
        return std::pow(volumeOfCell(cell_) / static_cast<double>(size()), 1.0 / static_cast<double>(cell_.cols()));
    }

    /// ε's mean over each element, in row-major order.
    [[nodiscard]] const Eigen::ArrayXd& mean() const { return mean_; }
    /// Whether a surface crosses an element.
    [[nodiscard]] bool isCut(Size element) const { return mean_(element) * meanInverse_(element) > 1.001; }
    /// Whether any element holds more than one material.
    [[nodiscard]] bool isMixed() const { return (mean_ * meanInverse_ > 1 + 1e-6).any(); }
    /// Whether the origin is a centre of inversion.
    [[nodiscard]] bool isEven() const;
    /// 1/ε as a tensor: the inverse of the mean along a surface, and the mean of the inverse across it.
    [[nodiscard]] Eigen::Matrix3d inverse(Size element) const;
    [[nodiscard]] AveragedCell cellAt(Size element) const;
    /// The ε that a field along a direction in which the crystal is uniform sees.
    [[nodiscard]] double along(const Vector3& direction, Size element) const {
        return inverses_.empty() ? mean_(element) : 1 / direction.dot(inverses_[element] * direction);
    }

    /// One for each element, in the order of a transform, and centred on the origin whatever `bloch` is. If k is −k,
    /// then −q is among them with q.
    [[nodiscard]] WaveSet waves(const Vector3& bloch) const;

private:
    [[nodiscard]] Eigen::Array3i placeOf(Size element) const;
    [[nodiscard]] Size neighbourOf(const Eigen::Array3i& place, const Eigen::Array3i& step) const;
    [[nodiscard]] Size mirrorOf(Size element) const { return neighbourOf(-placeOf(element), Eigen::Array3i::Zero()); }
    [[nodiscard]] Vector3 offsetOf(int sample, Size element) const;
    [[nodiscard]] TorusPoint pointIn(const Eigen::Array3i& place, const Vector3& offset) const;
    [[nodiscard]] std::vector<bool> findCrossed(const Task& task) const;
    void average(const TorusFunction::Evaluator& permittivity, Size element);
    void averageTensors(const Task& task);
    [[nodiscard]] Vector3 normalOfChange(const std::function<Eigen::Matrix3d(const Vector3&)>& at,
                                         const Eigen::Matrix3d& contrast) const;
    [[nodiscard]] Eigen::Matrix3d normalsAt(Size element) const;

    std::shared_ptr<const Structure> crystal_;
    Eigen::Matrix3Xd cell_;
    GridShape shape_;
    /// The shape, with 1 on the axes that it lacks.
    Eigen::Array3i counts_ = Eigen::Array3i::Ones();
    Eigen::ArrayXd mean_;
    Eigen::ArrayXd meanInverse_;
    /// Only where ε is a tensor.
    std::vector<Eigen::Matrix3d> inverses_;
};

/// A mode on all the waves of a grid, with the mean of |H|² at 1.
struct CellField {
    double frequency = 0;
    WaveSet waves;
    Eigen::Matrix3Xcd magnetic;
    Eigen::Matrix3Xcd electric;

    /// The mean of Re(E × H*).
    [[nodiscard]] Vector3 groupVelocity() const;
};

/// Adds E to a mode's H, through the grid's 1/ε, and scales both.
CellField fieldFromMagnetic(const CellGrid& grid, WaveSet waves, Eigen::Matrix3Xcd magnetic, double frequency);

/// Adds H to a mode's E, and scales both.
CellField fieldFromElectric(const CellGrid& grid, WaveSet waves, Eigen::Matrix3Xcd electric, double frequency);

/// Transforms three interleaved components on the grid, unnormalised.
Eigen::Matrix3Xcd transformed(const CellGrid& grid, const Eigen::Matrix3Xcd& field, Direction direction);

/// q × field, wave by wave.
Eigen::Matrix3Xcd crossedWithWavevectors(const WaveSet& waves, const Eigen::Matrix3Xcd& field);

} // namespace quasiscope
