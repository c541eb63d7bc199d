#include "core/engines/layers/stack_field.h"

#include "core/engines/fields/grid_synthesis.h"

namespace quasiscope {
namespace {

/// One block's field between two depths, as waves that leave the upper one and waves that leave the lower.
struct Stretch {
    /// In a, from the top of the stack. In a half-space one is infinite.
    double top;
    double bottom;
    std::vector<Vector2> wavevectors;
    Eigen::VectorXcd indices;
    /// The e, the h and the E along the depth of each such wave; the last two turn their sign for one that goes up. In
    /// a uniform medium they are diagonal, and have one column.
    ComplexMatrix electric;
    ComplexMatrix magnetic;
    ComplexMatrix normal;
    Eigen::VectorXcd down;
    Eigen::VectorXcd up;
};

Eigen::VectorXcd passagesOf(const Eigen::VectorXcd& indices, Complex frequency, double distance) {
    return std::isfinite(distance)
               ? Eigen::VectorXcd((indices * (Complex(0, twoPi) * frequency * distance)).array().exp())
               : Eigen::VectorXcd::Zero(indices.size());
}

Eigen::VectorXcd lengthsOf(const std::vector<Vector2>& wavevectors, Complex frequency) {
    return Eigen::VectorXcd::NullaryExpr(std::ssize(wavevectors),
                                         [&](Size wave) { return wavevectors[wave].norm() / frequency; });
}

Stretch uniformStretch(double top, double bottom, const Dispersion& medium, const WaveBlock& waves, Complex frequency) {
    const Eigen::VectorXcd admittances = admittancesOf(medium, waves, frequency);
    const Eigen::VectorXcd none = Eigen::VectorXcd::Zero(admittances.size());
    return {top,
            bottom,
            waves.wavevectors,
            admittances.tail(waves.size()).replicate(2, 1),
            ComplexMatrix::Ones(admittances.size(), 1),
            admittances,
            -lengthsOf(waves.wavevectors, frequency).cwiseProduct(admittances.head(waves.size())) /
                medium.at(frequency),
            none,
            none};
}

Stretch patternedStretch(const Task& task, double top, const Layer& layer, const Pattern& pattern,
                         const WaveBlock& waves, Complex frequency) {
    const LayerEquations<Complex> equations(task, pattern, waves, frequency);
    Stretch stretch{top, top + layer.thickness, waves.wavevectors};
    stretch.indices =
        eigenvaluesOf(times<Complex>(equations.p, equations.q), &stretch.electric).unaryExpr([&](Complex value) {
            return (std::sqrt(value) * frequency).imag() < 0 ? -std::sqrt(value) : std::sqrt(value);
        });
    stretch.magnetic = times<Complex>(equations.q, stretch.electric) * stretch.indices.cwiseInverse().asDiagonal();
    stretch.normal = -times<Complex>(equations.inverse, lengthsOf(waves.wavevectors, frequency).asDiagonal() *
                                                            stretch.magnetic.topRows(waves.size()));
    const Eigen::VectorXcd phases = phasesOfShift(layer.shift, waves);
    for (ComplexMatrix* matrix : {&stretch.electric, &stretch.magnetic, &stretch.normal}) {
        *matrix = phases.head(matrix->rows()).asDiagonal() * *matrix;
    }
    return stretch;
}

/// Sets the amplitudes that give e on both faces.
void fitToFaces(const Task& task, Eigen::VectorXcd top, Eigen::VectorXcd bottom, Complex frequency, Stretch& stretch) {
    if (stretch.electric.cols() > 1) {
        const Factors<Complex> factors(task, stretch.electric);
        top = factors.solve(top);
        bottom = factors.solve(bottom);
    }
    const Eigen::ArrayXcd passed = passagesOf(stretch.indices, frequency, stretch.bottom - stretch.top);
    stretch.down = (top.array() - passed * bottom.array()) / (1 - passed.square());
    stretch.up = (bottom.array() - passed * top.array()) / (1 - passed.square());
}

double depthOfGroup(const PreparedStack& stack, std::size_t group) {
    double depth = 0;
    for (std::size_t layer = 0; layer < stack.groups[group].first; ++layer) {
        depth += stack.stack->layers[layer].thickness;
    }
    return depth;
}

std::vector<Stretch> stretchesOf(const Task& task, const PreparedStack& stack, const ScatteringSolution& scattering,
                                 std::size_t number, std::size_t block) {
    const LayerGroup& group = stack.groups[number];
    const WaveBlock& waves = scattering.basis.blocks[number][block].waves;
    const Complex frequency = scattering.solution.frequency;
    const auto mixed = [&](const ComplexMatrix& columns) -> Eigen::VectorXcd {
        return columns.lazyProduct(scattering.mixture);
    };
    double depth = depthOfGroup(stack, number);

    std::vector stretches{uniformStretch(number == 0 ? -HUGE_VAL : depth - stack.groups[number - 1].spacer, depth,
                                         group.above, waves, frequency)};
    stretches[0].up = mixed(scattering.solution.leaving(scattering.basis, number, block, 0));
    for (Size part = 0; part < 2 && number + block == 0; ++part) {
        stretches[0].up(part * waves.size()) -= scattering.incident(part);
    }
    for (std::size_t place = group.first; place < group.end; ++place) {
        const Layer& layer = stack.stack->layers[place];
        const std::vector<ComplexMatrix>& faces = scattering.solution.faces[number][block];
        stretches.push_back(layer.pattern
                                ? patternedStretch(task, depth, layer, *stack.patterns[place], waves, frequency)
                                : uniformStretch(depth, depth + layer.thickness, layer.material, waves, frequency));
        fitToFaces(task, mixed(faces[place - group.first]), mixed(faces[place - group.first + 1]), frequency,
                   stretches.back());
        depth += layer.thickness;
    }
    stretches.push_back(uniformStretch(depth, number + 1 == stack.groups.size() ? HUGE_VAL : depth + group.spacer,
                                       group.below, waves, frequency));
    stretches.back().down = mixed(scattering.solution.leaving(scattering.basis, number, block, 1));
    return stretches;
}

class StackField {
public:
    StackField(const Task& task, const PreparedStack& stack, const ScatteringSolution& scattering)
        : frequency_(scattering.solution.frequency), top_(stack.stack->thickness() / 2) {
        for (std::size_t group = 0; group < stack.groups.size(); ++group) {
            std::vector<std::vector<Stretch>> blocks(scattering.basis.blocks[group].size());
            parallelFor(task, std::ssize(blocks), 1, [&](Chunk block) {
                blocks[block.begin] = stretchesOf(task, stack, scattering, group, block.begin);
            });
            for (std::vector<Stretch>& some : blocks) {
                std::ranges::move(some, std::back_inserter(stretches_));
            }
        }
        incident_ = uniformStretch(-HUGE_VAL, depthOfGroup(stack, 0), stack.stack->above, {{scattering.basis.bloch}},
                                   frequency_);
        incident_.down = scattering.incident;
    }

    [[nodiscard]] Eigen::MatrixX3cd sample(const Task& task, const ViewGrid& grid, bool magnetic) const {
        return synthesiseByHeight(task, grid, [&](double height) { return wavesAt(top_ - height / twoPi, magnetic); });
    }

private:
    [[nodiscard]] WaveSum wavesAt(double depth, bool magnetic) const {
        WaveSum sum{Eigen::Matrix3Xd(3, 0), Eigen::Matrix3Xcd(3, 0)};
        const auto add = [&](const Stretch& stretch, double belowTop) {
            if (depth < stretch.top || depth >= stretch.bottom) {
                return;
            }
            const Eigen::VectorXcd down = stretch.down.cwiseProduct(passagesOf(stretch.indices, frequency_, belowTop));
            const Eigen::VectorXcd up =
                stretch.up.cwiseProduct(passagesOf(stretch.indices, frequency_, stretch.bottom - depth));
            const auto apply = [](const ComplexMatrix& matrix, const Eigen::VectorXcd& vector) -> Eigen::VectorXcd {
                return matrix.cols() == 1 ? ComplexMatrix(matrix.cwiseProduct(vector.head(matrix.rows())))
                                          : times<Complex>(matrix, vector);
            };
            const Eigen::VectorXcd e = apply(stretch.electric, down + up);
            const Eigen::VectorXcd other = apply(magnetic ? stretch.magnetic : stretch.normal, down - up);
            const Size count = std::ssize(stretch.wavevectors);
            const Size first = sum.size();
            sum.wavevectors.conservativeResize(3, first + count);
            sum.amplitudes.conservativeResize(3, first + count);
            for (Size wave = 0; wave < count; ++wave) {
                const Vector2& q = stretch.wavevectors[wave];
                const Complex azimuth = directionOf(q);
                // The depth runs along −z, and that mirror turns the sign of E across the layers and of H along them.
                const Eigen::Vector3cd own = magnetic ? Eigen::Vector3cd(other(count + wave), -other(wave),
                                                                         q.norm() / frequency_ * e(count + wave))
                                                      : Eigen::Vector3cd(e(wave), e(count + wave), -other(wave));
                sum.wavevectors.col(first + wave) << q, 0;
                sum.amplitudes.col(first + wave) << azimuth.real() * own(0) - azimuth.imag() * own(1),
                    azimuth.imag() * own(0) + azimuth.real() * own(1), own(2);
            }
        };
        for (const Stretch& stretch : stretches_) {
            add(stretch, depth - stretch.top);
        }
        add(incident_, depth - incident_.bottom);
        return sum;
    }

    Complex frequency_;
    double top_;
    std::vector<Stretch> stretches_;
    /// Its amplitude is that at its lower end.
    Stretch incident_{};
};

} // namespace

Eigen::MatrixX3cd synthesiseByHeight(const Task& task, const ViewGrid& grid,
                                     const std::function<WaveSum(double)>& wavesAt) {
    const Size plane = grid.points[0] * grid.points[1];
    Eigen::MatrixX3cd values(grid.size(), 3);
    parallelFor(task, grid.points[2], 1, [&](Chunk level) {
        ViewGrid flat = grid;
        flat.low.z() = flat.high.z() = grid.position(level.begin * plane).z();
        flat.points[2] = 1;
        values.middleRows(level.begin * plane, plane) = synthesise(task.quiet(1), wavesAt(flat.low.z()), flat, 1e-6);
    });
    return values;
}

FieldSource fieldOfStack(const Task& task, const std::shared_ptr<const Structure>& structure,
                         const PreparedStack& stack, const ScatteringSolution& scattering) {
    FieldSource source{structure,
                       {},
                       scattering.solution.frequency.real(),
                       {},
                       {scattering.basis.bloch.x(), scattering.basis.bloch.y(), 0}};
    source.sample = [field = std::make_shared<const StackField>(task, stack, scattering)](
                        const Task& step, const ViewGrid& grid, bool magnetic) {
        return field->sample(step, grid, magnetic);
    };
    return source;
}

} // namespace quasiscope
