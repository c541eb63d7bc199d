#include "core/engines/layers/block_solve.h"

#include "core/engines/layers/repeated_layers.h"

namespace quasiscope {
namespace {

void addTo(ComplexMatrix& sum, const ComplexMatrix& term) {
    if (term.cols() == 1) {
        sum.diagonal() += term;
    } else {
        sum += term;
    }
}

ComplexMatrix applied(const Task& task, const ComplexMatrix& factor, const ComplexMatrix& vectors) {
    return factor.cols() == 1 ? ComplexMatrix(factor.col(0).asDiagonal() * vectors)
                              : times<Complex>(task, factor, vectors);
}

/// Where nothing absorbs, a real pattern's admittance is imaginary but for the few waves that can leave. The others are
/// then eliminated in real numbers, at a quarter of the work.
ComplexMatrix solveAdmittance(const Task& task, ComplexMatrix matrix, ComplexMatrix currents) {
    std::vector<Size> open;
    std::vector<Size> closed;
    for (Size row = 0; row < matrix.rows(); ++row) {
        (matrix.col(row).real().isZero(0) ? closed : open).push_back(row);
    }
    if (closed.size() < 2 * open.size() || !matrix(closed, open).real().isZero(0)) {
        return Factors<Complex>(task, std::move(matrix)).solve(std::move(currents));
    }
    const Size columns = currents.cols();
    const Size complexColumns = currents(closed, Eigen::all).imag().isZero(0) ? 0 : columns;
    Block<double> right(closed.size(), std::ssize(open) + columns + complexColumns);
    right << matrix(closed, open).imag(), currents(closed, Eigen::all).real(),
        currents(closed, Eigen::seqN(0, complexColumns)).imag();
    right = Factors<double>(task, matrix(closed, closed).imag()).solve(std::move(right));
    const ComplexMatrix ofOpen = right.leftCols(std::ssize(open)).cast<Complex>();
    ComplexMatrix alone = ComplexMatrix::Zero(right.rows(), columns);
    alone.imag() = -right.middleCols(ofOpen.cols(), columns);
    alone.leftCols(complexColumns).real() = right.rightCols(complexColumns);
    const ComplexMatrix toOpen = matrix(open, closed);
    const ComplexMatrix onOpen = Factors<Complex>(task, matrix(open, open) - times<Complex>(task, toOpen, ofOpen))
                                     .solve(currents(open, Eigen::all) - times<Complex>(task, toOpen, alone));
    currents(open, Eigen::all) = onOpen;
    currents(closed, Eigen::all) = alone - times<Complex>(task, ofOpen, onOpen);
    return currents;
}

/// One layer between like media has even and odd fields, which take a quarter of the work.
void solveByParity(const Task& task, const FaceAdmittance& layer, const Eigen::VectorXcd& outside,
                   std::vector<ComplexMatrix>& faces) {
    const auto partOf = [&](double sign) {
        ComplexMatrix matrix = layer.own - sign * layer.across;
        matrix.diagonal() += outside;
        return solveAdmittance(task, std::move(matrix), (faces[0] + sign * faces[1]) / 2);
    };
    const ComplexMatrix even = partOf(1);
    const ComplexMatrix odd = partOf(-1);
    faces = {even + odd, even - odd};
}

} // namespace

// h must be continuous, which makes a block tridiagonal system.
void solveFaces(const Task& task, const PreparedStack& stack, std::size_t group, const WaveBlock& waves,
                Complex frequency, const std::array<Eigen::VectorXcd, 2>& outside, std::vector<ComplexMatrix>& faces) {
    const std::size_t last = faces.size() - 1;
    if (const std::size_t layer = stack.groups[group].first;
        last == 1 && stack.patterns[layer] && outside[0] == outside[1]) {
        solveByParity(task,
                      faceAdmittanceOf(task, stack.stack->layers[layer], stack.patterns[layer].get(), waves, frequency),
                      outside[0], faces);
        return;
    }
    if (solveRepeatedLayers(task, stack, group, waves, frequency, outside, faces)) {
        return;
    }
    // What each face adds for a field on the next.
    std::vector<ComplexMatrix> fromBelow(last);
    // By their entry in the design, while a copy is still to come.
    std::map<std::size_t, FaceAdmittance> admittances;
    ComplexMatrix pivot = outside[0].asDiagonal();
    for (std::size_t face = 0; face < last; ++face) {
        task.throwIfCancelled();
        const std::size_t layer = stack.groups[group].first + face;
        const std::size_t entry = stack.stack->layers[layer].number;
        if (!admittances.contains(entry)) {
            admittances[entry] =
                faceAdmittanceOf(task, stack.stack->layers[layer], stack.patterns[layer].get(), waves, frequency);
        }
        const auto& [own, across, squaredAdmittances] = admittances[entry];
        ComplexMatrix sum = pivot;
        addTo(sum, own);
        const Factors<Complex> factors(task, std::move(sum));
        fromBelow[face] = factors.solve(across.cols() == 1 ? ComplexMatrix(across.col(0).asDiagonal()) : across);
        faces[face] = factors.solve(std::move(faces[face]));
        faces[face + 1] += applied(task, across, faces[face]);
        ComplexMatrix next = -applied(task, across, fromBelow[face]);
        addTo(next, own);
        // Where a uniform layer is nearly whole half waves thick, those two terms cancel. This is their exact
        // difference.
        for (Size row = 0; row < squaredAdmittances.size(); ++row) {
            if (abs2(own(row)) > 100 * std::abs(squaredAdmittances(row))) {
                next.row(row) = across(row) / own(row) * pivot.row(row).lazyProduct(fromBelow[face]);
                next(row, row) += squaredAdmittances(row) / own(row);
            }
        }
        pivot = std::move(next);
        if (const auto later = std::span(stack.stack->layers).subspan(layer + 1, last - face - 1);
            std::ranges::find(later, entry, &Layer::number) == later.end()) {
            admittances.erase(entry);
        }
    }
    pivot.diagonal() += outside[1];
    faces[last] = Factors<Complex>(task, std::move(pivot)).solve(std::move(faces[last]));
    for (std::size_t face = last; face-- > 0;) {
        faces[face] += times<Complex>(fromBelow[face], faces[face + 1]);
    }
}

Eigen::Matrix2d DampedBlock::turnOf(const Vector2& wavevector) {
    const Complex direction = directionOf(wavevector);
    return (Eigen::Matrix2d() << direction.real(), -direction.imag(), direction.imag(), direction.real()).finished();
}

std::array<Eigen::VectorXcd, 2> DampedBlock::surroundingsOf(const PreparedStack& stack, std::size_t group,
                                                            const WaveBlock& waves, Size kept, double frequency) {
    std::array outside{admittancesOf(stack.groups[group].above, waves, frequency),
                       admittancesOf(stack.groups[group].below, waves, frequency)};
    for (Eigen::VectorXcd& side : outside) {
        side.reshaped(waves.size(), 2).topRows(kept).setConstant(admittanceOf(stack));
    }
    return outside;
}

DampedBlock::DampedBlock(const Task& task, const PreparedStack& stack, std::size_t group, WaveBlock given,
                         Size keptWaves, double frequency)
    : waves(std::move(given)), kept(keptWaves),
      faces(stack.groups[group].end - stack.groups[group].first + 1, ComplexMatrix::Zero(2 * waves.size(), 4 * kept)) {
    for (Size port = 0; port < 2 * kept; ++port) {
        const std::array rows{port % kept, waves.size() + port % kept};
        (port < kept ? faces.front() : faces.back())(rows, Eigen::seqN(2 * port, 2)) =
            2 * admittanceOf(stack) * turnOf(waves.wavevectors[port % kept]).transpose().cast<Complex>();
    }
    solveFaces(task, stack, group, waves, frequency, surroundingsOf(stack, group, waves, kept, frequency), faces);
}

ComplexMatrix DampedBlock::scattering() const {
    ComplexMatrix matrix = -ComplexMatrix::Identity(4 * kept, 4 * kept);
    for (Size port = 0; port < 2 * kept; ++port) {
        const std::array rows{port % kept, waves.size() + port % kept};
        matrix.middleRows<2>(2 * port) +=
            turnOf(waves.wavevectors[port % kept])
                .lazyProduct((port < kept ? faces.front() : faces.back())(rows, Eigen::all));
    }
    return matrix;
}

} // namespace quasiscope
