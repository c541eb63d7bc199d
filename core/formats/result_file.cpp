#include "core/formats/result_file.h"

#include "core/design/design_text.h"
#include "core/engines/plane_waves/basis/wave_set.h"
#include "core/formats/files.h"
#include "core/formats/grid_store.h"
#include "core/model/layouts/gds_reader.h"
#include "core/model/materials/permittivity_grid.h"
#include "core/model/point_sets/point_set.h"
#include "core/numerics/hdf5_file.h"
#include "core/numerics/runtime/memory.h"
#include "core/report/display_json.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace quasiscope {
namespace {

constexpr const char* gridDataset = "epsilon_grid";

/// Shows what a file holds, and computes nothing, so that it looks the same in every release.
class SavedOutcome final : public Outcome { // NOLINT(bugprone-exception-escape): an empty Json cannot throw.
public:
    Json report;
    std::vector<std::vector<std::string>> picks;
    std::vector<std::shared_ptr<const FieldSource>> fields;
    int fieldsOnRequest = 0;
    std::optional<WaveSet> basis;

    [[nodiscard]] Json json(const Task&) const override { return report; }
    [[nodiscard]] int fieldCount() const override { return fieldsOnRequest + static_cast<int>(fields.size()); }
    [[nodiscard]] std::shared_ptr<const FieldSource> field(const Task& task, int number) const override {
        return fieldsOnRequest > 0 ? studyOf(*this).fieldSolverFor(model->design)(task, *model, report, number)
                                   : fields.at(number);
    }
    [[nodiscard]] const WaveSet* waves() const override { return basis ? &*basis : nullptr; }
    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        return row < std::ssize(picks) ? picks[row] : std::vector<std::string>();
    }
};

void require(bool sound) {
    if (!sound) {
        throw std::invalid_argument("inconsistent arrays");
    }
}

void writeFields(const Task& task, const Outcome& outcome, Hdf5File& file, Json& display) {
    const auto count = static_cast<std::size_t>(outcome.fieldCount());
    std::vector<Complex> coefficients;
    std::vector<Complex> electric;
    std::vector<double> frequencies;
    for (int number = 0; number < outcome.fieldCount(); ++number) {
        const auto field = outcome.field(task, number);
        const auto waves = static_cast<std::size_t>(field->waves.size());
        if (number == 0) {
            requireMemory(3.0 * 48 * static_cast<double>(count * waves), "", "Save fewer modes.");
            file.write("wavevectors", {waves, 3}, field->waves.wavevectors.data());
            file.write("k", {3}, field->bloch.data());
            coefficients.reserve(3 * count * waves);
        }
        coefficients.insert(coefficients.end(), field->waves.amplitudes.data(),
                            field->waves.amplitudes.data() + 3 * waves);
        if (field->electric) {
            const auto amplitudes = field->electric->amplitudes.reshaped();
            electric.insert(electric.end(), amplitudes.begin(), amplitudes.end());
        }
        display["captions"].push_back(field->caption);
        if (field->structure != outcome.model->structure) {
            display["on_approximant"] = true;
        }
        if (field->frequency) {
            frequencies.push_back(*field->frequency);
        }
    }
    file.write("coefficients", {count, coefficients.size() / (3 * count), 3, 2},
               reinterpret_cast<const double*>(coefficients.data()));
    if (!electric.empty()) {
        file.write("electric", {count, electric.size() / (3 * count), 3, 2},
                   reinterpret_cast<const double*>(electric.data()));
    }
    if (!frequencies.empty()) {
        file.write("frequencies", {count}, frequencies.data());
        std::ranges::transform(frequencies, frequencies.begin(), square);
        file.write("eigenvalues", {count}, frequencies.data());
    }
    if (const WaveSet* waves = outcome.waves()) {
        const auto axes = static_cast<std::size_t>(waves->torus.axes());
        std::vector<std::int32_t> indices;
        for (const MultiIndex& index : waves->indices) {
            indices.insert(indices.end(), index.begin(), index.begin() + waves->torus.axes());
        }
        file.write("indices", {waves->indices.size(), axes}, indices.data());
        file.write("generators", {axes, 3}, waves->torus.generators.data());
    }
}

std::vector<double> readModest(const Hdf5File& file, const std::string& name, Hdf5File::Shape* shape = nullptr) {
    std::vector<double> values = file.read(name, shape);
    require(std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e100; }));
    return values;
}

void readFields(const Task& task, const Hdf5File& file, const Json& display, SavedOutcome& outcome) {
    const Json& captions = display.at("captions");
    std::shared_ptr<const Structure> structure = outcome.model->structure;
    if (display.contains("on_approximant")) {
        // The file does not hold the approximant, and the true structure's outline would not fit the field.
        Structure blank = *structure;
        blank.permittivity.makeEvaluator = [mean = blank.range.mean]() -> TorusFunction::Evaluator {
            return [mean](const TorusPoint&) { return mean; };
        };
        structure = std::make_shared<const Structure>(std::move(blank));
    }
    const std::vector<double> wavevectors = readModest(file, "wavevectors");
    const std::vector<double> coefficients = readModest(file, "coefficients");
    const std::vector<double> bloch = readModest(file, "k");
    const std::vector<double> frequencies =
        studyOf(outcome).fields != Study::Fields::Driven ? readModest(file, "frequencies") : std::vector<double>();
    const Size waves = std::ssize(wavevectors) / 3;
    require(waves > 0 && bloch.size() == 3 && coefficients.size() == 6 * waves * captions.size() &&
            (frequencies.empty() || frequencies.size() == captions.size()) &&
            std::ranges::all_of(wavevectors, [](double entry) { return std::abs(entry) < 1e12; }));
    const std::vector<double> electric = file.has("electric") ? readModest(file, "electric") : std::vector<double>();
    const Size electricWaves = std::ssize(electric) / (6 * std::ssize(captions));
    require(electric.empty() || electricWaves >= waves);
    for (std::size_t number = 0; number < captions.size(); ++number) {
        task.throwIfCancelled();
        const WaveSum sum{Eigen::Map<const Eigen::Matrix3Xd>(wavevectors.data(), 3, waves),
                          Eigen::Map<const Eigen::Matrix3Xcd>(
                              reinterpret_cast<const Complex*>(&coefficients[6 * waves * number]), 3, waves)};
        std::optional<WaveSum> electricSum;
        if (!electric.empty()) {
            electricSum =
                WaveSum{Eigen::Matrix3Xd::Zero(3, electricWaves),
                        Eigen::Map<const Eigen::Matrix3Xcd>(
                            reinterpret_cast<const Complex*>(&electric[6 * electricWaves * number]), 3, electricWaves)};
            electricSum->wavevectors.leftCols(waves) = sum.wavevectors;
        }
        const Json::json_pointer own("/modes/" + std::to_string(number) + "/converged");
        const bool converged = outcome.report.value(own, outcome.converged);
        outcome.fields.push_back(std::make_shared<FieldSource>(
            FieldSource{structure, sum, frequencies.empty() ? std::nullopt : std::optional(frequencies[number]),
                        captions.at(number), Vector3(bloch.data()), std::move(electricSum), converged}));
    }
    if (file.has("indices")) {
        const std::vector<double> generators = readModest(file, "generators");
        const std::vector<double> indices = file.read("indices");
        const Size axes = std::ssize(generators) / 3;
        require(axes >= 1 && axes <= maxAxes && std::ssize(indices) == axes * waves &&
                std::ranges::all_of(indices, [](double entry) { return std::abs(entry) < 2e9; }));
        WaveSet& basis = outcome.basis.emplace(
            WaveSet{Torus::asGiven(Eigen::Map<const Eigen::Matrix3Xd>(generators.data(), 3, axes)),
                    Vector3(bloch.data()), std::vector<MultiIndex>(waves)});
        for (Size entry = 0; entry < axes * waves; ++entry) {
            basis.indices[entry / axes][entry % axes] = static_cast<std::int32_t>(indices[entry]);
        }
    }
}

/// A result lists any points that were read from a file, and so outlasts it.
std::string withPointsListed(const std::string& text, const Model& model) {
    if (model.design.structure.points.file.empty()) {
        return text;
    }
    std::string list;
    for (const Vector2& point :
         (model.structure->exact ? model.structure->exact : model.structure)->space.pointSet->given) {
        list += fmt::format("  [{}, {}],\n", point.x(), point.y());
    }
    return withValue(withoutKey(text, structureKeys::pointsFile.name), structureKeys::points.name,
                     fmt::format("[\n{}]", list));
}

/// Of a material's file or a layout, by its path. Its bytes are kept as hexadecimal digits.
std::string datasetOfFile(const std::string& path) {
    return "file_" + checksum(path);
}

std::optional<std::string> digitsOfFile(const std::string& path) {
    try {
        const std::string bytes = readFile(path, mostLayoutBytes);
        return fmt::format("{:02x}", fmt::join(std::vector<unsigned char>(bytes.begin(), bytes.end()), ""));
    } catch (const InputError&) {
        return std::nullopt;
    }
}

/// A file that has gone or changed is put back from its copy, in the user's cache.
std::string pathOfCopy(const Hdf5File& file, const std::string& typed) {
    const std::string digits = file.has(datasetOfFile(typed)) ? file.readText(datasetOfFile(typed)) : "";
    if (digits.empty() || digitsOfFile(typed) == digits) {
        return typed;
    }
    std::string bytes(digits.size() / 2, 0);
    for (std::size_t place = 0; place < bytes.size(); ++place) {
        bytes[place] = static_cast<char>(std::stoi(digits.substr(2 * place, 2), nullptr, 16));
    }
    const std::filesystem::path copy =
        userCache() / ("file-" + checksum(bytes)) / std::filesystem::path(typed).filename();
    if (digitsOfFile(copy.string()) != digits) {
        std::error_code ignored;
        std::filesystem::create_directories(copy.parent_path(), ignored);
        writeFile(copy, bytes);
    }
    return copy.string();
}

/// A result keeps a copy of any grid that ε was read from, which serves once that file has gone or changed.
/// Empty if the file lacks that design.
std::string designOfResult(const std::filesystem::path& path, const char* name) {
    std::string text;
    std::optional<std::vector<double>> copy;
    Hdf5File::Shape shape;
    bool isCentred = false;
    {
        const Hdf5File file(path);
        if (!file.has("quasiscope_format")) {
            throw InputError(
                "", "This HDF5 file is not a Quasiscope result. Open a design, or a result that was saved "
                    "whole; fields in MPB's layout cannot be reopened. For a grid of ε, set structure.epsilon_file.");
        }
        if (const double format = file.read("quasiscope_format").at(0); format != resultFormat) {
            throw InputError(
                "",
                fmt::format("This result has format {}, and this Quasiscope reads up to {}. Use a newer Quasiscope.",
                            format, resultFormat));
        }
        text = file.has(name) ? decodeText(file.readText(name)) : "";
        text = withDataPaths(text, [&](const std::string& typed) { return pathOfCopy(file, typed); });
        copy = file.has(gridDataset) ? std::optional(file.read(gridDataset, &shape)) : std::nullopt;
        isCentred = file.has(std::string(gridDataset) + centredMark);
    }
    return withGridPath(text, [&](const std::string& typed) {
        try {
            const auto grid = copy ? readPermittivityGrid(typed) : nullptr;
            if (!grid || (grid->values == *copy && grid->isCentred == isCentred)) {
                return typed;
            }
        } catch (const InputError&) { // NOLINT(bugprone-empty-catch): the copy serves.
        }
        try {
            if (copy && isStoredGrid(typed)) {
                return storeGrid(*copy, shape).string();
            }
        } catch (const WriteError&) { // NOLINT(bugprone-empty-catch): it serves where it is.
        }
        return fmt::format("{}:{}", std::filesystem::absolute(path).string(), gridDataset);
    });
}

Json parseShallow(const std::string& text) {
    // Copying and printing JSON recurse, and ours is never deep.
    return Json::parse(text, [](int depth, Json::parse_event_t, const Json&) {
        require(depth < 20);
        return true;
    });
}

} // namespace

void saveResult(const Task& task, const Outcome& outcome, const std::string& designText,
                const std::filesystem::path& path) {
    const std::string report = fullJson(task, outcome).dump();
    Json display = displayJson(outcome);
    display["captions"] = display["picks"] = Json::array();
    for (int row = 0; row < std::ssize(outcome.table.rows); ++row) {
        display["picks"].push_back(outcome.pick(row));
    }
    Hdf5File file;
    file.write("quasiscope_format", {}, &resultFormat);
    file.writeText("program", programAndVersion());
    file.writeText("design", withPointsListed(designText, *outcome.model));
    withDataPaths(designText, [&](const std::string& typed) {
        if (const auto digits = file.has(datasetOfFile(typed)) ? std::nullopt : digitsOfFile(typed)) {
            file.writeText(datasetOfFile(typed), *digits);
        }
        return typed;
    });
    file.writeText("study", outcome.study);
    file.writeText("report", report);
    if (outcome.proposal) {
        file.writeText("proposal", withPointsListed(outcome.proposal->design.text, *outcome.model));
    }
    const Structure& structure = *outcome.model->structure;
    if (const auto& grid = (structure.exact ? *structure.exact : structure).grid) {
        file.write(gridDataset, grid->shape, grid->values.data());
        if (const std::int32_t yes = 1; grid->isCentred) {
            file.write(std::string(gridDataset) + centredMark, {}, &yes);
        }
        for (std::size_t entry = 0; entry < grid->tensor.size(); ++entry) {
            file.write(std::string(gridDataset) + tensorEntries[entry], grid->shape, grid->tensor[entry].data());
        }
    }
    if (outcome.fieldCount() > 0 && studyOf(outcome).fieldSolverFor(outcome.model->design) == nullptr) {
        writeFields(task, outcome, file, display);
    }
    file.writeText("display", display.dump());
    task.throwIfCancelled();
    writeFile(path, file.image());
}

bool isResultFile(const std::filesystem::path& path) {
    std::error_code ignored;
    return (extensionOf(path) == ".h5" && std::filesystem::exists(path, ignored)) || Hdf5File::startsLikeHdf5(path);
}

std::shared_ptr<const Outcome> loadResult(const Task& task, const std::filesystem::path& path) {
    const auto outcome = std::make_shared<SavedOutcome>();
    try {
        // Building the model may read HDF5 too, and the library has one user at a time.
        const std::string design = designOfResult(path, "design");
        require(!design.empty());
        outcome->model = std::make_shared<Model>(parseDesign(design));
        if (const std::string text = designOfResult(path, "proposal"); !text.empty()) {
            outcome->proposal = std::make_shared<Model>(parseDesign(text));
        }
        const Hdf5File file(path);
        outcome->study = file.readText("study");
        require(findStudy(outcome->study) != nullptr);

        outcome->report = parseShallow(file.readText("report"));
        require(outcome->report.is_object());
        const Json display = parseShallow(file.readText("display"));
        readDisplay(display, *outcome);
        outcome->picks = display.at("picks").get<decltype(outcome->picks)>();
        if (studyOf(*outcome).fieldSolverFor(outcome->model->design) != nullptr) {
            outcome->fieldsOnRequest = outcome->provisional ? 0 : static_cast<int>(outcome->table.rows.size());
        } else if (!display.at("captions").empty()) {
            readFields(task, file, display, *outcome);
        }
        return outcome;
    } catch (const Json::exception&) {  // NOLINT(bugprone-empty-catch): refused below.
    } catch (const std::logic_error&) { // NOLINT(bugprone-empty-catch)
    }
    throw InputError("", "The result file is damaged: its parts do not fit together. Solve its design again.");
}

} // namespace quasiscope
