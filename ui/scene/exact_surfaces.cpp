#include "ui/scene/exact_surfaces.h"

#include "core/engines/fields/fields.h"
#include "core/numerics/runtime/parallel.h"
#include "ui/scene/meshes.h"

#include <vtkPolyDataNormals.h>

namespace quasiscope {

void snapToSurfaces(const Task& task, const Structure& structure, const ViewGrid& grid, double level,
                    vtkPolyData& mesh) {
    constexpr int halvings = 8;
    vtkPoints* points = mesh.GetPoints();
    Evaluators evaluators(task, structure.permittivity);
    parallelFor(task, mesh.GetNumberOfPoints(), 4096, [&](Chunk chunk) {
        const auto isInside = [&](const Vector3& position) {
            return evaluators[chunk.worker](structure.space.pointAt(position)) > level;
        };
        for (Size point = chunk.begin; point < chunk.end; ++point) {
            Vector3 start;
            points->GetPoint(point, start.data());
            const Eigen::Array3d steps = Eigen::Array3d::NullaryExpr([&](Size axis) {
                return grid.points[axis] > 1 ? (start(axis) - grid.low(axis)) / grid.spacing(static_cast<int>(axis))
                                             : 0;
            });
            Size axis = 0;
            (steps - steps.round()).abs().maxCoeff(&axis);
            // The caps on the box stay where they are.
            if (steps(axis) <= 0 || steps(axis) >= static_cast<double>(grid.points[axis] - 1)) {
                continue;
            }
            Vector3 way = Vector3::Unit(axis) * grid.spacing(static_cast<int>(axis));
            start -= (steps(axis) - std::floor(steps(axis))) * way;
            const bool startsInside = isInside(start);
            if (isInside(start + way) == startsInside) {
                continue;
            }
            for (int halving = 0; halving < halvings; ++halving) {
                way /= 2;
                start += isInside(start + way) == startsInside ? way : Vector3::Zero();
            }
            points->GetData()->SetTuple(point, Vector3(start + way / 2).data());
        }
    });
}

std::shared_ptr<const FieldSource> withoutRipples(std::shared_ptr<const FieldSource> source) {
    if (!source->electric || source->structure->dimension() != 2 || !source->structure->liesInXyPlane()) {
        return source;
    }
    // E along z does not jump.
    if (const Eigen::Matrix3Xcd& own = source->electric->amplitudes; own.topRows<2>().norm() < 0.1 * own.norm()) {
        return source;
    }
    const auto faded = std::make_shared<FieldSource>(*source);
    const double cut = 0.85 * source->waves.wavevectors.topRows<2>().cwiseAbs().rowwise().maxCoeff().minCoeff();
    for (WaveSum* sum : {&faded->waves, &faded->electric.value()}) {
        for (Size wave = 0; wave < sum->size() && cut > 0; ++wave) {
            const double way = std::clamp((4 * sum->wavevectors.col(wave).head<2>().norm() / cut - 1) / 3, 0.0, 1.0);
            sum->amplitudes.col(wave) *= square(std::cos(pi / 2 * way));
        }
    }
    return faded;
}

Mesh layerSolids(const Task& task, const Model& model, const ViewGrid& grid, double level, int hairs) {
    std::vector<double> faces{HUGE_VAL, pi * model.stack->thickness()};
    for (const Layer& layer : model.stack->layers) {
        faces.push_back(faces.back() - twoPi * layer.thickness);
    }
    faces.push_back(-HUGE_VAL);
    std::vector<Mesh> solids;
    for (std::size_t face = 1; face < faces.size(); ++face) {
        const double low = std::max(faces[face], grid.low.z());
        const double high = std::min(faces[face - 1], grid.high.z());
        if (low >= high) {
            continue;
        }
        ViewGrid within = grid;
        within.points[2] = 2;
        within.low.z() = std::lerp(low, high, 1e-3);
        within.high.z() = std::lerp(high, low, 1e-3);
        const Structure& structure = *model.structure;
        const Eigen::VectorXd samples = sampleInSpace(task, structure.space, structure.permittivity, within);
        if (samples.maxCoeff() > level) {
            solids.push_back(closedIsosurfaces(makeVolume(within, samples), {level},
                                               2 * std::min(structure.range.min, 0.0) - level, hairs));
            snapToSurfaces(task, structure, within, level, *solids.back());
        }
    }
    return solids.empty() ? nullptr : withCreases(joined(solids));
}

Mesh withCreases(vtkPolyData* mesh) {
    const vtkNew<vtkPolyDataNormals> shading;
    shading->SetInputData(mesh);
    shading->SetFeatureAngle(35);
    shading->ConsistencyOff();
    return outputOf(shading);
}

Eigen::VectorXd antialiased(const Task& task, const Structure& structure, const ViewGrid& grid,
                            const PlaneLayout& plane, const Eigen::VectorXd& samples) {
    constexpr int perSide = 4;
    const Size row = grid.points[std::min(plane.right, plane.up)];
    Eigen::VectorXd means = samples;
    Evaluators evaluators(task, structure.permittivity);
    parallelFor(task, samples.size(), 8192, [&](Chunk chunk) {
        for (Size point = chunk.begin; point < chunk.end; ++point) {
            const auto differs = [&](Size step) {
                return std::abs(samples(std::clamp<Size>(point + step, 0, samples.size() - 1)) / samples(point) - 1) >
                       0.05;
            };
            if (std::ranges::none_of(std::array{-row, Size{-1}, Size{1}, row}, differs)) {
                continue;
            }
            means(point) = 0;
            for (int sample = 0; sample < perSide * perSide; ++sample) {
                const auto [down, across] = std::div(sample, perSide);
                Vector3 position = grid.position(point);
                position(plane.right) += grid.spacing(plane.right) * ((across + 0.5) / perSide - 0.5);
                position(plane.up) += grid.spacing(plane.up) * ((down + 0.5) / perSide - 0.5);
                means(point) += evaluators[chunk.worker](structure.space.pointAt(position)) / (perSide * perSide);
            }
        }
    });
    return means;
}

} // namespace quasiscope
