#include "core/engines/fitted/element_space.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/runtime/memory.h"
#include "core/numerics/simd.h"

namespace quasiscope {
namespace {

/// Several rows of an element's matrix at once, so that their sums do not wait for each other.
template <Size Rows>
void addRows(const double* rows, const int* nodes, Size size, Size first, const RowValues* values,
             RowValues* products) {
    std::array<RowValues, Rows> sums{};
    for (Size column = 0; column < size; ++column) {
#pragma GCC unroll 5
        for (Size row = 0; row < Rows; ++row) {
            addMultiple(sums[row], rows[(first + row) * size + column], values[nodes[column]]);
        }
    }
#pragma GCC unroll 5
    for (Size row = 0; row < Rows; ++row) {
        addMultiple(products[nodes[first + row]], 1, sums[row]);
    }
}

QUASISCOPE_VECTORISED void addElementProducts(const double* matrices, const int* nodes, Size size, Size elements,
                                              const RowValues* values, RowValues* products) {
    constexpr Size rowsAtOnce = 5;
    for (Size element = 0; element < elements; ++element, nodes += size, matrices += size * size) {
        Size row = 0;
        for (; row + rowsAtOnce <= size; row += rowsAtOnce) {
            addRows<rowsAtOnce>(matrices, nodes, size, row, values, products);
        }
        for (; row < size; ++row) {
            addRows<1>(matrices, nodes, size, row, values, products);
        }
    }
}

} // namespace

ElementSpace::ElementSpace(const Task& task, const FittedMesh& fitted, Polarisation which, int degree)
    : mesh(fitted), polarisation(which), basis(degree) {
    const std::vector<double> exponents =
        polarisation == Polarisation::TE ? cornerExponents(mesh) : std::vector<double>();
    hasCorners = std::ranges::any_of(exponents, [](double exponent) { return exponent < 0.96; });
    hasTouchingCorners = std::ranges::any_of(exponents, [](double exponent) { return exponent < 0.56; });
    elements = gradeCorners(mesh, exponents, degree);
    const Size count = std::ssize(elements);
    // The factors take about as much again.
    requireMemory(4 * sizeof(double) * static_cast<double>(count * basis.size() * basis.size()), "",
                  "Use a smaller cell, or ask for less accuracy.");
    numberNodes();
    sampleMedia(task);
    stiffness = tallBlock<double>(basis.size() * basis.size(), count);
    mass = tallBlock<double>(stiffness.rows(), count);
    parallelFor(task, count, 256, [&](Chunk chunk) {
        for (Size element = chunk.begin; element < chunk.end; ++element) {
            assemble(element);
        }
    });
}

void ElementSpace::numberNodes() {
    const int alongSide = basis.degree() - 1;
    // For a point or an edge: its first unknown, and the cell in which it was first met.
    tsl::robin_map<std::uint64_t, Site, KeyHash> firsts;
    std::map<std::array<int, 3>, int> placesOfCopies;
    // A copy gets a negative number until the unknowns have been counted.
    const auto nodeOf = [&](std::uint64_t key, const Site& start, int count, int step) {
        const auto [entry, isNew] = firsts.try_emplace(key, Site{static_cast<int>(unknowns), start.offset});
        unknowns += isNew ? count : 0;
        const Site node{entry->second.point + step, start.offset - entry->second.offset};
        if (node.offset.isZero()) {
            return node.point;
        }
        const auto [place, isNewCopy] =
            placesOfCopies.try_emplace({node.point, node.offset.x(), node.offset.y()}, static_cast<int>(copies.size()));
        if (isNewCopy) {
            copies.push_back(node);
        }
        return -1 - place->second;
    };
    nodes.resize(basis.size(), std::ssize(elements));
    for (Size element = 0; element < nodes.cols(); ++element) {
        const std::array<Site, 3>& sites = elements[element].sites;
        for (int corner = 0; corner < 3; ++corner) {
            nodes(corner, element) = nodeOf(keyOfWay(sites[corner], sites[corner]), sites[corner], 1, 0);
            const Site& next = sites[(corner + 1) % 3];
            const bool isForward = keyOfWay(sites[corner], next) < keyOfWay(next, sites[corner]);
            const auto [start, end] = isForward ? std::pair(sites[corner], next) : std::pair(next, sites[corner]);
            for (int step = 0; step < alongSide; ++step) {
                nodes(3 + corner * alongSide + step, element) =
                    nodeOf(keyOfWay(start, end), start, alongSide, isForward ? step : alongSide - 1 - step);
            }
        }
        for (Size inner = 3 + 3 * alongSide; inner < nodes.rows(); ++inner) {
            nodes(inner, element) = static_cast<int>(unknowns++);
        }
    }
    nodes = (nodes.array() < 0).select(static_cast<int>(unknowns) - 1 - nodes.array(), nodes);
}

ElementSpace::Medium ElementSpace::mediumOf(const Eigen::Matrix3d& tensor) const {
    const Eigen::Matrix2d plane = tensor.topLeftCorner<2, 2>();
    return polarisation == Polarisation::TM ? Medium{Eigen::Matrix2d::Identity(), tensor(2, 2), tensor.trace() / 3}
                                            : Medium{plane / plane.determinant(), 1, tensor.trace() / 3};
}

void ElementSpace::sampleMedia(const Task& task) {
    const Structure& crystal = *mesh.crystal;
    const Size points = basis.weights.size();
    media_.resize(crystal.isPiecewiseConstant ? mesh.triangles.size() : elements.size() * points);
    Evaluators evaluators(task, crystal.asTensor());
    parallelFor(task, std::ssize(media_), 4096, [&](Chunk chunk) {
        for (Size place = chunk.begin; place < chunk.end; ++place) {
            const CurvedTriangle::Image image =
                crystal.isPiecewiseConstant ? mesh.triangles[place].shape.at(Vector3::Constant(1.0 / 3))
                                            : elements[place / points].at(mesh, basis.points.col(place % points));
            const Eigen::Matrix3d tensor = evaluators[chunk.worker](anglesAt(crystal, image.position));
            requirePhysical(tensor.diagonal().minCoeff(), [] { return "a point of the cell"; });
            media_[place] = mediumOf(tensor);
        }
    });
}

void ElementSpace::assemble(Size element) {
    const Size points = basis.weights.size();
    // For each point, the factors of u², and of the three products of its derivatives.
    Eigen::ArrayX4d factors(points, 4);
    for (Size point = 0; point < points; ++point) {
        const Eigen::Matrix2d jacobian = elements[element].at(mesh, basis.points.col(point)).jacobian();
        const double area = basis.weights(point) * jacobian.determinant();
        if (!(area > 0)) {
            throw MeshFailure("an element between two close surfaces folds over");
        }
        const Medium& medium = mediumAt(element, point);
        const Eigen::Matrix2d inverse = jacobian.inverse();
        const Eigen::Matrix2d metric = area / square(twoPi) * inverse * medium.stiffness * inverse.transpose();
        factors.row(point) << area * medium.mass, metric(0, 0), metric(0, 1), metric(1, 1);
    }
    const auto part = [&](Size number) { return basis.table.middleRows(number * points, points).array(); };
    Block<double> weighted(3 * points, basis.size());
    weighted << part(0).colwise() * factors.col(0),
        part(1).colwise() * factors.col(1) + part(2).colwise() * factors.col(2),
        part(1).colwise() * factors.col(2) + part(2).colwise() * factors.col(3);
    const auto matrixIn = [&](Eigen::MatrixXd& all) {
        return Block<double>::Map(all.col(element).data(), basis.size(), basis.size());
    };
    matrixIn(mass).noalias() = basis.table.topRows(points).transpose() * weighted.topRows(points);
    matrixIn(stiffness).noalias() = basis.table.bottomRows(2 * points).transpose() * weighted.bottomRows(2 * points);
}

Eigen::VectorXcd ElementSpace::phasesAt(const Vector3& bloch) const {
    const Vector2 angles = twoPi * mesh.cell.transpose() * bloch.head<2>();
    return Eigen::VectorXcd::NullaryExpr(
        std::ssize(copies), [&](Size copy) { return std::polar(1.0, angles.dot(copies[copy].offset.cast<double>())); });
}

void ElementSpace::addProducts(const Eigen::MatrixXd& matrices, Size first, Size end, const RowBlock& values,
                               RowBlock& products) const {
    addElementProducts(matrices.data() + first * matrices.rows(), nodes.data() + first * nodes.rows(), nodes.rows(),
                       end - first, rowsOf(values), rowsOf(products));
}

void ElementSpace::timesMass(BlockIn<Complex> vectors, const Eigen::VectorXcd& phases, Workspace& workspace,
                             BlockOut<Complex> result) const {
    auto& [values, products] = workspace;
    setRows(values, vectors);
    for (Size copy = 0; copy < phases.size(); ++copy) {
        values.col(unknowns + copy) = phases(copy) * values.col(copies[copy].point);
    }
    products.setZero();
    addProducts(mass, 0, nodes.cols(), values, products);
    for (Size copy = 0; copy < phases.size(); ++copy) {
        products.col(copies[copy].point) += std::conj(phases(copy)) * products.col(unknowns + copy);
    }
    getRows(products, result);
}

void ElementSpace::timesMassOnNodes(BlockIn<double> vectors, BlockOut<double> result) const {
    RowBlock values(rowBlockWidth, nodeCount());
    RowBlock products = RowBlock::Zero(rowBlockWidth, nodeCount());
    lanesOf(values) = vectors.transpose();
    addProducts(mass, 0, nodes.cols(), values, products);
    result = lanesOf(products).transpose();
}

} // namespace quasiscope
