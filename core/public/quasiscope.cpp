#include "core/public/bridge.h"
#include "core/studies/modes/modes.h"

#include "core/design/design_text.h"
#include "core/formats/checkpoint.h"
#include "core/formats/export.h"
#include "core/formats/files.h"
#include "core/formats/grid_store.h"
#include "core/formats/result_file.h"
#include "core/model/point_sets/sites_within.h"
#include "core/report/html.h"
#include "core/studies/info_report.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>
#include <future>
#include <nlohmann/json.hpp>
#include <set>

namespace quasiscope {
namespace {

std::size_t placeOfColumn(const Table& table, const std::string& name) {
    if (const auto place = table.columnNamed(name)) {
        return *place;
    }
    std::vector<std::string> names(table.columns.size());
    std::ranges::transform(table.columns, names.begin(), &Table::Column::name);
    throw Error(Error::Cause::Input,
                fmt::format("The table has no column '{}'. Choose from {}.", name, fmt::join(names, ", ")));
}

std::shared_ptr<const Outcome> solve(const Task& task, const std::string& text, const std::string& name,
                                     const std::filesystem::path& checkpoints,
                                     const decltype(StudyContext::partial)& partial) {
    return guarded(text, [&] {
        const Study& study = studyOf(parseDesign(name.empty() ? text : withEntry(text, studyKey(), {name})));
        const auto model = std::make_shared<Model>(parseDesign(text));
        std::optional<Checkpoint> checkpoint;
        if (!checkpoints.empty()) {
            checkpoint.emplace(checkpoints, study.name + study.inputs(model->design));
        }
        auto outcome = runStudy(study, {task, model, nullptr, keepsPartialResult(study, *model) ? partial : nullptr,
                                        checkpoint ? &*checkpoint : nullptr});
        if (checkpoint && !outcome->provisional) {
            checkpoint->discard();
        }
        return outcome;
    });
}

std::vector<double> endsWithin(const std::string& text, double radius, bool ofEdges) {
    return guarded(text, [&] {
        const Model model(parseDesign(text));
        std::vector<double> ends;
        for (const Piece& piece : sitesWithin(model.plainSpec(), model.constants, radius, ofEdges)) {
            ends.insert(ends.end(), piece.start.begin(), piece.start.end());
            if (const Vector3 end = piece.start + piece.along; ofEdges) {
                ends.insert(ends.end(), end.begin(), end.end());
            }
        }
        return ends;
    });
}

} // namespace

std::string version() {
    return programAndVersion().substr(programAndVersion().find(' ') + 1);
}

Grid Grid::inLatticeConstants(std::array<double, 3> low, std::array<double, 3> high, std::array<int, 3> points) {
    for (int axis = 0; axis < 3; ++axis) {
        low[axis] *= twoPi;
        high[axis] *= twoPi;
    }
    return {low, high, points};
}

struct Cancellation::State {
    Task task;
};

Cancellation::Cancellation() : state_(std::make_shared<State>()) {}

void Cancellation::cover(const std::function<void()>& calls) const {
    const Task* const before = std::exchange(coveringTask, &state_->task);
    try {
        calls();
    } catch (...) {
        coveringTask = before;
        throw;
    }
    coveringTask = before;
}

void Cancellation::request() const {
    state_->task.cancel();
}

Result Result::open(const std::filesystem::path& path) {
    Result result;
    result.state_ = std::make_shared<State>(State{guarded(
        "", [&] { return loadResult(taskOfCall(), path); }, path)});
    return result;
}

bool Result::converged() const {
    return state_->outcome->converged && !state_->outcome->provisional;
}

std::string Result::headline() const {
    return headlineWithStatus(*state_->outcome);
}

std::vector<std::string> Result::notes() const {
    return textsOf(state_->outcome->notes);
}

std::string Result::table() const {
    return formatTable(state_->outcome->table);
}

std::string Result::json() const {
    return guarded("", [&] { return fullJson(taskOfCall(), *state_->outcome).dump(); });
}

std::vector<double> Result::column(const std::string& name) const {
    const Table& table = state_->outcome->table;
    const std::size_t place = placeOfColumn(table, name);
    std::vector<double> values;
    for (const auto& row : table.rows) {
        const double* number = std::get_if<double>(&row[place]);
        values.push_back(number != nullptr ? *number : NAN);
    }
    return values;
}

std::vector<std::string> Result::words(const std::string& name) const {
    const Table& table = state_->outcome->table;
    const std::size_t place = placeOfColumn(table, name);
    std::vector<std::string> cells(table.rows.size());
    for (std::size_t row = 0; row < cells.size(); ++row) {
        cells[row] = table.shown(row, place);
    }
    return cells;
}

std::vector<std::string> Result::columnNames() const {
    std::vector<std::string> names(state_->outcome->table.columns.size());
    std::ranges::transform(state_->outcome->table.columns, names.begin(), &Table::Column::name);
    return names;
}

std::string Result::unit(const std::string& column) const {
    const Table& table = state_->outcome->table;
    return unitOf(table.columns[placeOfColumn(table, column)].quantity);
}

std::string Result::html() const {
    return formatHtml(*state_->outcome);
}

Project Result::project() const {
    return Project(state_->outcome->model->design.text);
}

std::optional<Project> Result::best() const {
    const auto& proposal = state_->outcome->proposal;
    return proposal ? std::optional(Project(proposal->design.text)) : std::nullopt;
}

int Result::fieldCount() const {
    return state_->outcome->fieldCount();
}

void Result::save(const std::filesystem::path& path) const {
    const Design& design = state_->outcome->model->design;
    guarded(design.text, [&] { exportOutcome(taskOfCall(), *state_->outcome, design, path); });
}

struct Job::State {
    explicit State(int threads)
        : task(threads, [this](double done, const std::string& doing) {
              const std::lock_guard lock(mutex);
              fraction = done;
              stage = doing;
          }) {}
    ~State() { task.cancel(); }

    std::mutex mutex;
    double fraction = 0;
    std::string stage;
    std::shared_ptr<const Outcome> partial;
    Task task;
    /// Last, so that it waits for the thread before anything above is destroyed.
    std::shared_future<std::shared_ptr<const Outcome>> outcome;
};

bool Job::wait(double seconds) const {
    constexpr double year = 3e7;
    return state_->outcome.wait_for(std::chrono::duration<double>(std::min(year, seconds))) ==
           std::future_status::ready;
}

double Job::fraction() const {
    const std::lock_guard lock(state_->mutex);
    return state_->fraction;
}

std::string Job::stage() const {
    const std::lock_guard lock(state_->mutex);
    return state_->stage;
}

void Job::stop() const {
    state_->task.cancel();
}

Result Job::result() const {
    return Result::State::resultOf(state_->outcome.get());
}

std::optional<Result> Job::partial() const {
    const std::lock_guard lock(state_->mutex);
    if (!state_->partial || state_->partial->table.rows.empty()) {
        return std::nullopt;
    }
    return Result::State::resultOf(state_->partial);
}

Project::Project(std::string toml) : text_(std::move(toml)) {
    text_ = guarded(text_, [&] { return parseDesign(decodeText(text_)).text; });
}

Project Project::open(const std::filesystem::path& path) {
    return Project(guarded(
        "", [&] { return withGridFromBeside(path, readDesignText(path)); }, path));
}

void Project::set(const std::string& assignment) {
    text_ = guarded("", [&] { // A formula takes the place of an array.
        return parseDesign(
                   withAssignment(assignment.starts_with("structure.epsilon=") ? withoutStoredGrid(text_) : text_,
                                  assignment))
            .text;
    });
}

void Project::setPermittivity(const std::vector<double>& values, const std::vector<std::size_t>& shape) {
    text_ = guarded("", [&] { return parseDesign(withPermittivityGrid(text_, values, shape)).text; });
}

void Project::save(const std::filesystem::path& path) const {
    if (const std::string ending = extensionOf(path);
        std::set<std::string>{".json", ".pdf", ".png", ".stl"}.contains(ending) ||
        (ending == ".h5" && extensionOf(path.stem()) != ".epsilon")) {
        throw Error(Error::Cause::Input,
                    fmt::format("A design has nothing to put in '{}'. End the name in .toml, .epsilon.h5, "
                                ".vti, .csv, .gds, .dxf or .svg, or run it and save its result.",
                                path.string()));
    }
    if (namesLayout(path)) {
        return run("layout").save(path);
    }
    if (namesExport(path)) {
        return guarded(text_, [&] {
            requireExportable(nullptr, path);
            const Model model(parseDesign(text_));
            exportStructure(taskOfCall(), model, infoTable(taskOfCall(), model), path);
        });
    }
    guarded(
        "", [&] { writeDesignText(path, withGridBeside(path, text_)); }, path);
}

std::string Project::info() const {
    return guarded(text_, [&] { return infoJson(taskOfCall(), Model(parseDesign(text_))).dump(); });
}

Grid Project::viewGrid() const {
    const ViewGrid view = guarded(text_, [&] {
        const Model model(parseDesign(text_));
        return model.viewGrid(model.design.view);
    });
    Grid grid;
    std::ranges::copy(view.low, grid.low.begin());
    std::ranges::copy(view.high, grid.high.begin());
    std::ranges::copy(view.points, grid.points.begin());
    return grid;
}

std::vector<double> Project::permittivityOn(const Grid& grid) const {
    return guarded(text_, [&] {
        SampledField field(std::make_shared<FieldSource>(FieldSource{Model(parseDesign(text_)).structure}),
                           viewGridOf(grid, 24), 0);
        return withZFastest(field.permittivity(taskOfCall()), field.grid());
    });
}

std::vector<double> Project::sites(double radius) const {
    return endsWithin(text_, radius, false);
}

std::vector<double> Project::edges(double radius) const {
    return endsWithin(text_, radius, true);
}

std::vector<std::complex<double>> Project::refractiveIndex(const std::string& material,
                                                           const std::vector<double>& wavelengths) const {
    return guarded(text_, [&] {
        const Design design = parseDesign(text_);
        const Constants constants =
            design.has(designKeys::latticeConstant) ? constantsOf(design) : evaluateParameters(design.parameters, 1000);
        const Dispersion whole = NamedMaterials(design.materials, constants, {material}).compile("", material);
        std::vector<Complex> indices;
        for (const double wavelength : wavelengths) {
            const double frequency = constants.latticeConstant / wavelength;
            indices.push_back(whole.covers(frequency) ? std::sqrt(whole.at(frequency)) : Complex(NAN, NAN));
        }
        return indices;
    });
}

std::vector<std::string> Project::studies() {
    std::vector<std::string> names(allStudies().size());
    std::ranges::transform(allStudies(), names.begin(), &Study::name);
    return names;
}

Result Project::run(const std::string& study, const RunOptions& options) const {
    const Task covering = taskOfCall();
    const Task task(options.threads, [&](double fraction, const std::string&) {
        if (covering.cancelled() || (options.progress && !options.progress(fraction))) {
            throw Cancelled();
        }
    });
    return Result::State::resultOf(solve(task, text_, study, {}, {}));
}

Job Project::start(const std::string& study, int threads, const std::filesystem::path& checkpoints) const {
    Job job;
    job.state_ = std::make_shared<Job::State>(threads);
    job.state_->outcome = std::async(std::launch::async, solve, job.state_->task, text_, study, checkpoints,
                                     [state = job.state_.get()](const auto& make) {
                                         std::shared_ptr<const Outcome> made = make();
                                         const std::lock_guard lock(state->mutex);
                                         state->partial = std::move(made);
                                     });
    return job;
}

} // namespace quasiscope
