#include "core/engines/bilayers/scattering_table.h"

#include "core/engines/layers/stack_basis.h"
#include "core/numerics/runtime/parallel.h"

#include <Eigen/Geometry>

namespace quasiscope {
namespace {

/// What the last degree may add to a wave of unit size. Bands move by about a tenth of it, as a share.
constexpr double toleranceOfTable = 2e-3;
constexpr int mostRings = 8;

/// A node that symmetry gives from another: by a turn, and perhaps by reciprocity, which takes k to −k and transposes.
struct NodeImage {
    Size original;
    Eigen::Matrix2d rotation;
    bool isReversed;

    [[nodiscard]] Vector2 of(const Vector2& wavevector) const {
        return (isReversed ? -1 : 1) * (rotation * wavevector);
    }

    [[nodiscard]] ComplexMatrix of(const ComplexMatrix& matrix, const WaveBlock& from, const WaveBlock& to) const {
        ComplexMatrix turn = ComplexMatrix::Zero(matrix.rows(), matrix.cols());
        for (Size port = 0; port < 2 * from.size(); ++port) {
            const Vector2 turned = of(from.wavevectors[port % from.size()]);
            const auto image = std::ranges::min_element(to.wavevectors, {},
                                                        [&](const Vector2& wave) { return (wave - turned).norm(); });
            turn.block<2, 2>(2 * (image - to.wavevectors.begin() + port / from.size() * to.size()), 2 * port) =
                rotation;
        }
        const ComplexMatrix image = times<Complex>(turn, times<Complex>(matrix, turn.transpose()));
        return isReversed ? image.transpose() : image;
    }
};

std::vector<std::optional<NodeImage>> imagesAmong(const std::vector<ZonePatches::Place>& nodes,
                                                  const ZonePatches& patches, const LayerGroup& group) {
    std::vector<std::optional<NodeImage>> images(nodes.size());
    for (Size node = 0; node < std::ssize(nodes); ++node) {
        for (int step = 1; step < 2 * group.rotationOrder && !images[node]; ++step) {
            const int turns = step / 2;
            const NodeImage image{node, Eigen::Rotation2Dd(twoPi * turns / group.rotationOrder).toRotationMatrix(),
                                  step % 2 == 1};
            const ZonePatches::Place turned{patches.placeOf(image.of(patches.centres[nodes[node].patch])).patch,
                                            image.of(nodes[node].offset)};
            for (Size later = node + 1; later < std::ssize(nodes); ++later) {
                if (nodes[later].patch == turned.patch && (nodes[later].offset - turned.offset).norm() < 1e-9) {
                    images[later] = image;
                }
            }
        }
    }
    return images;
}

} // namespace

ScatteringTable::ScatteringTable(const Task& task, const PreparedStack& stack, std::size_t group, double frequency,
                                 double keptRadius, int level)
    : patches(stack.groups[group].lattice), stack_(stack), group_(group), keptReach_(keptRadius + patches.radius) {
    for (int coarser = 0; coarser < 3; ++coarser) {
        reaches_[coarser] = std::max(radiusOfBlock(stack.groups[group], frequency, level - coarser, 1),
                                     keptReach_ * std::pow(1.25, 2 - coarser));
    }
    Columns coarsest;
    Eigen::MatrixXd fit;
    Eigen::MatrixXd lastDegree;
    for (double left = HUGE_VAL; left > toleranceOfTable && rings_ < mostRings;) {
        ++rings_;
        coarsest = sample(task.part(0, 0.05), 2, frequency);
        fit = fitOfDegree(task, degree());
        const Eigen::MatrixXd lower = fitOfDegree(task, degree() - 1);
        lastDegree = -fit;
        lastDegree.leftCols(lower.cols()) += lower;
        Eigen::MatrixXd onRim(fit.cols(), 8);
        for (Size point = 0; point < onRim.cols(); ++point) {
            onRim.col(point) = patches.polynomialsAt(
                Eigen::Rotation2Dd(0.8 * static_cast<double>(point)) * Vector2(0.9 * patches.radius, 0), degree());
        }
        left = 0;
        for (const ComplexMatrix& values : coarsest) {
            left = std::max(left, mixedByReals(values, times<double>(lastDegree, onRim)).cwiseAbs().maxCoeff());
        }
    }
    const double step = 1e-3 * frequency;
    const Columns coarsestAbove = sample(task.part(0.05, 0.1), 2, frequency + step);
    const Columns coarsestBelow = sample(task.part(0.1, 0.15), 2, frequency - step);
    const Columns coarser = sample(task.part(0.15, 0.3), 1, frequency);
    const Columns coarserAbove = sample(task.part(0.3, 0.45), 1, frequency + step);
    const Columns finest = sample(task.part(0.45, 1), 0, frequency);
    for (std::size_t patch = 0; patch < finest.size(); ++patch) {
        const auto add = [&](Term term, const ComplexMatrix& values) {
            terms_[term].push_back(mixedByReals(values, term == OfDegree ? lastDegree : fit));
        };
        const ComplexMatrix bend = (coarsestAbove[patch] + coarsestBelow[patch]) / 2 - coarsest[patch];
        add(Value, finest[patch]);
        add(Slope, (coarserAbove[patch] - coarser[patch] - bend) / step);
        add(Curvature, bend / square(step));
        add(OnCoarser, coarser[patch] - finest[patch]);
        add(OnCoarsest, coarsest[patch] - finest[patch]);
        add(OfDegree, finest[patch]);
        add(OfSlope, (coarsestAbove[patch] - coarsest[patch] - coarserAbove[patch] + coarser[patch]) / step);
    }
}

DampedBlock ScatteringTable::blockAt(const Task& task, const ZonePatches::Place& place, int coarser,
                                     double frequency) const {
    // The kept waves come first, and in their own order.
    return {task, stack_, group_, patches.wavesAt(place, reaches_[coarser]), keptWavesAt(place).size(), frequency};
}

ScatteringTable::Columns ScatteringTable::sample(const Task& task, int coarser, double frequency) const {
    const std::vector<Vector2> offsets = patches.nodesOf(rings_);
    std::vector<ZonePatches::Place> nodes;
    for (Size patch = 0; patch < std::ssize(patches.centres); ++patch) {
        std::ranges::for_each(offsets, [&](const Vector2& offset) { nodes.push_back({patch, offset}); });
    }
    const std::vector<std::optional<NodeImage>> images = imagesAmong(nodes, patches, stack_.groups[group_]);
    std::vector<ComplexMatrix> matrices(nodes.size());
    std::atomic<int> done = 0;
    parallelFor(task, std::ssize(nodes), 1, [&](Chunk node) {
        if (!images[node.begin]) {
            matrices[node.begin] = blockAt(task, nodes[node.begin], coarser, frequency).scattering();
        }
        task.progress(++done / static_cast<double>(nodes.size()), "Tabulating each layer's response");
    });
    Columns columns(patches.centres.size());
    for (Size node = 0; node < std::ssize(nodes); ++node) {
        const auto& image = images[node];
        const ComplexMatrix matrix =
            image ? image->of(matrices[image->original], keptWavesAt(nodes[image->original]), keptWavesAt(nodes[node]))
                  : matrices[node];
        ComplexMatrix& own = columns[nodes[node].patch];
        own.conservativeResize(matrix.size(), std::ssize(offsets));
        own.col(node % own.cols()) = matrix.reshaped();
    }
    return columns;
}

Eigen::MatrixXd ScatteringTable::fitOfDegree(const Task& task, int degree) const {
    const std::vector<Vector2> offsets = patches.nodesOf(rings_);
    Eigen::MatrixXd values((degree + 1) * (degree + 2) / 2, offsets.size());
    for (Size node = 0; node < values.cols(); ++node) {
        values.col(node) = patches.polynomialsAt(offsets[node], degree);
    }
    return Factors<double>(task, times<double>(values, values.transpose())).solve(values).transpose();
}

ComplexMatrix ScatteringTable::evaluate(Term term, std::span<const ZonePatches::Place> places, double offset) const {
    const auto termOf = [&](Term which) -> const ComplexMatrix& { return terms_[which][places.front().patch]; };
    const ComplexMatrix& coefficients = termOf(term);
    Eigen::MatrixXd values(coefficients.cols(), places.size());
    for (Size place = 0; place < values.cols(); ++place) {
        values.col(place) = patches.polynomialsAt(places[place].offset, degree());
    }
    if (offset == 0 || term > Slope) {
        return mixedByReals(coefficients, values);
    }
    return mixedByReals(term == Value
                            ? ComplexMatrix(coefficients + offset * (termOf(Slope) + offset * termOf(Curvature)))
                            : ComplexMatrix(coefficients + 2 * offset * termOf(Curvature)),
                        values);
}

} // namespace quasiscope
