#include "core/io/outcome.h"

#include "core/io/modes_outcome.h"

#include <nlohmann/json.hpp>

namespace quasiscope {

std::shared_ptr<const Outcome> finished(std::shared_ptr<Outcome> outcome) {
    for (Chart& chart : outcome->charts) {
        chart.warning = outcome->provisional ? "Provisional" : outcome->converged ? "" : "Not converged";
    }
    return outcome;
}

Json fullJson(const Task& task, const Outcome& outcome) {
    Json json{{"version", QUASISCOPE_VERSION}, {"converged", outcome.converged}, {"notes", outcome.notes}};
    json.update(outcome.json(task));
    return json;
}

std::shared_ptr<const Outcome> runStudy(StudyKind, const StudyContext& context) {
    return runModes(context);
}

std::string studyInputs(StudyKind, const Design& design) {
    return design.fingerprint({"parameters.", "structure.", "basis.", "modes."});
}

} // namespace quasiscope
