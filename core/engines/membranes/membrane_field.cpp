#include "core/engines/membranes/membrane_field.h"

#include "core/engines/layers/stack_field.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

/// A field at any depth. It needs neither the equation nor the stack to live on.
class DepthProfile {
public:
    DepthProfile(const MembraneEquation& equation, Complex frequency, BlockIn<Complex> field)
        : stack_(equation.grid.stack.stack), depth_(equation.depth), wavevectors_(equation.grid.waves.wavevectors),
          frequency_(frequency),
          field_(ComplexMatrix::Map(field.data(), equation.grid.waves.size(), depth_.unknowns())) {}

    /// In a, from the top of the stack. The amplitudes are along x, y and z.
    [[nodiscard]] WaveSum at(double depth, bool magnetic) const {
        const bool isImage = depth_.parity != 0 && depth > depth_.mirror();
        Parts parts = partsAt(isImage ? 2 * depth_.mirror() - depth : depth);
        if (isImage) {
            parts.leftCols<2>() *= depth_.parity;
            parts.rightCols<3>() *= -depth_.parity;
        }
        WaveSum sum{Eigen::Matrix3Xd::Zero(3, parts.rows()), Eigen::Matrix3Xcd(3, parts.rows())};
        for (Size wave = 0; wave < parts.rows(); ++wave) {
            const auto own = parts.row(wave);
            const double length = wavevectors_[wave].norm();
            const Complex i(0, 1);
            // Along p, s and z, which runs against the depth.
            const Eigen::Vector3cd turned =
                magnetic ? Eigen::Vector3cd(own(SlopeOfS), length * own(U) - own(SlopeOfP), i * length * own(S)) /
                               (i * frequency_)
                         : Eigen::Vector3cd(own(P), own(S), i * own(U)).eval();
            const Complex azimuth = directionOf(wavevectors_[wave]);
            sum.wavevectors.col(wave).head<2>() = wavevectors_[wave];
            sum.amplitudes.col(wave) << azimuth.real() * turned(0) - azimuth.imag() * turned(1),
                azimuth.imag() * turned(0) + azimuth.real() * turned(1), turned(2);
        }
        return sum;
    }

private:
    enum Part { S, P, U, SlopeOfS, SlopeOfP };
    using Parts = Eigen::Matrix<Complex, Eigen::Dynamic, 5>;

    [[nodiscard]] Parts partsAt(double depth) const {
        const DepthBasis::Element& last = depth_.elements.back();
        const double within = std::clamp(depth, depth_.elements.front().top, last.top + last.thickness);
        const DepthBasis::Element& element =
            std::ranges::upper_bound(depth_.elements, within, {}, &DepthBasis::Element::top)[-1];
        const auto [own, normal] = element.runs;
        const Eigen::VectorXd across = element.polynomialsAt(1, within);
        const Eigen::VectorXd values =
            depth_.values.middleRows(own.first, own.count).transpose().lazyProduct(element.polynomialsAt(0, within));
        const Eigen::VectorXd slopes =
            depth_.slopes.middleRows(normal.first, normal.count).transpose().lazyProduct(across);
        Parts parts(field_.rows(), 5);
        for (const Size part : {S, P}) {
            const auto unknowns = field_.middleCols(part * depth_.along(), depth_.along());
            parts.col(part) = unknowns.lazyProduct(values);
            parts.col(SlopeOfS + part) = unknowns.lazyProduct(slopes);
        }
        parts.col(U) = field_.middleCols(2 * depth_.along() + normal.first, normal.count).lazyProduct(across);
        const Complex outside = (depth < within ? stack_->above : stack_->below).at(frequency_);
        for (Size wave = 0; wave < parts.rows() && depth != within; ++wave) {
            // Each wave goes as exp(rate·ζ), and has no divergence.
            const Complex rate =
                Complex(0, depth < within ? -1 : 1) * frequency_ * normalIndex(outside, wavevectors_[wave], frequency_);
            const Eigen::RowVector2cd along = parts.row(wave).head<2>() * std::exp(twoPi * rate * (depth - within));
            parts.row(wave) << along, wavevectors_[wave].norm() / rate * along(P), rate * along;
        }
        return parts;
    }

    std::shared_ptr<const Stack> stack_;
    DepthBasis depth_;
    std::vector<Vector2> wavevectors_;
    Complex frequency_;
    ComplexMatrix field_;
};

/// E or H at the points of the grid, at a share of a layer's thickness.
Eigen::ArrayX3cd fieldOnGrid(const MembraneEquation& equation, const DepthProfile& profile,
                             const DepthBasis::Element& element, double share, bool magnetic = false) {
    Eigen::ArrayX3cd values = Eigen::ArrayX3cd::Zero(equation.grid.points(), 3);
    values(equation.grid.places, Eigen::all) =
        profile.at(element.top + share * element.thickness, magnetic).amplitudes.transpose();
    for (auto column : values.colwise()) {
        equation.grid.transform(column, Direction::ToValues);
    }
    return values;
}

/// E*·Re ε·E′ at each point.
Eigen::ArrayXcd energyBetween(const Eigen::ArrayX3cd& one, const PlaneTensor& tensor, const Eigen::ArrayX3cd& other) {
    const Eigen::ArrayX4d full = tensor.real().replicate(one.rows() / tensor.rows(), 1);
    return one.col(0).conjugate() * (full.col(0) * other.col(0) + full.col(1) * other.col(1)) +
           one.col(1).conjugate() * (full.col(1) * other.col(0) + full.col(2) * other.col(1)) +
           one.col(2).conjugate() * full.col(3) * other.col(2);
}

/// ∫E*·ε·E′ over the cell, for each pair of fields. That is −dT/df², with the waves that decay outside.
ComplexMatrix energiesOf(const Task& task, const MembraneEquation& equation, double frequency,
                         BlockIn<Complex> fields) {
    MembraneEquation::Terms slope = equation.slope;
    const Complex one = frequency * Complex(1, 0.01);
    const Complex other = frequency * Complex(1, 0.011);
    slope.faces.topRows(equation.nearWaves) =
        ((equation.nearTermAt(other) - equation.nearTermAt(one)) / (other * other - one * one)).real().min(0);
    MembraneOperator<Complex> matrix(equation, slope);
    ComplexMatrix products(fields.rows(), fields.cols());
    for (Size column = 0; column < fields.cols(); ++column) {
        matrix.apply(fields.col(column), products.col(column));
    }
    return -equation.grid.area() / (equation.depth.parity == 0 ? twoPi : pi) *
           innerProducts<Complex>(task, fields, products);
}

double inverseVolumeOfTwins(const Task& task, const MembraneEquation& equation, const MembranePoles& twins,
                            bool magnetic) {
    const Complex frequency = twins.frequencies(0);
    ComplexMatrix mixing = energiesOf(task, equation, frequency.real(), twins.fields);
    const Eigen::VectorXd energies = diagonalise(mixing);
    const ComplexMatrix fields =
        times<Complex>(twins.fields, mixing * energies.cwiseSqrt().cwiseInverse().asDiagonal());
    double peak = 0;
    for (std::size_t number = 0; number < equation.depth.elements.size(); ++number) {
        const DepthBasis::Element& element = equation.depth.elements[number];
        const PlaneTensor tensor =
            magnetic ? PlaneTensor(Eigen::Array4cd(1, 0, 1, 1).transpose()) : equation.slope.tensors[number];
        for (int quarter = 1; quarter <= (element.isHalved ? 2 : 3); ++quarter) {
            task.throwIfCancelled();
            std::vector<Eigen::ArrayX3cd> values;
            Eigen::ArrayXd traces = Eigen::ArrayXd::Zero(equation.grid.points());
            for (const auto& field : fields.colwise()) {
                values.push_back(fieldOnGrid(equation, {equation, frequency, field}, element, quarter / 4.0, magnetic));
                traces += energyBetween(values.back(), tensor, values.back()).real();
            }
            // No mixture has more at a point than all of them together.
            for (Size point = 0; traces.maxCoeff(&point) > 1.002 * peak; traces(point) = 0) {
                ComplexMatrix here =
                    ComplexMatrix::NullaryExpr(fields.cols(), fields.cols(), [&](Size row, Size column) {
                        return energyBetween(values[row].row(point), tensor.row(point % tensor.rows()),
                                             values[column].row(point))(0);
                    });
                peak = std::max(peak, diagonalise(here).maxCoeff());
            }
        }
    }
    return peak;
}

} // namespace

std::array<FaceField, 2> outerFacesOf(const MembraneEquation& equation, BlockIn<Complex> field, double reach) {
    const DepthBasis& depth = equation.depth;
    const auto unknowns = ComplexMatrix::Map(field.data(), equation.grid.waves.size(), depth.unknowns());
    std::array<FaceField, 2> faces;
    for (Size wave = 0; wave < unknowns.rows() && equation.grid.lengths(wave) < reach; ++wave) {
        for (const int side : {0, 1}) {
            const auto valueOf = [&](Size part) {
                return unknowns.row(wave)
                           .segment(part * depth.along(), depth.along())
                           .cwiseProduct(depth.faces.row(depth.parity == 0 ? side : 0))
                           .sum() *
                       (side == 1 && depth.parity < 0 ? -1.0 : 1.0);
            };
            faces[side].push_back({equation.grid.waves.wavevectors[wave], Eigen::Vector2cd(valueOf(1), valueOf(0))});
        }
    }
    return faces;
}

Eigen::ArrayXd inverseVolumesOf(const Task& task, const MembraneEquation& equation, const MembranePoles& poles,
                                bool magnetic) {
    // A grid parts twins by less.
    constexpr double sameness = 1e-4;
    Eigen::ArrayXd inverses(poles.size());
    parallelFor(task, poles.size(), 1, [&](Chunk one) {
        const Complex own = poles.frequencies(one.begin);
        std::vector<Size> twins;
        for (Size other = 0; other < poles.size(); ++other) {
            if (const Complex apart = poles.frequencies(other) - own;
                std::abs(apart.real()) < sameness * own.real() &&
                std::abs(apart.imag()) < 0.2 * std::abs(own.imag()) + 1e-8) {
                twins.push_back(other);
            }
        }
        inverses(one.begin) = inverseVolumeOfTwins(task, equation, poles.only(twins), magnetic);
    });
    return inverses;
}

double localisationOf(const MembraneEquation& equation, BlockIn<Complex> field) {
    const DepthProfile profile(equation, equation.centre, field);
    Eigen::ArrayXcd energy = Eigen::ArrayXcd::Zero(equation.grid.points());
    for (std::size_t number = 0; const DepthBasis::Element& element : equation.depth.elements) {
        const Eigen::ArrayX3cd values = fieldOnGrid(equation, profile, element, 0.3);
        energy += element.thickness * energyBetween(values, equation.slope.tensors[number++], values);
    }
    equation.grid.transform(energy, Direction::ToCoefficients);
    const auto sizeOf = [&](Size first, Size second) { return std::abs(energy(equation.grid.placeOf(first, second))); };
    return std::min(sizeOf(1, 0), sizeOf(0, 1)) / sizeOf(0, 0);
}

FieldSource sourceOf(const std::shared_ptr<const Structure>& picture, const MembraneEquation& equation,
                     Complex frequency, BlockIn<Complex> field) {
    const double thickness = equation.grid.stack.stack->thickness();
    const double energy = energiesOf(Task(1), equation, frequency.real(), field)(0).real();
    const DepthBasis::Element& middle = equation.depth.elements[equation.depth.elements.size() / 2];
    const Eigen::ArrayXcd values = fieldOnGrid(equation, {equation, frequency, field}, middle, 0.4).reshaped();
    // It is real at its peak.
    const Complex scale = std::polar(std::sqrt(equation.grid.area() * thickness / energy),
                                     -std::arg(*std::ranges::max_element(values, {}, abs2<Complex>)));
    FieldSource source{picture, {}, frequency.real(), {}, {equation.grid.bloch.x(), equation.grid.bloch.y(), 0}};
    source.sample = [profile = std::make_shared<const DepthProfile>(equation, frequency, scale * field),
                     thickness](const Task& task, const ViewGrid& grid, bool magnetic) {
        return synthesiseByHeight(task, grid,
                                  [&](double height) { return profile->at(thickness / 2 - height / twoPi, magnetic); });
    };
    return source;
}

} // namespace quasiscope
