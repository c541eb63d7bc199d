#include "core/engines/membranes/membrane_preconditioner.h"

#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

/// The modes of stiffness·x = λ·mass·x with λ between two bounds.
Eigen::MatrixXd modesBetween(const Eigen::MatrixXd& stiffness, Eigen::MatrixXd mass, double low, double high) {
    const Eigen::VectorXd scales = diagonalise(mass).cwiseSqrt().cwiseInverse();
    const Eigen::MatrixXd root = mass * scales.asDiagonal();
    Eigen::MatrixXd matrix = times<double>(root.transpose(), times<double>(stiffness, root));
    const Eigen::ArrayXd values = diagonalise(matrix);
    const Size first = (values < low).count();
    return root.lazyProduct(matrix.middleCols(first, (values < high).count() - first));
}

} // namespace

/// T for one wave, were each layer uniform.
class MembranePreconditioner::PlainSlab {
public:
    PlainSlab(const MembraneEquation& equation, const MembraneEquation::Terms& terms)
        : ofAcross(equation.depth.across()), equation_(equation), depth_(equation.depth), faces_(terms.faces),
          largestAcross_(depth_.across()), bending_(depth_.slopes.transpose().lazyProduct(depth_.slopes)) {
        Eigen::VectorXcd means(depth_.values.rows());
        Eigen::VectorXd largest(depth_.values.rows());
        for (std::size_t element = 0; element < terms.tensors.size(); ++element) {
            const auto [own, normal] = depth_.elements[element].runs;
            const PlaneTensor& tensor = terms.tensors[element];
            const double most = std::max(tensor.col(3).real().maxCoeff(), square(equation.centre));
            means.segment(own.first, own.count).setConstant((tensor.col(0).mean() + tensor.col(2).mean()) / 2.0);
            ofAcross.segment(normal.first, normal.count).setConstant(tensor.col(3).mean());
            largest.segment(own.first, own.count).setConstant(most);
            largestAcross_.segment(normal.first, normal.count).setConstant(most);
        }
        ofAlong_ = depth_.values.transpose().lazyProduct(means.asDiagonal() * depth_.values);
        largestAlong_ = depth_.values.transpose().lazyProduct(largest.asDiagonal() * depth_.values);
    }

    /// f²·ε for each u.
    Eigen::ArrayXcd ofAcross;

    [[nodiscard]] ComplexMatrix matrixOf(Size wave) const {
        const Size along = depth_.along();
        ComplexMatrix matrix = curlOf(wave);
        for (const Size part : {0, 1}) {
            matrix.block(part * along, part * along, along, along) += onFaces(wave, part) - ofAlong_;
        }
        matrix.diagonal().tail(depth_.across()).array() -= ofAcross;
        return matrix;
    }

    /// For s, or for p once u is eliminated.
    [[nodiscard]] ComplexMatrix reducedOf(Size wave, Size part) const {
        const double squared = square(equation_.grid.lengths(wave));
        ComplexMatrix matrix = onFaces(wave, part) - ofAlong_;
        if (part == 0) {
            matrix += bending_;
            matrix.diagonal().array() += squared;
        } else {
            matrix -= depth_.slopes.transpose().lazyProduct((ofAcross / (squared - ofAcross)).matrix().asDiagonal() *
                                                            depth_.slopes);
        }
        return matrix;
    }

    /// The modes with f² up to `reach` times the centre's, if each layer had its largest ε. The pattern turns each s
    /// mode partly into a gradient of the same profile, so those are added.
    [[nodiscard]] LongWave guidedModesOf(Size wave, double reach) const {
        const Size along = depth_.along();
        const Size rest = along + depth_.across();
        const Eigen::MatrixXd curl = curlOf(wave);
        const auto sizeOnFaces = [&](Size part) -> Eigen::MatrixXd {
            const Size faces = depth_.faces.rows();
            return depth_.faces.transpose().lazyProduct(
                faces_.row(wave).segment(part * faces, faces).abs().matrix().asDiagonal() * depth_.faces);
        };
        const Eigen::MatrixXd sModes =
            modesBetween(curl.topLeftCorner(along, along) + sizeOnFaces(0), largestAlong_, -HUGE_VAL, reach);
        Eigen::MatrixXd mass = Eigen::MatrixXd::Zero(rest, rest);
        mass.topLeftCorner(along, along) = largestAlong_ + sizeOnFaces(1);
        mass.diagonal().tail(depth_.across()) = largestAcross_;
        const Eigen::MatrixXd pModes = modesBetween(curl.bottomRightCorner(rest, rest), mass, 1e-7, reach);

        const Size count = sModes.cols();
        Eigen::MatrixXd all = Eigen::MatrixXd::Zero(depth_.unknowns(), 2 * count + pModes.cols());
        all.topLeftCorner(along, count) = sModes;
        all.block(along, count, along, count) = std::max(equation_.grid.lengths(wave), 1e-3) * sModes;
        all.block(2 * along, count, depth_.across(), count) = depth_.slopes.lazyProduct(sModes);
        all.bottomRightCorner(rest, pModes.cols()) = pModes;
        all.colwise().normalize();
        return {0, all.cast<float>(), count};
    }

private:
    [[nodiscard]] Eigen::MatrixXd curlOf(Size wave) const {
        const Size along = depth_.along();
        const double length = equation_.grid.lengths(wave);
        Eigen::MatrixXd curl = square(length) * Eigen::MatrixXd::Identity(depth_.unknowns(), depth_.unknowns());
        curl.topLeftCorner(along, along) += bending_;
        curl.block(along, along, along, along) = bending_;
        curl.block(2 * along, along, depth_.across(), along) = -length * depth_.slopes;
        curl.block(along, 2 * along, along, depth_.across()) = -length * depth_.slopes.transpose();
        return curl;
    }

    [[nodiscard]] ComplexMatrix onFaces(Size wave, Size part) const {
        const Size faces = depth_.faces.rows();
        return depth_.faces.transpose().lazyProduct(
            faces_.row(wave).segment(part * faces, faces).matrix().asDiagonal() * depth_.faces);
    }

    const MembraneEquation& equation_;
    const DepthBasis& depth_;
    const Eigen::ArrayXXcd& faces_;
    ComplexMatrix ofAlong_;
    Eigen::MatrixXd largestAlong_;
    Eigen::VectorXd largestAcross_;
    Eigen::MatrixXd bending_;
};

MembranePreconditioner::MembranePreconditioner(const Task& task, const MembraneEquation& equation, Complex frequency)
    : equation_(equation), lengths_(equation.grid.lengths.cast<float>()), slopes_(equation.depth.slopes.cast<float>()) {
    const MembraneEquation::Terms terms = equation.at(frequency);
    const PlainSlab slab(equation, terms);
    const Eigen::ArrayXd& lengths = equation.grid.lengths;
    for (Size wave = 0, first = 0; wave < lengths.size(); ++wave) {
        task.throwIfCancelled();
        LongWave modes = slab.guidedModesOf(wave, reachOfGuidedModes);
        if (modes.profiles.cols() == 0 && wave >= std::max<Size>(equation.nearWaves, 1)) {
            break;
        }
        const ComplexMatrix profiles = modes.profiles.cast<Complex>();
        modes.inverse =
            Factors<Complex>(task, profiles.transpose().lazyProduct(slab.matrixOf(wave).lazyProduct(profiles).eval()))
                .inverse()
                .cast<Single>();
        modes.first = std::exchange(first, first + profiles.cols());
        longWaves_.push_back(std::move(modes));
    }
    for (Size first = 0; first < lengths.size(); first += shells_.back().count) {
        // A long wave's inverse must cancel against that on its guided modes.
        const double longest = lengths(first) * (first < std::ssize(longWaves_) ? 1 + 1e-9 : 1.06);
        Shell shell{first, std::upper_bound(lengths.begin(), lengths.end(), longest) - lengths.begin() - first};
        for (const Size part : {0, 1}) {
            shell.inverses[part] =
                Factors<Complex>(task, slab.reducedOf(first + shell.count / 2, part)).inverse().cast<Single>();
        }
        shells_.push_back(std::move(shell));
    }
    inversePivots_ =
        (lengths.square().replicate(1, slab.ofAcross.size()).cast<Complex>().rowwise() - slab.ofAcross.transpose())
            .inverse()
            .cast<Single>();
    factors_.emplace(task, assemble(task, terms));
}

Eigen::MatrixXcf MembranePreconditioner::assemble(const Task& task, const MembraneEquation::Terms& terms) const {
    const MembraneGrid& grid = equation_.grid;
    const DepthBasis& depth = equation_.depth;
    const Size size = longWaves_.back().first + longWaves_.back().profiles.cols();
    requireMemory(sizeof(Single) * square(static_cast<double>(size)), "", "Use a smaller cell, or a lower frequency.");
    if (size == 0) {
        return {};
    }
    // Each function's wave, its direction in the plane, and its polynomials along and across the layers.
    std::vector<MultiIndex> steps;
    Eigen::Matrix2Xf directions(2, size);
    Eigen::MatrixXf along(size, depth.values.rows());
    Eigen::MatrixXf across(size, depth.across());
    for (Size wave = 0; const LongWave& modes : longWaves_) {
        for (Size mode = 0; mode < modes.profiles.cols(); ++mode) {
            const bool isS = mode < modes.sParts;
            const auto direction = static_cast<Single>(grid.directions(wave) * (isS ? Complex(0, 1) : 1));
            steps.push_back(grid.waves.steps[wave]);
            directions.col(modes.first + mode) << direction.real(), direction.imag();
            along.row(modes.first + mode) = depth.values.cast<float>().lazyProduct(
                modes.profiles.col(mode).segment(isS ? 0 : depth.along(), depth.along()));
            across.row(modes.first + mode) = modes.profiles.col(mode).tail(depth.across());
        }
        ++wave;
    }
    Eigen::MatrixXcf matrix = tallBlock<Single>(size, size).setZero();
    std::array<Size, 2> widest{};
    for (const MultiIndex& step : steps) {
        widest = {std::max<Size>(widest[0], 2 * std::abs(step[0] - steps[0][0])),
                  std::max<Size>(widest[1], 2 * std::abs(step[1] - steps[0][1]))};
    }
    const Size stride = 2 * widest[1] + 1;
    std::vector<Size> offsets;
    std::ranges::transform(steps, std::back_inserter(offsets),
                           [&](const MultiIndex& step) { return step[0] * stride + step[1]; });
    for (std::size_t element = 0; element < terms.tensors.size(); ++element) {
        PlaneTensor tensor = terms.tensors[element];
        if (tensor.rows() == 1) {
            continue;
        }
        // The plain slab has the mean.
        const Complex mean = (tensor.col(0).mean() + tensor.col(2).mean()) / 2.0;
        tensor.rowwise() -= Eigen::Array4cd(mean, 0, mean, tensor.col(3).mean()).transpose();
        for (auto column : tensor.colwise()) {
            grid.transform(column, Direction::ToCoefficients);
        }
        Eigen::Array4Xcf harmonics(4, (2 * widest[0] + 1) * stride);
        for (Size place = 0; place < harmonics.cols(); ++place) {
            harmonics.col(place) = (tensor.row(grid.placeOf(place / stride - widest[0], place % stride - widest[1])) /
                                    static_cast<double>(grid.points()))
                                       .cast<Single>();
        }
        const std::array<DepthBasis::Run, 2>& runs = depth.elements[element].runs;
        parallelFor(task, size, 64, [&](Chunk columns) {
            const auto overlapsOf = [&](const auto& parts) {
                return times<float>(parts, parts.middleRows(columns.begin, columns.size()).transpose());
            };
            const Eigen::MatrixXf ofAlong = overlapsOf(along.middleCols(runs[0].first, runs[0].count));
            const Eigen::MatrixXf ofAcross = overlapsOf(across.middleCols(runs[1].first, runs[1].count));
            for (Size column = columns.begin; column < columns.end; ++column) {
                const float x = directions(0, column);
                const float y = directions(1, column);
                for (Size row = 0; row < size; ++row) {
                    const Single* const own = &harmonics(0, harmonics.cols() / 2 + offsets[row] - offsets[column]);
                    matrix(row, column) -=
                        ofAlong(row, column - columns.begin) * (directions(0, row) * (own[0] * x + own[1] * y) +
                                                                directions(1, row) * (own[1] * x + own[2] * y)) +
                        ofAcross(row, column - columns.begin) * own[3];
                }
            }
        });
    }
    for (const LongWave& modes : longWaves_) {
        matrix.block(modes.first, modes.first, modes.inverse.rows(), modes.inverse.rows()) +=
            Factors<Complex>(task, modes.inverse.cast<Complex>()).inverse().cast<Single>();
    }
    return matrix;
}

void MembranePreconditioner::apply(const Eigen::Ref<const Eigen::VectorXcf>& residual,
                                   Eigen::Ref<Eigen::VectorXcf> field) const {
    const Size waves = lengths_.size();
    const Size along = slopes_.cols();
    const Size across = slopes_.rows();
    const auto given = Eigen::MatrixXcf::Map(residual.data(), waves, 2 * along + across);
    auto result = Eigen::MatrixXcf::Map(field.data(), waves, 2 * along + across);
    auto normal = result.rightCols(across).array();
    const auto normalReals = realsOf(normal.data(), waves, across);
    Eigen::MatrixXcf pPart = given.middleCols(along, along);
    for (Size row = 0; row < across; ++row) {
        normal.col(row) = lengths_ * (inversePivots_.col(row) * given.col(2 * along + row).array());
    }
    multiplyInto<float>(normalReals, slopes_, 1, realsOf(pPart.data(), waves, along));
    for (const Shell& shell : shells_) {
        multiplyInto<Single>(given.block(shell.first, 0, shell.count, along), shell.inverses[0], 0,
                             result.block(shell.first, 0, shell.count, along));
        multiplyInto<Single>(pPart.middleRows(shell.first, shell.count), shell.inverses[1], 0,
                             result.block(shell.first, along, shell.count, along));
    }
    multiplyInto<float>(realsOf(&result(0, along), waves, along), slopes_.transpose(), 0, normalReals);
    for (Size row = 0; row < across; ++row) {
        normal.col(row) = inversePivots_.col(row) * (given.col(2 * along + row).array() + lengths_ * normal.col(row));
    }

    Eigen::VectorXcf loads(factors_->size());
    for (Size wave = 0; const LongWave& modes : longWaves_) {
        loads.segment(modes.first, modes.profiles.cols()) = given.row(wave++).lazyProduct(modes.profiles);
    }
    Eigen::VectorXcf coupled = loads;
    factors_->solveInPlace(coupled);
    for (Size wave = 0; const LongWave& modes : longWaves_) {
        auto own = coupled.segment(modes.first, modes.profiles.cols());
        own -= modes.inverse.lazyProduct(loads.segment(modes.first, own.size()));
        result.row(wave++) += modes.profiles.lazyProduct(own).transpose();
    }
}

} // namespace quasiscope
