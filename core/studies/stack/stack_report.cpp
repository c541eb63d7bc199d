#include "core/studies/stack/stack_report.h"

#include "core/design/design_text.h"
#include "core/engines/layers/stack_field.h"
#include "core/studies/modes/bloch.h"
#include "core/studies/stack/resonance_json.h"
#include "core/studies/stack/stack_modes.h"
#include "core/studies/sweep/sweep.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Weaker orders are left out of the JSON.
constexpr double faintestOrder = 1e-9;

/// A row of a table, and the point of a path or of a sweep that it belongs to.
struct ReportedRow {
    const Json* owner;
    const Json* list;
    std::size_t place;
};

ReportedRow rowOfReport(const Json& report, std::size_t number) {
    const bool isNested = report.contains("points") && !report.at("points").at(0).contains("frequency");
    for (std::size_t point = 0;; ++point) {
        const Json& owner = isNested ? report.at("points").at(point) : report;
        const Json& list = owner.at(owner.contains("modes") ? "modes" : "points");
        if (number < list.size() || !isNested) {
            return {&owner, &list, number};
        }
        number -= list.size();
    }
}

/// By rows, with each entry as its real and its imaginary part.
Json jsonOfJones(const Eigen::Matrix2cd& jones) {
    const auto entry = [&](Size row, Size column) {
        return Json::array({jones(row, column).real(), jones(row, column).imag()});
    };
    return Json::array({Json::array({entry(0, 0), entry(0, 1)}), Json::array({entry(1, 0), entry(1, 1)})});
}

Status statusOfPoint(const Response& response, bool provisional) {
    return response.isSteep && !provisional ? Status::Steep : statusOf(response.converged, provisional);
}

FieldSource fieldOfMode(const Task& task, const Model& model, const PreparedStack& stack, const ReportedRow& row,
                        const std::shared_ptr<const StackTables>& tables) {
    const Json& mode = row.list->at(row.place);
    ResonanceRequest request = evaluateResonanceRequest(model);
    request.tables = tables;
    if (row.owner->contains("k")) {
        request.bloch = {row.owner->at("k").at(0).get<double>(), row.owner->at("k").at(1).get<double>()};
    }
    const Resonance resonance = resonanceOfJson(mode);
    const auto copies =
        std::count_if(row.list->begin(), row.list->begin() + static_cast<Size>(row.place), [&](const Json& other) {
            return areCopies(other.at("frequency").get<double>(), resonance.frequency);
        });
    FieldSource source = fieldOfResonance(task, model.structure, stack, request, resonance, static_cast<int>(copies));
    source.caption = fmt::format("Mode {}, f = {}", row.place + 1, resonanceInWords(model.units, resonance));
    return source;
}

std::shared_ptr<const FieldSource> fieldOfRow(const Task& task, const Model& model, const Json& report, int number,
                                              const std::shared_ptr<const StackTables>& tables) {
    try {
        const ReportedRow row = rowOfReport(report, number);
        Design design = model.design;
        std::string prefix;
        for (const std::string suffix : {"", "2"}) {
            if (row.owner->contains("value" + suffix)) {
                const std::string parameter = report.at("parameter" + suffix);
                const double value = row.owner->at("value" + suffix);
                design = withSweptValue(std::move(design), parameter, value);
                prefix += fmt::format("{} = {:g}: ", parameter, value);
            }
        }
        const Model own(std::move(design), &model);
        if (!own.stack->isCoherent()) {
            throw InputError(
                "", "Light has no one field in a stack with an incoherent layer. To see it in the thin layers, "
                    "make the thick one the half-space below.");
        }
        const PreparedStack stack(task, row.owner->contains("modes") ? stackForModes(own) : own.stack);
        const Json& entry = row.list->at(row.place);
        FieldSource source;
        if (row.owner->contains("modes")) {
            source = fieldOfMode(task, own, stack, row, tables);
        } else {
            source = fieldOfStack(task, own.structure, stack,
                                  illuminateAt(task, evaluateSpectrumRequest(own), stack, entry.at("frequency")));
            source.caption = fmt::format("Lit at {}", frequencyInWords(own.units, {entry.at("frequency")}));
        }
        source.converged = entry.at("converged");
        source.caption = prefix + source.caption +
                         (entry.value("status", "") == wordsOf(Status::Steep) ? " (steep slope)"
                          : source.converged                                  ? ""
                                                                              : " (not converged)");
        return std::make_shared<const FieldSource>(std::move(source));
    } catch (const Json::exception&) {
        throw InputError("", "The result does not say enough to find this field again. Solve its design again.");
    }
}

} // namespace

std::shared_ptr<const FieldSource> stackFieldOfReport(const Task& task, const Model& model, const Json& report,
                                                      int number) {
    return fieldOfRow(task, model, report, number, nullptr);
}

std::shared_ptr<const FieldSource> StackOutcome::field(const Task& task, int number) const {
    return fieldOfRow(task, *model, json(task), number, tables());
}

std::vector<std::string> StackOutcome::pick(int row) const {
    return {assignmentOf(viewKeys::mode, {std::to_string(row + 1)})};
}

double StackOutcome::absorbedOf(const Response& response) const {
    return model->stack->isLossy() ? 1 - response.transmitted - response.reflected : 0;
}

void StackOutcome::addRows(const std::vector<Table::Cell>& leading, const std::vector<SpectrumPoint>& points) {
    if (table.columns.size() == leading.size()) {
        table.columns.insert(table.columns.end(), {{"frequency", "Frequency", "{:.6g}", Quantity::Frequency},
                                                   {"T", "T", "{:.6f}"},
                                                   {"R", "R", "{:.6f}"},
                                                   {"A", "A", "{:.6f}"},
                                                   {"power_error", "Error", "{:.1e}"},
                                                   {"status", "Status"},
                                                   {"T0", "T₀", "{:.6f}"},
                                                   {"R0", "R₀", "{:.6f}"},
                                                   {"circular_dichroism", "T left − T right", "{:.6f}"}});
    }
    for (const auto& [frequency, response, isAdded] : points) {
        auto& row = table.rows.emplace_back(leading);
        row.insert(row.end(), {frequency, response.transmitted, response.reflected, absorbedOf(response),
                               response.error, statusOfPoint(response, provisional), response.transmitted0,
                               response.reflected0, response.dichroism});
    }
}

void StackOutcome::judge(const std::vector<SpectrumPoint>& points) {
    const auto unconverged =
        std::ranges::count_if(points, [](const SpectrumPoint& point) { return !point.response.converged; });
    const auto steep = std::ranges::count_if(points, [](const SpectrumPoint& point) { return point.response.isSteep; });
    converged = converged && unconverged == 0 && !provisional;
    const auto worstOf = [&](const auto& isAmong) {
        double worst = 0;
        for (const SpectrumPoint& point : points) {
            worst = isAmong(point.response) ? std::max(worst, point.response.error) : worst;
        }
        return worst;
    };
    if (unconverged > 0 && !provisional) {
        const double worst = worstOf([](const Response& response) { return !response.converged; });
        notes.push_back(
            {Code::NotConverged,
             fmt::format(
                 "Not converged at {} of {} points, which are marked: the error is up to {:.1e}{}", unconverged,
                 points.size(), worst,
                 model->stack->firstPatterned() == nullptr
                     ? ", since T changes that much within the rounding of the frequency. Ask for less accuracy."
                     : fmt::format(
                           " on the largest basis that fits. Raise basis.max_waves from {}, or ask for less accuracy.",
                           evaluateEffort(*model).mostWaves))});
        notes.back() = model->stack->firstPatterned() == nullptr
                           ? notes.back().mendedByAccuracy(transmissionKeys::accuracy.name, worst)
                           : notes.back().mendedByBudget(evaluateEffort(*model).mostWaves);
    }
    const auto isMetallic = [&](const SpectrumPoint& point) {
        return !point.response.converged && std::ranges::any_of(model->stack->layers, [&](const Layer& layer) {
            return layer.hasMetalShapesAt(point.frequency);
        });
    };
    if (!provisional && std::ranges::any_of(points, isMetallic)) {
        notes.push_back({Code::Material,
                         "Waves converge slowly at a metal's corners, and hardly at all where its ε is from −3 to −1/3 "
                         "times its neighbour's. More waves may then not help; the errors allow for the trend."});
    }
    if (steep > 0 && !provisional) {
        caveat = "steep slopes miss the accuracy";
        notes.push_back(
            Diagnostic{
                Code::Steep,
                fmt::format(
                    "{} of {} points miss the accuracy of {:g}, with errors of up to {:.1e}, and have the status "
                    "“{}”: they miss it by less than a shift of 0.1% in frequency changes their powers or phases. Give "
                    "transmission.accuracy to insist.",
                    steep, points.size(), model->number(transmissionKeys::accuracy),
                    worstOf([](const Response& response) { return response.isSteep; }), wordsOf(Status::Steep))}
                .mendedBy(transmissionKeys::accuracy.name, fmt::to_string(model->number(transmissionKeys::accuracy))));
    }
}

void StackOutcome::noteHidden(const HiddenDetail& detail, const std::string& where, Diagnostic::Remedy remedy) {
    if (detail.fringeHeight > 0) {
        notes.push_back(
            {Code::HiddenDetail,
             fmt::format(
                 "The steps{} cannot show fringes that lie as little as {:.2g} c/a apart, and take T or R {:.2g} "
                 "or more off the curve. Each point is right, but the curve between them is not. Use "
                 "steps below {:.1g} c/a, in a narrower range.",
                 where, detail.fringeSpacing, detail.fringeHeight, detail.fringeSpacing / 8)});
    } else if (!detail.lines.empty()) {
        std::vector<std::string> lines;
        for (const auto& [frequency, width] : detail.lines) {
            lines.push_back(fmt::format("near {} (Q about {:g})",
                                        frequencyInWords(model->units, {frequency, 1e-3 * frequency}),
                                        std::stod(fmt::format("{:.0e}", frequency / width))));
        }
        remedy.insert(remedy.begin(), {"study=modes", "modes.select=nearest",
                                       fmt::format("modes.frequency={:.6g}", detail.lines.front().frequency)});
        notes.push_back(
            {Code::HiddenDetail,
             fmt::format("The steps{} cannot show the narrow line{} {}, and there may be more. Solve for the "
                         "modes there, or narrow the range.",
                         where, lines.size() > 1 ? "s" : "", fmt::join(lines, ", ")),
             "study", remedy});
    } else {
        if (detail.isUnsearched) {
            notes.push_back(
                {Code::NotSearched,
                 "Lines that are narrower than the steps were not looked for, and may lie between the points."});
        }
        return;
    }
    addCaveat(detail.fringeHeight > 0 ? "the steps hide fringes" : "the steps hide lines");
}

Json StackOutcome::jsonOf(const std::vector<SpectrumPoint>& points) const {
    const bool isCoherent = model->stack->isCoherent();
    Json list = Json::array();
    for (const auto& [frequency, response, isAdded] : points) {
        Json orders = Json::array();
        for (const auto& [wavevector, transmitted, reflected, jones] : response.orders) {
            if (orders.empty() ||
                transmitted + reflected + jones[0].squaredNorm() + jones[1].squaredNorm() > faintestOrder) {
                orders.push_back({{"k", jsonList(wavevector)}, {"T", transmitted}, {"R", reflected}});
                if (isCoherent) {
                    orders.back().update({{"t", jsonOfJones(jones[0])}, {"r", jsonOfJones(jones[1])}});
                }
            }
        }
        list.push_back({{"frequency", frequency},
                        {"T", response.transmitted},
                        {"R", response.reflected},
                        {"A", absorbedOf(response)},
                        {"T0", response.transmitted0},
                        {"R0", response.reflected0},
                        {"circular_dichroism", response.dichroism},
                        {"error_estimate", response.error},
                        {"converged", response.converged},
                        {"status", wordsOf(statusOfPoint(response, provisional))},
                        {"added", isAdded},
                        {"waves", response.waves},
                        {"orders", orders}});
    }
    return list;
}

} // namespace quasiscope
