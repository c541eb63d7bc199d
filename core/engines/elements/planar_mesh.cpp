#include "core/engines/elements/planar_mesh.h"

#include <Eigen/Geometry>

namespace quasiscope {
namespace {

/// At a surface H has a kink, which a bilinear element can follow only by twisting. Charging that its full energy
/// would raise every TE frequency in proportion to the spacing, so an element that a surface cuts keeps only this
/// share.
constexpr double twistWhereCut = 0.03;

} // namespace

PlanarMesh::PlanarMesh(const CellGrid& grid, Field field)
    : grid_(grid), field_(field), width_(static_cast<int>(grid.shape()[0])),
      height_(grid.shape().size() > 1 ? static_cast<int>(grid.shape()[1]) : 0), factors_(5, grid.size()) {
    const Structure& crystal = *grid.crystal();
    const Vector3 first = crystal.span.col(0);
    normal_ = crystal.liesInXyPlane() ? Vector3::UnitZ()
              : height_ > 0           ? first.cross(Vector3(crystal.span.col(1)))
                                      : first.unitOrthogonal();

    // Halfway between the exact mass and the lumped one, the two errors in a plane wave's frequency cancel to fourth
    // order (Marfurt, 1984). What remains is the error at surfaces.
    const Eigen::Matrix2d mass{{5.0 / 12, 1.0 / 12}, {1.0 / 12, 5.0 / 12}};
    for (int entry = 0; entry < 16; ++entry) {
        const int row = entry % 4;
        const int column = entry / 4;
        const auto sign = [](int side) { return side == 0 ? -1.0 : 1.0; };
        const double twist = sign(row % 2) * sign(column % 2) * sign(row / 2) * sign(column / 2);
        const double alongX = mass(row % 2, column % 2);
        const double alongY = height_ > 0 ? mass(row / 2, column / 2) : 1;
        parts_[0](entry) = sign(row % 2) * sign(column % 2) * (height_ > 0 ? 0.25 : 1);
        parts_[1](entry) = sign(row / 2) * sign(column / 2) / 4;
        parts_[2](entry) = (sign(row % 2) * sign(column / 2) + sign(row / 2) * sign(column % 2)) / 4;
        parts_[3](entry) = alongX * alongY;
        parts_[4](entry) = height_ > 0 ? twist / 6 : 0;
    }

    // The curl of a field along the normal, for a unit step across an element.
    const auto curlAlong = [&](Size axis, int elements) -> Vector3 {
        return elements > 0 ? Vector3(crystal.torus.generators.col(axis)).cross(normal_) * elements / twoPi
                            : Vector3::Zero().eval();
    };
    const Vector3 alongX = curlAlong(0, width_);
    const Vector3 alongY = curlAlong(1, height_);
    for (Size element = 0; element < grid.size(); ++element) {
        const Eigen::Matrix3d inverse = field == Field::Magnetic ? grid.inverse(element) : Eigen::Matrix3d::Identity();
        const double mean = grid.along(normal_, element);
        const double twist =
            field == Field::Electric ? 1 : (grid.isCut(element) ? twistWhereCut : 1) / grid.mean()(element);
        factors_.col(element) << alongX.dot(inverse * alongX), alongY.dot(inverse * alongY),
            alongX.dot(inverse * alongY), field == Field::Magnetic ? 1 : mean,
            twist * (alongX.squaredNorm() + alongY.squaredNorm());
    }
}

Eigen::Matrix4d PlanarMesh::element(int x, int y, double shift) const {
    const auto factors = factors_.col(elementAt(x, y));
    return factors(0) * parts_[0] + factors(1) * parts_[1] + factors(2) * parts_[2] + factors(4) * parts_[4] -
           shift * factors(3) * parts_[3];
}

Block<Complex> PlanarMesh::timesMass(const Block<Complex>& vectors) const {
    Block<Complex> products = Block<Complex>::Zero(vectors.rows(), vectors.cols());
    const Size corners = cornersOfElement();
    for (Size column = 0; column < vectors.cols(); ++column) {
        for (int x = 0; x < width_; ++x) {
            for (int y = 0; y < std::max(height_, 1); ++y) {
                const std::array nodes{nodeAt(x, y), nodeAt(x + 1, y), nodeAt(x, y + 1), nodeAt(x + 1, y + 1)};
                const double density = factors_(3, elementAt(x, y));
                for (Size row = 0; row < corners; ++row) {
                    Complex sum = 0;
                    for (Size corner = 0; corner < corners; ++corner) {
                        sum += parts_[3](row, corner) * vectors(nodes[corner], column);
                    }
                    products(nodes[row], column) += density * sum;
                }
            }
        }
    }
    return products;
}

std::array<Complex, 2> PlanarMesh::phasesOf(const Vector3& bloch) const {
    return {std::polar(1.0, twoPi * bloch.dot(grid_.cell().col(0))),
            height_ > 0 ? std::polar(1.0, twoPi * bloch.dot(grid_.cell().col(1))) : 1};
}

CellField PlanarMesh::fieldOf(const Eigen::VectorXcd& nodal, const Vector3& bloch, double frequency) const {
    const Vector3 stepX = twoPi * grid_.cell().col(0) / width_;
    const Vector3 stepY = height_ > 0 ? Vector3(twoPi * grid_.cell().col(1) / height_) : Vector3::Zero();
    Eigen::Matrix3Xcd field(3, grid_.size());
    for (int x = 0; x < width_; ++x) {
        for (int y = 0; y < std::max(height_, 1); ++y) {
            field.col(elementAt(x, y)) =
                normal_ * (nodal(nodeAt(x, y)) * std::polar(1.0, -bloch.dot(x * stepX + y * stepY)));
        }
    }
    field = transformed(grid_, field, Direction::ToCoefficients);
    WaveSet waves = grid_.waves(bloch);
    for (Size wave = 0; wave < waves.size(); ++wave) {
        // The nodes lie half a step before the elements' middles.
        field.col(wave) *= std::polar(1.0, waves.wavevector(wave).dot(stepX + stepY) / 2);
    }
    return (field_ == Field::Magnetic ? fieldFromMagnetic : fieldFromElectric)(grid_, std::move(waves),
                                                                               std::move(field), frequency);
}

} // namespace quasiscope
