#include "core/engines/membranes/membrane_equation.h"

#include "core/numerics/runtime/parallel.h"
#include "core/numerics/simd.h"

namespace quasiscope {
namespace {

Size countNearWaves(const MembraneGrid& grid, double frequency) {
    const Stack& stack = *grid.stack.stack;
    const double index = std::sqrt(std::max(stack.above.at(frequency).real(), stack.below.at(frequency).real()));
    return (grid.lengths < (index + 2) * frequency).count();
}

template <class Scalar>
[[gnu::always_inline]] inline void multiplyPairs(const Scalar* tensor, Size points, Scalar* x, Scalar* y) {
#pragma omp simd
    for (Size point = 0; point < points; ++point) {
        const Scalar first = x[point];
        x[point] = tensor[point] * first + tensor[points + point] * y[point];
        y[point] = tensor[points + point] * first + tensor[2 * points + point] * y[point];
    }
}

QUASISCOPE_VECTORISED void multiplyByTensor(const Single* tensor, Size points, Single* x, Single* y) {
    multiplyPairs(tensor, points, x, y);
}

QUASISCOPE_VECTORISED void multiplyByTensor(const Complex* tensor, Size points, Complex* x, Complex* y) {
    multiplyPairs(tensor, points, x, y);
}

} // namespace

MembraneEquation::Terms MembraneEquation::Terms::adjoint() const {
    Terms other{ofCurl, {}, faces.conjugate()};
    std::ranges::for_each(tensors, [&](const PlaneTensor& tensor) { other.tensors.emplace_back(tensor.conjugate()); });
    return other;
}

MembraneEquation::MembraneEquation(const Task& task, const PreparedStack& stack, const Vector2& bloch, int parity,
                                   const MembraneLevel& level, double centreFrequency)
    : grid(stack, bloch, level.cutoff), depth(stack, parity, level.degreeOf), centre(centreFrequency),
      nearWaves(countNearWaves(grid, centre)), isLossy(stack.stack->isLossy() || stack.stack->below.absorbs) {
    const double beside = (1 + 1e-6) * centre;
    const double change = square(beside) - square(centre);
    value = {1, std::vector<PlaneTensor>(depth.elements.size()), faceTermAt(centre, grid.waves.size())};
    slope = {0, value.tensors, (faceTermAt(beside, grid.waves.size()) - value.faces) / change};
    value.faces.topRows(nearWaves) = slope.faces.topRows(nearWaves) = 0;
    parallelFor(task, std::ssize(depth.elements), 1, [&](Chunk element) {
        const std::size_t layer = depth.elements[element.begin].layer;
        const PlaneTensor tensor = grid.tensorOf(layer, centre);
        value.tensors[element.begin] = square(centre) * tensor;
        slope.tensors[element.begin] = tensor;
        if (!stack.stack->materials.empty()) {
            slope.tensors[element.begin] += square(beside) / change * (grid.tensorOf(layer, beside) - tensor);
        }
    });
}

Eigen::ArrayXXcd MembraneEquation::faceTermAt(Complex frequency, Size waves) const {
    const Size faces = depth.faces.rows();
    const WaveBlock some{{grid.waves.wavevectors.begin(), grid.waves.wavevectors.begin() + waves}};
    Eigen::ArrayXXcd term(waves, 2 * faces);
    for (Size face = 0; face < faces; ++face) {
        const Stack& stack = *grid.stack.stack;
        const Eigen::VectorXcd both =
            Complex(0, -1) * frequency * admittancesOf(face == 0 ? stack.above : stack.below, some, frequency);
        term.col(face) = both.tail(waves);
        term.col(faces + face) = both.head(waves);
    }
    return term;
}

MembraneEquation::Terms MembraneEquation::at(Complex frequency) const {
    const Complex change = frequency * frequency - square(centre);
    Terms terms{1, value.tensors, value.faces + change * slope.faces};
    terms.faces.topRows(nearWaves) = nearTermAt(frequency);
    for (std::size_t element = 0; element < terms.tensors.size(); ++element) {
        terms.tensors[element] += change * slope.tensors[element];
    }
    return terms;
}

ComplexMatrix MembraneEquation::nearValuesOf(BlockIn<Complex> fields) const {
    const Size each = nearWaves * depth.faces.rows();
    ComplexMatrix values(2 * each, fields.cols());
    for (Size column = 0; column < fields.cols(); ++column) {
        const auto field = ComplexMatrix::Map(fields.col(column).data(), grid.waves.size(), depth.unknowns());
        for (const Size part : {0, 1}) {
            ComplexMatrix::Map(values.col(column).data() + part * each, nearWaves, depth.faces.rows()) =
                field.block(0, part * depth.along(), nearWaves, depth.along()).lazyProduct(depth.faces.transpose());
        }
    }
    return values;
}

ComplexMatrix MembraneEquation::adopt(const MembraneEquation& other, BlockIn<Complex> fields) const {
    std::vector<Size> waveAt(grid.points(), -1);
    for (Size wave = 0; wave < grid.waves.size(); ++wave) {
        waveAt[grid.places[wave]] = wave;
    }
    const Eigen::MatrixXd adoption = depth.adoptionOf(other.depth);
    const Size waves = other.grid.waves.size();
    ComplexMatrix adopted = ComplexMatrix::Zero(size(), fields.cols());
    ComplexMatrix deepened(waves, depth.unknowns());
    for (Size column = 0; column < fields.cols(); ++column) {
        multiplyInto<double>(realsOf(fields.col(column).data(), waves, adoption.rows()), adoption, 0,
                             realsOf(deepened.data(), waves, adoption.cols()));
        auto field = ComplexMatrix::Map(adopted.col(column).data(), grid.waves.size(), depth.unknowns());
        for (Size wave = 0; wave < waves; ++wave) {
            const MultiIndex& step = other.grid.waves.steps[wave];
            if (const Size own = waveAt[grid.placeOf(step[0], step[1])]; own >= 0 && grid.waves.steps[own] == step) {
                field.row(own) = deepened.row(wave);
            }
        }
    }
    return adopted;
}

template <class Scalar>
MembraneOperator<Scalar>::MembraneOperator(const MembraneEquation& equation, const MembraneEquation::Terms& terms)
    : equation_(equation), ofCurl_(static_cast<Real>(terms.ofCurl)), faces_(terms.faces.cast<Scalar>()),
      lengths_(equation.grid.lengths.cast<Real>()), directions_(equation.grid.directions.cast<Scalar>()),
      toValues_(equation.grid.order.shape, 1, Direction::ToValues),
      toCoefficients_(equation.grid.order.shape, 1, Direction::ToCoefficients) {
    for (const PlaneTensor& tensor : terms.tensors) {
        tensors_.emplace_back((tensor / -static_cast<double>(tensor.rows())).cast<Scalar>());
    }
    const DepthBasis& depth = equation.depth;
    Eigen::MatrixXd all(depth.values.rows() + depth.across() + depth.faces.rows(), depth.along());
    all << depth.values, depth.slopes, depth.faces;
    spread_ = all.cast<Real>();
    for (const int part : {0, 1}) {
        parts_[part].resize(lengths_.size(), all.rows());
        grids_[part] = Buffer<Scalar>(equation.grid.points());
    }
}

template <class Scalar>
void MembraneOperator<Scalar>::multiplyOnGrid(const Eigen::ArrayX4<Scalar>& tensor, Scalar* part, Scalar* pPart) {
    const Size waves = lengths_.size();
    if (tensor.rows() == 1) {
        for (Scalar* each : {part, pPart}) {
            Vector::Map(each, each != nullptr ? waves : 0) *= tensor(0, 0);
        }
        return;
    }
    const std::vector<int>& places = equation_.grid.places;
    auto x = Eigen::ArrayX<Scalar>::Map(grids_[0].data(), tensor.rows());
    auto y = Eigen::ArrayX<Scalar>::Map(grids_[1].data(), tensor.rows());
    x.setZero();
    if (pPart == nullptr) {
        x(places) = Eigen::ArrayX<Scalar>::Map(part, waves);
        toValues_.run(x.data());
        x *= tensor.col(3);
        toCoefficients_.run(x.data());
        Eigen::ArrayX<Scalar>::Map(part, waves) = x(places);
        return;
    }
    y.setZero();
    for (Size wave = 0; wave < waves; ++wave) {
        x(places[wave]) = directions_(wave).real() * pPart[wave] - directions_(wave).imag() * part[wave];
        y(places[wave]) = directions_(wave).imag() * pPart[wave] + directions_(wave).real() * part[wave];
    }
    toValues_.run(x.data());
    toValues_.run(y.data());
    multiplyByTensor(tensor.data(), tensor.rows(), x.data(), y.data());
    toCoefficients_.run(x.data());
    toCoefficients_.run(y.data());
    for (Size wave = 0; wave < waves; ++wave) {
        pPart[wave] = directions_(wave).real() * x(places[wave]) + directions_(wave).imag() * y(places[wave]);
        part[wave] = directions_(wave).real() * y(places[wave]) - directions_(wave).imag() * x(places[wave]);
    }
}

template <class Scalar>
void MembraneOperator<Scalar>::apply(const Eigen::Ref<const Vector>& field, Eigen::Ref<Vector> product) {
    const DepthBasis& depth = equation_.depth;
    const Size waves = lengths_.size();
    const Size along = depth.along();
    const Size rows = depth.values.rows();
    const Size faces = depth.faces.rows();
    const auto given = Eigen::ArrayXX<Scalar>::Map(field.data(), waves, depth.unknowns());
    auto result = Eigen::ArrayXX<Scalar>::Map(product.data(), waves, depth.unknowns());
    for (const Size part : {0, 1}) {
        multiplyInto<Real>(realsOf(field.data() + part * along * waves, waves, along), spread_.transpose(), 0,
                           realsOf(parts_[part].data(), waves, spread_.rows()));
        parts_[part].rightCols(faces).array() *= faces_.middleCols(part * faces, faces);
    }
    result.rightCols(depth.across()) = given.rightCols(depth.across());
    for (std::size_t element = 0; element < tensors_.size(); ++element) {
        const auto [own, normal] = depth.elements[element].runs;
        for (Size row = own.first; row < own.first + own.count; ++row) {
            multiplyOnGrid(tensors_[element], &parts_[0](0, row), &parts_[1](0, row));
        }
        for (Size row = normal.first; row < normal.first + normal.count; ++row) {
            multiplyOnGrid(tensors_[element], &result(0, 2 * along + row), nullptr);
        }
    }
    for (Size row = 0; row < depth.across(); ++row) {
        auto flux = parts_[1].col(rows + row).array();
        flux = ofCurl_ * (flux - lengths_ * given.col(2 * along + row));
        result.col(2 * along + row) -= lengths_ * flux;
        parts_[0].col(rows + row) *= ofCurl_;
    }
    result.leftCols(along) =
        given.leftCols(along).colwise() * (ofCurl_ * lengths_.square()).template cast<Scalar>().eval();
    for (const Size part : {0, 1}) {
        multiplyInto<Real>(realsOf(parts_[part].data(), waves, spread_.rows()), spread_, part == 0 ? 1 : 0,
                           realsOf(product.data() + part * along * waves, waves, along));
    }
}

template class MembraneOperator<Complex>;
template class MembraneOperator<Single>;

} // namespace quasiscope
