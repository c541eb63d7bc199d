#include "core/engines/fields/fields.h"

namespace quasiscope {

WaveSum transverseField(const Task& task, const WaveSet& waves, const Eigen::Ref<const Eigen::VectorXcd>& unknowns) {
    WaveSum field{Eigen::Matrix3Xd(3, waves.size()), Eigen::Matrix3Xcd(3, waves.size())};
    parallelFor(task, waves.size(), 8192, [&](Chunk chunk) {
        for (Size wave = chunk.begin; wave < chunk.end; ++wave) {
            const Vector3 wavevector = waves.wavevector(wave);
            const Frame frame(wavevector);
            field.wavevectors.col(wave) = wavevector;
            field.amplitudes.col(wave) = frame.first * unknowns(2 * wave) + frame.second * unknowns(2 * wave + 1);
        }
    });
    return field;
}

WaveSum displacementOf(WaveSum magnetic, double frequency) {
    for (Size wave = 0; wave < magnetic.size(); ++wave) {
        const Vector3 q = magnetic.wavevectors.col(wave) / (frequency > 0 ? -frequency : -1);
        const Eigen::Vector3cd h = magnetic.amplitudes.col(wave);
        // Not Eigen's cross(), which conjugates complex vectors.
        magnetic.amplitudes.col(wave) << q.y() * h.z() - q.z() * h.y(), q.z() * h.x() - q.x() * h.z(),
            q.x() * h.y() - q.y() * h.x();
    }
    return magnetic;
}

double permittivityAt(const Structure& structure, const Vector3& position) {
    return structure.permittivity.makeEvaluator()(structure.space.pointAt(position));
}

Eigen::VectorXd sampleInSpace(const Task& task, const ParentSpace& space, const TorusFunction& function,
                              const ViewGrid& grid) {
    Eigen::VectorXd values(grid.size());
    Evaluators evaluators(task, function);
    const Size rowLength = grid.points[0];
    const TorusPoint step = space.pointAt(Vector3(grid.spacing(0), 0, 0));
    parallelFor(task, grid.size() / rowLength, 1 + 4096 / rowLength, [&](Chunk rows) {
        const auto& evaluate = evaluators[rows.worker];
        for (Size row = rows.begin; row < rows.end; ++row) {
            const TorusPoint start = space.pointAt(grid.position(row * rowLength));
            for (Size along = 0; along < rowLength; ++along) {
                TorusPoint point;
                for (int axis = 0; axis < maxAxes; ++axis) {
                    point[axis] = start[axis] + static_cast<double>(along) * step[axis];
                }
                values(row * rowLength + along) = evaluate(point);
            }
        }
    });
    return values;
}

std::vector<FieldValues> probeMode(const Task& task, const FieldSource& mode, const std::vector<Vector3>& positions) {
    const Structure& structure = *mode.structure;
    if (mode.sample) {
        std::vector<FieldValues> values;
        for (const Vector3& position : positions) {
            const ViewGrid point{position, position, {1, 1, 1}};
            const Eigen::Vector3cd electric = mode.sample(task, point, false).row(0);
            values.push_back(
                {mode.sample(task, point, true).row(0), electric * permittivityAt(structure, position), electric});
        }
        return values;
    }
    const WaveSum displacement = displacementOf(mode.waves, mode.frequency.value_or(0));
    const TorusFunction::Evaluator permittivity = structure.permittivity.makeEvaluator();
    std::vector<FieldValues> values;
    values.reserve(positions.size());
    for (const Vector3& position : positions) {
        const Eigen::Vector3cd flux = displacement.at(task, position);
        values.push_back({mode.waves.at(task, position), flux,
                          mode.electric ? mode.electric->at(task, position)
                                        : (flux / permittivity(structure.space.pointAt(position))).eval()});
    }
    return values;
}

} // namespace quasiscope
