#include "core/report/outcome.h"

#include "core/report/physical_units.h"

#include <nlohmann/json.hpp>

namespace quasiscope {

Json fullJson(const Task& task, const Outcome& outcome) {
    Json json{{"version", QUASISCOPE_VERSION}, {"converged", outcome.converged}, {"notes", outcome.notes}};
    if (outcome.accuracy) {
        json["accuracy"] = *outcome.accuracy;
    }
    json.update(outcome.json(task));
    applyUnits(outcome.model->units, json);
    return json;
}

} // namespace quasiscope
