// A result's modes, gaps and fields as objects. They are read from its table and its JSON, which a saved result of any
// age has too.

#include "core/engines/fields/fields.h"
#include "core/public/bridge.h"
#include "core/studies/row_field.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace quasiscope {
namespace {

void requireLetter(const FieldSource& source, char which) {
    if (std::string_view(source.frequency ? "HDE" : "u").find(which) == std::string_view::npos) {
        throw InputError("", source.frequency ? "A mode has no such field. Ask for H, D or E."
                                              : "A source problem has one field. Give 'u' in place of this letter.");
    }
}

/// Of the released calls, which count the fields that a result holds.
std::shared_ptr<const FieldSource> heldField(const Outcome& outcome, char which, int mode) {
    const std::string_view letters = studyOf(outcome).fields == Study::Fields::Driven ? "u" : "HDE";
    if (mode < 0 || mode >= outcome.fieldCount() || letters.find(which) == std::string_view::npos) {
        throw InputError("", outcome.fieldCount() == 0
                                 ? "This result has no fields. Run the modes study, or ask for the field of a row."
                             : letters == "u" ? "A source problem has one field. Ask for u, of mode 0."
                                              : fmt::format("This result has no such field. Ask for H, D or E, "
                                                            "of a mode from 0 to {}.",
                                                            outcome.fieldCount() - 1));
    }
    return outcome.field(taskOfCall(), mode);
}

std::array<Complex, 3> probe(const FieldSource& source, char which, const Vector3& position) {
    const FieldValues values = probeMode(taskOfCall(), source, {position}).front();
    const Eigen::Vector3cd& value = which == 'D'   ? values.displacement
                                    : which == 'E' ? values.electric
                                                   : values.magnetic;
    return {value.x(), value.y(), value.z()};
}

std::vector<Complex> sampleOn(const std::shared_ptr<const FieldSource>& source, char which, const Grid& grid) {
    SampledField field(source, viewGridOf(grid, 300), 1e-10);
    return withZFastest(field.vectors(taskOfCall(), which == 'D'   ? FieldKind::D
                                                    : which == 'E' ? FieldKind::E
                                                                   : FieldKind::H),
                        field.grid());
}

const WaveSum& wavesOf(const FieldSource& source) {
    if (source.sample) {
        throw Error(Error::Cause::Input, "A stack's field is no sum of plane waves. Sample it on a grid.");
    }
    return source.waves;
}

double numberAt(const Json& json, const char* name) {
    return json.contains(name) && json[name].is_number() ? json[name].get<double>() : NAN;
}

std::vector<double> withoutNan(std::vector<double> values) {
    std::erase_if(values, [](double value) { return std::isnan(value); });
    return values;
}

} // namespace

std::array<Complex, 3> Result::field(char which, int mode, const std::array<double, 3>& position) const {
    return guarded("",
                   [&] { return probe(*heldField(*state_->outcome, which, mode), which, Vector3(position.data())); });
}

std::vector<Complex> Result::fieldOn(char which, int mode, const Grid& grid) const {
    return guarded("", [&] { return sampleOn(heldField(*state_->outcome, which, mode), which, grid); });
}

std::vector<Result::Mode> Result::modes() const {
    const Table& table = state_->outcome->table;
    if (!table.columnNamed("mode") || !table.columnNamed("frequency")) {
        throw Error(Error::Cause::Input,
                    "This result lists no modes. Run the modes study, the bands study, or a sweep of either.");
    }
    const std::vector<Vector3> blochs = guarded("", [&] { return blochsOfRows(*state_->outcome); });
    const std::string asked =
        state_->outcome->model->stack ? "" : guarded("", [&] { return polarisationAskedOf(*state_->outcome); });
    std::vector<Mode> modes;
    for (int row = 0; row < std::ssize(table.rows); ++row) {
        const auto number = [&](const char* name) { return table.numberAt(row, name); };
        const auto polarisation = table.columnNamed("polarisation");
        const double frequency = number("frequency");
        // A point that failed has a row, but no mode.
        if (!std::isnan(frequency)) {
            modes.push_back({row,
                             frequency,
                             table.columnNamed("frequency_error") ? number("frequency_error")
                                                                  : frequency * number("error_estimate") / 2,
                             table.isConverged(row),
                             {blochs[row].x(), blochs[row].y(), blochs[row].z()},
                             {number("group_velocity_x"), number("group_velocity_y"), number("group_velocity_z")},
                             number("weight"),
                             number("ipr"),
                             number("q_factor"),
                             number("error_of_q"),
                             std::isfinite(number("q_factor")) && std::isnan(number("error_of_q")),
                             polarisation ? table.shown(row, *polarisation) : asked,
                             withoutNan({number("value"), number("value2")})});
        }
    }
    return modes;
}

std::vector<Result::Gap> Result::gaps() const {
    const Outcome& outcome = *state_->outcome;
    const Json report = guarded("", [&] { return outcome.json(taskOfCall()); });
    if (!listsGaps(outcome)) {
        throw Error(Error::Cause::Input,
                    "This result lists no gaps over the whole zone. Run the gaps study, or a sweep of it.");
    }
    std::vector<Gap> gaps;
    for (const Json& point : report.value("points", Json::array({report}))) {
        for (const auto& [list, polarisation] :
             {std::pair("gaps", polarisationAskedOf(outcome)), {"te_gaps", "TE"}, {"tm_gaps", "TM"}}) {
            for (const Json& gap : point.value(list, Json::array())) {
                gaps.push_back({numberAt(gap, "low"), numberAt(gap, "high"), numberAt(gap, "low_error"),
                                numberAt(gap, "high_error"), numberAt(gap, "percent"), numberAt(gap, "states_below"),
                                gap.value("converged", false) && !outcome.provisional, polarisation,
                                withoutNan({numberAt(point, "value"), numberAt(point, "value2")})});
            }
        }
    }
    return gaps;
}

std::vector<Result::Diagnostic> Result::diagnostics() const {
    std::vector<Diagnostic> all;
    for (const auto& note : state_->outcome->notes) {
        all.push_back({note.codeName(), note.text, note.key, note.remedy});
    }
    return all;
}

struct Result::Field::State {
    std::shared_ptr<const FieldSource> source;
    Project project;
};

Result::Field Result::fieldOfRow(int row) const {
    Field field;
    field.state_ = std::make_shared<Field::State>(Field::State{
        guarded("", [&] { return quasiscope::fieldOfRow(taskOfCall(), *state_->outcome, row); }), project()});
    return field;
}

double Result::Field::frequency() const {
    return state_->source->frequency.value_or(NAN);
}

bool Result::Field::converged() const {
    return state_->source->converged;
}

std::array<Complex, 3> Result::Field::at(char which, const std::array<double, 3>& position) const {
    return guarded("", [&] {
        requireLetter(*state_->source, which);
        return probe(*state_->source, which, twoPi * Vector3(position.data()));
    });
}

std::vector<Complex> Result::Field::on(char which, const Grid& grid) const {
    return guarded("", [&] {
        requireLetter(*state_->source, which);
        return sampleOn(state_->source, which, grid);
    });
}

std::vector<double> Result::Field::wavevectors() const {
    const auto all = wavesOf(*state_->source).wavevectors.reshaped();
    return {all.begin(), all.end()};
}

std::vector<Complex> Result::Field::coefficients() const {
    const auto all = wavesOf(*state_->source).amplitudes.reshaped();
    return {all.begin(), all.end()};
}

Grid Result::Field::viewGrid() const {
    return state_->project.viewGrid();
}

} // namespace quasiscope
