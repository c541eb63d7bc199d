#pragma once

#include "core/analysis/resonances/resonance.h"
#include "core/report/json_values.h"

namespace quasiscope {

/// The modes at one place of a path or of a sweep.
struct ModesAtPoint {
    /// What the JSON and the table's first columns say of the place.
    Json place;
    std::vector<Table::Cell> cells;
    /// Along the chart.
    double x = 0;
    std::vector<Resonance> modes;
};

struct ModeCurves {
    std::vector<Table::Column> columns;
    /// Its x axis, and any light line.
    Chart chart;
    Json heading = Json::object();
    std::vector<ModesAtPoint> points;
    std::vector<std::string> failures;
    Diagnostics notes;
    /// The points lie along a path in k.
    bool isPath = false;
    /// As in isLargeMembrane().
    bool isLargeCell = false;
    /// As in ResonanceRequest, for the fields.
    std::shared_ptr<const StackTables> tables;
};

/// Curves without columns are the modes at one k.
std::shared_ptr<Outcome> outcomeOfCurves(std::shared_ptr<const Model> model, ModeCurves curves, bool partial);

} // namespace quasiscope
