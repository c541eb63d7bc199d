#include "quasiscope/quasiscope.h"

#include "core/design/design_text.h"
#include "core/field/fields.h"
#include "core/formats/export.h"
#include "core/formats/files.h"
#include "core/formats/result_file.h"
#include "core/studies/study_list.h"

#include <nlohmann/json.hpp>

namespace quasiscope {
namespace {

/// Keeps the core's own exceptions, which are not public, from leaving.
template <class Action> auto guarded(const std::string& text, const Action& action) {
    try {
        return action();
    } catch (const InputError& error) {
        throw Error(Error::Cause::Input, describeError(error, "", text));
    } catch (const Cancelled&) {
        throw Error(Error::Cause::Cancelled, "The study was cancelled.");
    } catch (const std::runtime_error& error) {
        throw Error(Error::Cause::Other, error.what());
    }
}

} // namespace

struct Result::State {
    std::shared_ptr<const Outcome> outcome;
};

Result Result::open(const std::filesystem::path& path) {
    Result result;
    result.state_ = std::make_shared<State>(State{guarded("", [&] { return loadResult(Task(), path); })});
    return result;
}

bool Result::converged() const {
    return state_->outcome->converged;
}

std::string Result::json() const {
    return guarded("", [&] { return fullJson(Task(), *state_->outcome).dump(); });
}

std::vector<double> Result::column(const std::string& name) const {
    const Table& table = state_->outcome->table;
    const auto place = std::ranges::find(table.columns, name, &Table::Column::name) - table.columns.begin();
    if (place == std::ssize(table.columns)) {
        throw Error(Error::Cause::Input,
                    "The table has no column '" + name + "'. Its CSV header lists those that it has.");
    }
    std::vector<double> values;
    for (const auto& row : table.rows) {
        const double* number = std::get_if<double>(&row[place]);
        values.push_back(number != nullptr ? *number : NAN);
    }
    return values;
}

std::array<Complex, 3> Result::field(char which, int mode, const std::array<double, 3>& position) const {
    const Outcome& outcome = *state_->outcome;
    const std::string_view letters = studyOf(outcome).fields == Study::Fields::Driven ? "u" : "HDE";
    if (mode < 0 || mode >= outcome.fieldCount() || letters.find(which) == std::string_view::npos) {
        throw Error(Error::Cause::Input, "This result has no such field. Ask for H, D or E of a mode counted from 0, "
                                         "or for u of a source problem with mode 0.");
    }
    const Task task;
    const auto source = outcome.field(task, mode);
    const FieldValues values = probeMode(task, *source, {Vector3(position.data())}).front();
    const Eigen::Vector3cd& value = which == 'D'   ? values.displacement
                                    : which == 'E' ? values.electric
                                                   : values.magnetic;
    return {value.x(), value.y(), value.z()};
}

void Result::save(const std::filesystem::path& path) const {
    const Design& design = state_->outcome->model->design;
    guarded(design.text, [&] { exportOutcome(Task(), *state_->outcome, design, path); });
}

Project::Project(std::string toml) : text_(std::move(toml)) {
    text_ = guarded(text_, [&] { return parseDesign(decodeText(text_)).text; });
}

Project Project::open(const std::filesystem::path& path) {
    return Project(guarded("", [&] { return readDesignText(path); }));
}

void Project::set(const std::string& assignment) {
    text_ = guarded("", [&] { return parseDesign(withAssignment(text_, assignment)).text; });
}

Result Project::run(const std::string& study, const RunOptions& options) const {
    const Task task(options.threads, [&](double fraction, const std::string&) {
        if (options.progress && !options.progress(fraction)) {
            throw Cancelled();
        }
    });
    Result result;
    result.state_ = std::make_shared<Result::State>(Result::State{guarded(text_, [&] {
        const Study& chosen = studyOf(parseDesign(withValue(text_, studyKey().name, tomlString(study))));
        return runStudy(chosen, {task, std::make_shared<Model>(parseDesign(text_))});
    })});
    return result;
}

} // namespace quasiscope
