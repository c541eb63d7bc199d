#include "core/studies/row_field.h"

#include "core/design/design_text.h"
#include "core/studies/bands/twist_cell.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/modes/modes.h"
#include "core/studies/study_list.h"
#include "core/studies/sweep/sweep.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// The design at a row's values of the swept parameters.
Design designOfRow(const Outcome& outcome, int row) {
    Design design = outcome.model->design;
    if (&studyOf(outcome) == &sweepStudy()) {
        const SweepResult sweep = layOutSweep(*outcome.model);
        if (!design.isStack() && &sweptStudy(design) == &modesStudy()) {
            // As in solveSweep().
            design.set(modesKeys::select, {modesKeys::select.nameOf(evaluateSelect(*outcome.model))});
        }
        for (std::size_t axis = 0; axis < sweep.axes.size(); ++axis) {
            design = withSweptValue(design, sweep.axes[axis].parameter,
                                    outcome.table.numberAt(row, axis == 0 ? "value" : "value2"));
        }
    }
    return design;
}

/// Along a path.
std::optional<Vector3> blochInTable(const Table& table, int row) {
    return table.columnNamed("kx") ? std::optional(Vector3(table.numberAt(row, "kx"), table.numberAt(row, "ky"),
                                                           table.columnNamed("kz") ? table.numberAt(row, "kz") : 0))
                                   : std::nullopt;
}

} // namespace

std::shared_ptr<const FieldSource> fieldOfRow(const Task& task, const Outcome& outcome, int row) {
    const Table& table = outcome.table;
    if (row < 0 || row >= std::ssize(table.rows)) {
        throw InputError("",
                         fmt::format("The table has no row {}. It has {}, counted from 0.", row, table.rows.size()));
    }
    if (outcome.fieldCount() > 0) {
        return outcome.field(task, std::min(row, outcome.fieldCount() - 1));
    }
    if (outcome.provisional && outcome.model->stack) {
        throw InputError("", "A provisional result has no fields. Let the run finish, with less accuracy if need be.");
    }
    const double frequency = table.numberAt(row, "frequency");
    if (!(table.numberAt(row, "mode") > 0 && frequency > 0) || outcome.model->stack || table.columnNamed("verdict")) {
        throw InputError("", "This row has no field. In a sweep of another study than the modes, run that study at the "
                             "row's values; a mode of frequency 0 has none.");
    }
    const Model typed(designOfRow(outcome, row), outcome.model.get());
    const std::optional<TwistCell> cell = twistCellOf(typed);
    const Model& model = cell ? *cell->model : typed;
    ModeRequest request = evaluateModeRequest(model);
    request.bloch = blochInTable(table, row).value_or(request.bloch);
    ModeResult found = ModeSolver(task, model.structure, request).solve(task, request);
    followMaterials(task, model, request, found);
    // A path lists the constant fields too, and a plain solve does not.
    auto number = static_cast<Size>(table.numberAt(row, "mode")) - 1;
    for (const int first = row - static_cast<int>(number); int other : {first, first + 1}) {
        number -= other < row && table.numberAt(other, "frequency") == 0 ? 1 : 0;
    }
    const auto isOfRow = [&](const Mode& mode) {
        return std::abs(mode.frequency / frequency - 1) <=
               table.numberAt(row, "error_estimate") + mode.errorEstimate + 1e-9;
    };
    if (number >= std::ssize(found.modes) || !isOfRow(found.modes[number])) {
        number = std::ranges::find_if(found.modes, isOfRow) - found.modes.begin();
    }
    if (number == std::ssize(found.modes)) {
        throw InputError("", fmt::format("Solved alone, this point has no mode at {:.6g} c/a. Run the modes study "
                                         "there, with a higher modes.count.",
                                         frequency));
    }
    return std::make_shared<FieldSource>(found.fieldOf(task, model.structure, number));
}

std::vector<Vector3> blochsOfRows(const Outcome& outcome) {
    std::vector<Vector3> blochs;
    for (int row = 0; row < std::ssize(outcome.table.rows); ++row) {
        if (const std::optional<Vector3> own = blochInTable(outcome.table, row)) {
            blochs.push_back(*own);
        } else if (outcome.table.numberAt(row, "mode") > 1 && row > 0) {
            blochs.push_back(blochs.back());
        } else if (std::isnan(outcome.table.numberAt(row, "frequency"))) {
            blochs.emplace_back(Vector3::Constant(NAN));
        } else {
            blochs.push_back(evaluateBloch(Model(designOfRow(outcome, row), outcome.model.get())));
        }
    }
    return blochs;
}

bool listsGaps(const Outcome& outcome) {
    return &studyOf(outcome).innerFor(outcome.model->design) == &gapsStudy();
}

std::string polarisationAskedOf(const Outcome& outcome) {
    ModeRequest request;
    evaluateSymmetry(*outcome.model, request);
    return request.frameDirection() ? modesKeys::polarisation.nameOf(request.polarisation) : "";
}

} // namespace quasiscope
