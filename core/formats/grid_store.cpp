#include "core/formats/grid_store.h"

#include "core/design/design_text.h"
#include "core/formats/files.h"
#include "core/numerics/hdf5_file.h"
#include "core/studies/study_list.h"

#include <numeric>

namespace quasiscope {
namespace {

std::filesystem::path folderOfGrids() {
    return userCache() / "grids";
}

bool isStored(const std::filesystem::path& grid) {
    return grid.parent_path() == folderOfGrids();
}

} // namespace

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
    std::string name(reinterpret_cast<const char*>(values.data()), sizeof(double) * values.size());
    std::ranges::for_each(shape, [&](std::size_t count) { name += ' ' + std::to_string(count); });
    const std::filesystem::path path = folderOfGrids() / (checksum(name) + ".h5");
    if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
        Hdf5File file;
        file.write("data", shape, values.data());
        std::filesystem::create_directories(folderOfGrids(), ignored);
        writeFile(path, file.image());
    }
    const std::string crystal =
        parseDesign(text).has(structureKeys::kind) ? text : withEntry(text, structureKeys::kind, {"crystal"});
    return withEntry(withEntry(crystal, structureKeys::epsilon, {}), structureKeys::epsilonFile, {path.string()});
}

std::string withoutStoredGrid(const std::string& text) {
    return isStored(parseDesign(text).structure.epsilonFile) ? withEntry(text, structureKeys::epsilonFile, {}) : text;
}

std::string withGridBeside(const std::filesystem::path& path, const std::string& text) {
    return withGridPath(text, [&](const std::string& typed) {
        if (!isStored(typed)) {
            return typed;
        }
        const std::filesystem::path copy = std::filesystem::absolute(path).replace_extension(".grid.h5");
        writeFile(copy, readFile(typed, SIZE_MAX / 2));
        return copy.string();
    });
}

} // namespace quasiscope
