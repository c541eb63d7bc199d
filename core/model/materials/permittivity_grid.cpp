#include "core/model/materials/permittivity_grid.h"

#include "core/model/structure_keys.h"
#include "core/numerics/errors.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

[[noreturn]] void refuseGrid(const std::string& message) {
    throw InputError(structureKeys::epsilonFile.name, message);
}

PermittivityGrid readGrid(const Hdf5File& file, const std::string& dataset) {
    const std::vector<std::string> names = file.names();
    const std::string name = !dataset.empty() ? dataset : names.size() == 1 ? names[0] : "data";
    PermittivityGrid grid;
    auto values = file.readNumbers(name, grid.shape);
    if (!values || values->empty()) {
        refuseGrid(fmt::format("The file has no array of real numbers called '{}'. Name one after a colon, as in "
                               "eps.h5:data. It holds: {}.",
                               name, fmt::join(names, ", ")));
    }
    grid.values = std::move(*values);
    for (const char* entry : tensorEntries) {
        Hdf5File::Shape own;
        if (auto array = file.readNumbers((dataset.empty() ? "epsilon" : dataset) + entry, own);
            array && own == grid.shape) {
            grid.tensor.push_back(std::move(*array));
        }
    }
    if (grid.tensor.size() < tensorEntries.size()) {
        grid.tensor.clear();
    }
    while (!grid.shape.empty() && grid.shape.back() == 1) {
        grid.shape.pop_back();
    }
    Hdf5File::Shape shape;
    if (const auto cell = file.readNumbers("lattice vectors", shape); cell && cell->size() == 9) {
        grid.cell = Eigen::Map<const Eigen::Matrix3d>(cell->data());
    }
    // Only MPB's output names its lattice, and our own, which says so itself if it is centred.
    grid.isCentred = file.has(name + centredMark) || !(file.has("lattice vectors") || file.has("quasiscope_format"));
    return grid;
}

/// Calls `visit` with the place and the weight of each grid point around a point.
template <class Visit> void visitCorners(const PermittivityGrid& grid, const TorusPoint& point, const Visit& visit) {
    for (unsigned corner = 0; corner < 1U << grid.shape.size(); ++corner) {
        Size place = 0;
        double weight = 1;
        for (std::size_t side = 0; side < grid.shape.size(); ++side) {
            const auto count = static_cast<Size>(grid.shape[side]);
            const double steps = (point[side] / twoPi + 0.5) * static_cast<double>(count) - (grid.isCentred ? 0.5 : 0);
            const double node = std::floor(steps) + (corner >> side & 1U);
            place = place * count + wrapped(static_cast<Size>(node), count);
            weight *= 1 - std::abs(steps - node);
        }
        visit(place, weight);
    }
}

void requireSameCell(const PermittivityGrid& grid, const ParentSpace& space) {
    const Size sides = std::max<Size>(std::ssize(grid.shape), 2);
    if (grid.cell.size() > 0 &&
        !grid.cell.leftCols(sides).isApprox(dualBasis(space.projection).leftCols(sides), 1e-6)) {
        std::vector<std::string> vectors;
        for (const auto& side : grid.cell.leftCols(sides).colwise()) {
            vectors.push_back(fmt::format("[{:.15g}]", fmt::join(side.begin(), side.end(), ", ")));
        }
        refuseGrid(
            fmt::format("The file was made for another cell than a cube. Add vectors = [{}], or name the lattice "
                        "to lay it on.",
                        fmt::join(vectors, ", ")));
    }
}

} // namespace

std::pair<std::filesystem::path, std::string> splitGridName(const std::string& typed) {
    const std::size_t colon = typed.rfind(':');
    std::error_code ignored;
    if (colon == std::string::npos || std::filesystem::exists(typed, ignored)) {
        return {typed, ""};
    }
    return {typed.substr(0, colon), typed.substr(colon + 1)};
}

std::string stampOfGridFile(const std::string& typed) {
    if (typed.empty()) {
        return "";
    }
    std::error_code failure;
    const auto time = std::filesystem::last_write_time(splitGridName(typed).first, failure);
    return failure ? "" : fmt::to_string(time.time_since_epoch().count());
}

std::shared_ptr<const PermittivityGrid> readPermittivityGrid(const std::string& typed) {
    const auto [path, dataset] = splitGridName(typed);
    if (!Hdf5File::startsLikeHdf5(path)) {
        std::error_code ignored;
        refuseGrid(fmt::format(std::filesystem::exists(path, ignored)
                                   ? fmt::runtime("'{}' cannot be read as HDF5. Name the .h5 file that holds ε.")
                                   : fmt::runtime("There is no file '{}'. The path starts from the design's folder."),
                               path.string()));
    }
    PermittivityGrid grid;
    try {
        grid = readGrid(Hdf5File(path), dataset);
    } catch (const InputError& error) {
        refuseGrid(error.what());
    }
    if (const auto bad = std::ranges::find_if(grid.values, [](double value) { return !(value > 0 && value < 1e9); });
        bad != grid.values.end()) {
        refuseGrid(
            fmt::format("ε must be positive and finite, but the file holds {:g}. Check that this dataset is ε.", *bad));
    }
    return std::make_shared<const PermittivityGrid>(std::move(grid));
}

PermittivityField interpolated(const std::shared_ptr<const PermittivityGrid>& grid, const ParentSpace& space,
                               bool latticeIsGiven) {
    const auto sides = static_cast<int>(grid->shape.size());
    if (sides > space.axes()) {
        refuseGrid(fmt::format("The grid is {}, but the lattice has only {} dimensions. Choose a lattice or a dataset "
                               "that fits.",
                               fmt::join(grid->shape, "×"), space.axes()));
    }
    if (!latticeIsGiven) {
        requireSameCell(*grid, space);
    }
    std::vector<int> axes;
    for (int side = 0; side < sides; ++side) {
        if (grid->shape[side] > 1) {
            axes.push_back(side);
        }
    }
    const auto valueAt = [grid](const TorusPoint& point) {
        double sum = 0;
        visitCorners(*grid, point, [&](Size place, double weight) { sum += weight * grid->values[place]; });
        return sum;
    };
    PermittivityField field{{[valueAt] { return valueAt; }, axes}};
    if (grid->tensor.empty()) {
        return field;
    }
    const auto tensorAt = [grid](const TorusPoint& point) {
        Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
        visitCorners(*grid, point, [&](Size place, double weight) {
            const auto at = [&](int entry) { return grid->tensor[entry][place]; };
            sum += weight * Eigen::Matrix3d{{at(0), at(1), at(2)}, {at(1), at(3), at(4)}, {at(2), at(4), at(5)}};
        });
        return sum;
    };
    field.tensor = {[tensorAt] { return tensorAt; }, axes};
    const auto isNotZero = [](double value) { return std::abs(value) > 1e-9; };
    field.tiltsZ = std::ranges::any_of(grid->tensor[2], isNotZero) || std::ranges::any_of(grid->tensor[4], isNotZero);
    return field;
}

} // namespace quasiscope
