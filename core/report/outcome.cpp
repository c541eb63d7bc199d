#include "core/report/outcome.h"

#include "core/report/display_json.h"
#include "core/report/physical_units.h"

#include <nlohmann/json.hpp>

namespace quasiscope {

namespace {

std::string plainWarningOf(const Outcome& outcome) {
    return outcome.provisional ? "provisional" : outcome.converged ? outcome.caveat : "not converged";
}

} // namespace

std::string warningOf(const Outcome& outcome) {
    std::string warning = plainWarningOf(outcome);
    if (!warning.empty()) {
        warning[0] = static_cast<char>(std::toupper(warning[0]));
    }
    return warning;
}

std::vector<std::string> textsOf(const Diagnostics& notes) {
    std::vector<std::string> texts(notes.size());
    std::ranges::transform(notes, texts.begin(), &Diagnostic::text);
    return texts;
}

Json fullJson(const Task& task, const Outcome& outcome) {
    Json json{{"version", QUASISCOPE_VERSION},
              {"converged", outcome.converged},
              {"notes", textsOf(outcome.notes)},
              {"diagnostics", jsonOf(outcome.notes)}};
    if (outcome.accuracy) {
        json["accuracy"] = *outcome.accuracy;
    }
    json.update(outcome.json(task));
    applyUnits(outcome.model->units, json);
    return json;
}

std::string headlineWithStatus(const Outcome& outcome) {
    std::string text = outcome.headline;
    // A symbol such as k keeps its case.
    if (text.size() > 1 && text[0] >= 'a' && text[0] <= 'z' && std::isalpha(static_cast<unsigned char>(text[1])) != 0) {
        text[0] = static_cast<char>(std::toupper(text[0]));
    }
    const std::string warning = plainWarningOf(outcome);
    return warning.empty() ? text : text + "; " + warning;
}

} // namespace quasiscope
