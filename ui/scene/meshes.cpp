#include "ui/scene/meshes.h"

#include <vtkAppendPolyData.h>
#include <vtkArrowSource.h>
#include <vtkCellArray.h>
#include <vtkContourFilter.h>
#include <vtkFloatArray.h>
#include <vtkFlyingEdges3D.h>
#include <vtkGlyph3D.h>
#include <vtkImageConstantPad.h>
#include <vtkPointData.h>
#include <vtkPolyDataNormals.h>

namespace quasiscope {
namespace {

Mesh meshOf(vtkPoints* points, vtkFloatArray* scalars) {
    Mesh mesh = Mesh::New();
    mesh->SetPoints(points);
    mesh->GetPointData()->SetScalars(scalars);
    return mesh;
}

} // namespace

Mesh outputOf(vtkPolyDataAlgorithm* filter) {
    filter->Update();
    Mesh mesh = Mesh::New();
    mesh->ShallowCopy(filter->GetOutput());
    return mesh;
}

Volume padded(vtkImageData* volume, double outside) {
    const int* counts = volume->GetDimensions();
    const vtkNew<vtkImageConstantPad> padding;
    padding->SetInputData(volume);
    padding->SetConstant(outside);
    padding->SetOutputWholeExtent(-1, counts[0], -1, counts[1], -1, counts[2]);
    padding->SetNumberOfThreads(1);
    padding->Update();
    return padding->GetOutput();
}

Volume makeVolume(const ViewGrid& grid, const Eigen::VectorXd& values) {
    Volume volume = Volume::New();
    volume->SetDimensions(static_cast<int>(grid.points[0]), static_cast<int>(grid.points[1]),
                          static_cast<int>(grid.points[2]));
    volume->SetOrigin(grid.low.data());
    const auto spacing = [&](int axis) { return grid.points[axis] > 1 ? grid.spacing(axis) : 1; };
    volume->SetSpacing(spacing(0), spacing(1), spacing(2));
    volume->AllocateScalars(VTK_FLOAT, 1);
    Eigen::Map<Eigen::VectorXf>(static_cast<float*>(volume->GetScalarPointer()), values.size()) = values.cast<float>();
    return volume;
}

Mesh isosurfaces(vtkImageData* volume, const std::vector<double>& levels) {
    if (volume->GetDataDimension() < 3) {
        return nullptr;
    }
    const vtkNew<vtkFlyingEdges3D> filter;
    filter->SetInputData(volume);
    for (int level = 0; level < std::ssize(levels); ++level) {
        filter->SetValue(level, levels[level]);
    }
    return outputOf(filter);
}

Mesh closedIsosurfaces(vtkImageData* volume, const std::vector<double>& levels, double outside, int hairs) {
    if (volume->GetDataDimension() < 3) {
        return nullptr;
    }
    const Volume wider = padded(volume, outside);
    std::array<double, 6> bounds{};
    volume->GetBounds(bounds.data());
    std::vector<Mesh> meshes;
    for (const double level : levels) {
        const Mesh mesh = isosurfaces(wider, {level});
        // Press each cap flat on the box. Inner ones stand a hair further out, so that they show on the outer ones.
        const double hair = 0.02 * volume->GetSpacing()[0] * static_cast<double>(std::ssize(meshes) + hairs);
        for (vtkIdType point = 0; point < mesh->GetNumberOfPoints(); ++point) {
            Vector3 position;
            mesh->GetPoint(point, position.data());
            for (std::size_t face = 0; face < bounds.size(); ++face) {
                const auto axis = static_cast<Size>(face / 2);
                const double outward = face % 2 == 0 ? -1 : 1;
                if (outward * (position(axis) - bounds[face]) > 1e-4 * volume->GetSpacing()[axis]) {
                    position(axis) = bounds[face] + outward * hair;
                    mesh->GetPoints()->SetPoint(point, position.data());
                    const Vector3 normal = Vector3::Unit(axis) * (level > outside ? outward : -outward);
                    mesh->GetPointData()->GetNormals()->SetTuple(point, normal.data());
                }
            }
        }
        meshes.push_back(mesh);
    }
    return joined(meshes);
}

Mesh contourLines(vtkImageData* plane, double level) {
    const vtkNew<vtkContourFilter> filter;
    filter->SetInputData(plane);
    filter->SetValue(0, level);
    filter->ComputeNormalsOff();
    return outputOf(filter);
}

Mesh slice(vtkImageData* volume, int axis, double share, double lift) {
    const int* counts = volume->GetDimensions();
    const int across = (axis + 1) % 3;
    const int along = (axis + 2) % 3;
    const std::array<Size, 3> strides{1, counts[0], Size{counts[0]} * counts[1]};
    const double depth = share * (counts[axis] - 1);
    const auto below = static_cast<Size>(depth);
    const Size above = std::min<Size>(below + 1, counts[axis] - 1);
    const auto* values = static_cast<const float*>(volume->GetScalarPointer());

    const vtkNew<vtkPoints> points;
    const vtkNew<vtkFloatArray> scalars;
    const vtkNew<vtkCellArray> quads;
    for (int row = 0; row < counts[along]; ++row) {
        for (int column = 0; column < counts[across]; ++column) {
            const float* line = values + row * strides[along] + column * strides[across];
            const double value =
                std::lerp(line[below * strides[axis]], line[above * strides[axis]], depth - static_cast<double>(below));
            Vector3 position(volume->GetOrigin());
            position(axis) += depth * volume->GetSpacing()[axis] + lift * value;
            position(across) += column * volume->GetSpacing()[across];
            position(along) += row * volume->GetSpacing()[along];
            const vtkIdType point = points->InsertNextPoint(position.data());
            scalars->InsertNextValue(static_cast<float>(value));
            if (row > 0 && column > 0) {
                quads->InsertNextCell({point - counts[across] - 1, point - counts[across], point, point - 1});
            }
        }
    }
    Mesh mesh = meshOf(points, scalars);
    mesh->SetPolys(quads);
    if (lift == 0) {
        return mesh;
    }
    const vtkNew<vtkPolyDataNormals> shading;
    shading->SetInputData(mesh);
    shading->SplittingOff();
    shading->ConsistencyOff();
    return outputOf(shading);
}

Mesh profile(const ViewGrid& grid, const Eigen::VectorXd& values, const PlaneLayout& plane, const ColourScale& scale,
             double bottom, double top) {
    const vtkNew<vtkPoints> points;
    const vtkNew<vtkCellArray> line;
    line->InsertNextCell(static_cast<int>(values.size()));
    for (Size point = 0; point < values.size(); ++point) {
        Vector3 position = grid.position(point);
        position(plane.up) =
            std::lerp(bottom, top, std::clamp((values(point) - scale.low) / (scale.high - scale.low), 0.0, 1.0));
        line->InsertCellPoint(points->InsertNextPoint(position.data()));
    }
    Mesh mesh = meshOf(points, nullptr);
    mesh->SetLines(line);
    return mesh;
}

Mesh arrows(const ViewGrid& grid, const Eigen::MatrixX3d& vectors) {
    const bool solid = std::ranges::min(grid.points) > 1;
    const Size stride = std::max<Size>(1, std::ranges::max(grid.points) / (solid ? 9 : 24));
    const double spacing = static_cast<double>(stride) * std::max({grid.spacing(0), grid.spacing(1), grid.spacing(2)});
    const double longest = vectors.rowwise().norm().maxCoeff();
    const auto first = [&](int axis) { return std::min(stride / 2, grid.points[axis] - 1); };

    const vtkNew<vtkPoints> tails;
    const vtkNew<vtkFloatArray> directions;
    directions->SetNumberOfComponents(3);
    for (Size z = first(2); z < grid.points[2] && longest > 1e-12; z += stride) {
        for (Size y = first(1); y < grid.points[1]; y += stride) {
            for (Size x = first(0); x < grid.points[0]; x += stride) {
                const Size point = (z * grid.points[1] + y) * grid.points[0] + x;
                const Vector3 arrow = vectors.row(point).transpose() * (1.2 * spacing / longest);
                const Vector3 tail = grid.position(point) - arrow / 2;
                tails->InsertNextPoint(tail.data());
                directions->InsertNextTuple(arrow.data());
            }
        }
    }
    const Mesh seeds = meshOf(tails, nullptr);
    seeds->GetPointData()->SetVectors(directions);
    const vtkNew<vtkArrowSource> shape;
    shape->SetShaftRadius(0.04);
    shape->SetTipRadius(0.13);
    const vtkNew<vtkGlyph3D> glyphs;
    glyphs->SetInputData(seeds);
    glyphs->SetSourceConnection(shape->GetOutputPort());
    glyphs->SetScaleModeToScaleByVector();
    return outputOf(glyphs);
}

Mesh joined(const std::vector<Mesh>& meshes) {
    if (meshes.size() < 2) {
        return meshes.empty() ? nullptr : meshes.front();
    }
    const vtkNew<vtkAppendPolyData> filter;
    for (const Mesh& mesh : meshes) {
        filter->AddInputData(mesh);
    }
    return outputOf(filter);
}

} // namespace quasiscope
