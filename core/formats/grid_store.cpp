#include "core/formats/grid_store.h"

#include "core/design/design_text.h"
#include "core/formats/files.h"
#include "core/model/materials/permittivity_grid.h"
#include "core/numerics/hdf5_file.h"
#include "core/studies/study_list.h"

#include <numeric>

namespace quasiscope {
namespace {

std::filesystem::path gridBeside(const std::filesystem::path& design) {
    return std::filesystem::absolute(design).lexically_normal().replace_extension(".grid.h5");
}

} // namespace

bool isStoredGrid(const std::filesystem::path& grid) {
    return grid.parent_path().string().ends_with("/quasiscope/grids");
}

std::filesystem::path storeGrid(const std::vector<double>& values, const std::vector<std::size_t>& shape) {
    std::string name(reinterpret_cast<const char*>(values.data()), sizeof(double) * values.size());
    std::ranges::for_each(shape, [&](std::size_t count) { name += ' ' + std::to_string(count); });
    std::filesystem::path path = userCache() / "grids" / (checksum(name) + ".h5");
    if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
        Hdf5File file;
        file.write("data", shape, values.data());
        std::filesystem::create_directories(path.parent_path(), ignored);
        writeFile(path, file.image());
    }
    return path;
}

std::string withPermittivityGrid(const std::string& text, const std::vector<double>& values,
                                 const std::vector<std::size_t>& shape) {
    if (shape.empty() || shape.size() > 3 || values.empty() ||
        values.size() != std::reduce(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>())) {
        throw InputError(structureKeys::epsilon.name,
                         "An array of ε has one to three axes, and a value at each point. Reshape it.");
    }
    if (!std::ranges::all_of(values, [](double value) { return value > 0 && std::isfinite(value); })) {
        throw InputError(structureKeys::epsilon.name,
                         "ε must be positive and finite at every point of the array. Correct it.");
    }
    const std::string crystal =
        parseDesign(text).has(structureKeys::kind) ? text : withEntry(text, structureKeys::kind, {"crystal"});
    return withEntry(withEntry(crystal, structureKeys::epsilon, {}), structureKeys::epsilonFile,
                     {storeGrid(values, shape).string()});
}

std::string withoutStoredGrid(const std::string& text) {
    return isStoredGrid(parseDesign(text).structure.epsilonFile) ? withEntry(text, structureKeys::epsilonFile, {})
                                                                 : text;
}

std::string withGridBeside(const std::filesystem::path& path, const std::string& text) {
    return withGridPath(text, [&](const std::string& typed) {
        if (!isStoredGrid(typed)) {
            return typed;
        }
        const std::filesystem::path copy = gridBeside(path);
        if (std::error_code ignored; !std::filesystem::exists(typed, ignored)) {
            throw InputError("", "The array of ε has been removed from the cache. Set it again.");
        }
        writeFile(copy, readFile(typed, SIZE_MAX / 2));
        return copy.string();
    });
}

std::string withGridFromBeside(const std::filesystem::path& path, const std::string& text) {
    return withGridPath(text, [&](const std::string& typed) {
        try {
            const auto grid = typed == gridBeside(path) ? readPermittivityGrid(typed) : nullptr;
            return grid && grid->isCentred && grid->tensor.empty() ? storeGrid(grid->values, grid->shape).string()
                                                                   : typed;
        } catch (const std::runtime_error&) {
            // Whoever uses the file will say what is wrong with it.
            return typed;
        }
    });
}

} // namespace quasiscope
