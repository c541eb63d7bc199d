// A type-1 non-uniform transform, one axis at a time. Each wave is gathered onto nodes in q; three matrix products
// then take the nodes to the grid. The nodes need only cover the field's own bandwidth, which for a resolved field is
// a small part of what an FFT would transform.
#include "core/engines/fields/grid_synthesis.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/multi_index.h"
#include "core/numerics/runtime/memory.h"
#include "core/numerics/runtime/parallel.h"

#include <map>

namespace quasiscope {
namespace {

constexpr int widestKernel = 15;

/// Writes exp(i q z), for the grid's z along one axis, as a short weighted sum of columns of `synthesis`.
class AxisRule {
public:
    struct Stencil {
        std::array<Size, widestKernel> nodes;
        std::array<double, widestKernel> weights;
    };

    AxisRule(const Eigen::VectorXd& wavenumbers, Size points, double spacing, double tolerance)
        : width_(std::clamp(static_cast<int>(std::ceil(-1.06 * std::log10(tolerance))) + 2, 3, widestKernel)) {
        offsets_ = (Eigen::ArrayXd::LinSpaced(points, 0, static_cast<double>(points - 1)) -
                    std::floor(static_cast<double>(points) / 2)) *
                   spacing;
        if (points == 1) {
            width_ = 1;
            synthesis_ = Block<Complex>::Ones(1, 1);
            return;
        }
        nodeSpacing_ = pi / (spacing * static_cast<double>(points));
        firstNode_ = firstNodeOf(wavenumbers.minCoeff());
        // On the grid, nodes 2·points apart are the same wave.
        const Size nodes = std::min(firstNodeOf(wavenumbers.maxCoeff()) - firstNode_ + width_, 2 * points);
        // With very many waves, gathering each onto one node pays for a few times more nodes.
        if (!useExactNodes(wavenumbers, wavenumbers.size() > 50000 ? std::max<Size>(nodes, 260) : nodes)) {
            useKernel(nodes);
        }
    }

    [[nodiscard]] int width() const { return width_; }
    [[nodiscard]] Size nodes() const { return synthesis_.cols(); }
    [[nodiscard]] const Block<Complex>& synthesis() const { return synthesis_; }

    [[nodiscard]] Stencil stencil(double wavenumber) const {
        Stencil stencil{{0}, {1}};
        if (!exact_.empty()) {
            stencil.nodes[0] = exact_.lower_bound(wavenumber - sameWavenumber)->second;
        } else if (width_ > 1) {
            const Size first = firstNodeOf(wavenumber);
            for (int tap = 0; tap < width_; ++tap) {
                stencil.nodes[tap] = (first + tap - firstNode_) % nodes();
                stencil.weights[tap] = kernel(static_cast<double>(first + tap) - wavenumber / nodeSpacing_);
            }
        }
        return stencil;
    }

private:
    static constexpr double sameWavenumber = 1e-13;

    [[nodiscard]] Size firstNodeOf(double wavenumber) const {
        return static_cast<Size>(std::ceil(wavenumber / nodeSpacing_ - width_ / 2.0));
    }

    /// The "exponential of a semicircle" of Barnett, Magland and af Klinteberg, for twofold oversampling.
    [[nodiscard]] double kernel(double nodesAway) const {
        return std::exp(2.3 * width_ * (std::sqrt(std::max(0.0, 1 - square(2 * nodesAway / width_))) - 1));
    }

    [[nodiscard]] Eigen::VectorXcd wave(double wavenumber) const {
        return offsets_.unaryExpr([&](double offset) { return std::polar(1.0, wavenumber * offset); });
    }

    /// Few waves, or a lattice of them, have few distinct wavenumbers along an axis. Those serve as nodes, exactly.
    bool useExactNodes(const Eigen::VectorXd& wavenumbers, Size mostNodes) {
        for (const double wavenumber : wavenumbers) {
            const auto next = exact_.lower_bound(wavenumber - sameWavenumber);
            if (next == exact_.end() || next->first > wavenumber + sameWavenumber) {
                exact_.emplace(wavenumber, exact_.size());
            }
            if (std::ssize(exact_) > mostNodes) {
                exact_.clear();
                return false;
            }
        }
        width_ = 1;
        synthesis_.resize(offsets_.size(), std::ssize(exact_));
        for (const auto& [wavenumber, node] : exact_) {
            synthesis_.col(node) = wave(wavenumber);
        }
        return true;
    }

    void useKernel(Size nodes) {
        constexpr int quadraturePoints = 64;
        Eigen::ArrayXd transform = Eigen::ArrayXd::Zero(offsets_.size());
        for (int point = 0; point < quadraturePoints; ++point) {
            const double nodesAway = (point + 0.5) / quadraturePoints * width_ / 2;
            transform += kernel(nodesAway) * width_ / quadraturePoints * (offsets_ * nodesAway * nodeSpacing_).cos();
        }
        synthesis_.resize(offsets_.size(), nodes);
        for (Size node = 0; node < nodes; ++node) {
            synthesis_.col(node) = wave(static_cast<double>(firstNode_ + node) * nodeSpacing_).array() / transform;
        }
    }

    int width_;
    Eigen::ArrayXd offsets_; ///< From the grid's middle point.
    double nodeSpacing_ = 0;
    Size firstNode_ = 0;
    std::map<double, Size> exact_;
    Block<Complex> synthesis_;
};

/// Three components on the nodes: a row for each x node, and a column for each component, y node and z node.
Block<Complex> gatherOntoNodes(const Task& task, const WaveSum& field, const std::array<AxisRule, 3>& rules,
                               const Vector3& middle) {
    const AxisRule& alongX = rules[0];
    const AxisRule& alongY = rules[1];
    const AxisRule& alongZ = rules[2];
    const Size plane = alongY.nodes() * alongZ.nodes();
    Block<Complex> nodes = tallBlock<Complex>(alongX.nodes(), 3 * plane);
    parallelFor(task, nodes.cols(), 1024,
                [&](Chunk columns) { nodes.middleCols(columns.begin, columns.size()).setZero(); });

    constexpr Size batch = 4096;
    std::vector<std::array<AxisRule::Stencil, 3>> stencils(std::min(batch, field.size()));
    Eigen::Matrix3Xcd amplitudes(3, std::ssize(stencils));
    for (Size first = 0; first < field.size(); first += batch) {
        const Size count = std::min(batch, field.size() - first);
        parallelFor(task, count, 512, [&](Chunk waves) {
            for (Size wave = waves.begin; wave < waves.end; ++wave) {
                const Vector3 q = field.wavevectors.col(first + wave);
                stencils[wave] = {alongX.stencil(q.x()), alongY.stencil(q.y()), alongZ.stencil(q.z())};
                amplitudes.col(wave) = field.amplitudes.col(first + wave) * std::polar(1.0, q.dot(middle));
            }
        });
        // Each share owns the z nodes of one residue, so no two write the same place.
        const Size shares = std::min<Size>(task.threads(), alongZ.nodes());
        parallelFor(task, shares, 1, [&](Chunk share) {
            for (Size wave = 0; wave < count; ++wave) {
                const auto& [x, y, z] = stencils[wave];
                for (int tapZ = 0; tapZ < alongZ.width(); ++tapZ) {
                    if (z.nodes[tapZ] % shares != share.begin) {
                        continue;
                    }
                    for (Size line = 0; line < Size{3} * alongY.width(); ++line) {
                        const Size component = line % 3;
                        const Size tapY = line / 3;
                        const Complex amplitude = amplitudes(component, wave) * (z.weights[tapZ] * y.weights[tapY]);
                        Complex* row = &nodes(0, component * plane + z.nodes[tapZ] * alongY.nodes() + y.nodes[tapY]);
                        for (int tapX = 0; tapX < alongX.width(); ++tapX) {
                            row[x.nodes[tapX]] += amplitude * x.weights[tapX];
                        }
                    }
                }
            }
        });
    }
    return nodes;
}

} // namespace

Eigen::MatrixX3cd synthesise(const Task& task, const WaveSum& field, const ViewGrid& grid, double tolerance) {
    const WaveSum waves = field.pruned(tolerance / 4);
    if (waves.size() == 0) {
        return Eigen::MatrixX3cd::Zero(grid.size(), 3);
    }
    Vector3 middle;
    const auto ruleFor = [&](int axis) {
        middle(axis) = grid.low(axis) + grid.spacing(axis) * std::floor(static_cast<double>(grid.points[axis]) / 2);
        return AxisRule(waves.wavevectors.row(axis), grid.points[axis], grid.spacing(axis), tolerance);
    };
    const std::array<AxisRule, 3> rules{ruleFor(0), ruleFor(1), ruleFor(2)};
    const Size nodesY = rules[1].nodes();
    const Size nodesZ = rules[2].nodes();
    const Size plane = grid.points[0] * grid.points[1];
    requireMemory(16.0 * static_cast<double>(3 * rules[0].nodes() * nodesY * nodesZ + plane * nodesZ + 3 * grid.size()),
                  "view.points", "Lower the view's points.");
    const Block<Complex> nodes = gatherOntoNodes(task, waves, rules, middle);

    Eigen::MatrixX3cd values(grid.size(), 3);
    preferHugePages(values.data(), sizeof(Complex) * values.size());
    Block<Complex> planes = tallBlock<Complex>(plane, nodesZ);
    const Block<Complex> toY = rules[1].synthesis().transpose();
    const Block<Complex> toZ = rules[2].synthesis().transpose();
    for (Size component = 0; component < 3; ++component) {
        parallelFor(task, nodesZ, 1, [&](Chunk node) {
            const auto sheet = nodes.middleCols((component * nodesZ + node.begin) * nodesY, nodesY);
            planes.col(node.begin) = times<Complex>(times<Complex>(rules[0].synthesis(), sheet), toY).reshaped();
        });
        combine<Complex>(task, planes, toZ,
                         Eigen::Map<Block<Complex>>(values.col(component).data(), plane, grid.points[2]));
    }
    return values;
}

} // namespace quasiscope
