#pragma once

#include "core/analysis/points.h"
#include "core/model/quasiperiodic/approximant.h"
#include "core/report/digits.h"
#include "core/report/json_values.h"

// How a mode appears in every study's JSON and table.
namespace quasiscope {

Json jsonOf(const Mode& mode);
/// `converged`, `modes`, and `error` if the point failed.
Json jsonOf(const PointModes& point);

/// For a mode that was left out though it is equal to one that is listed.
Diagnostic noteOnCutCount(const Model& model, double frequency);

/// Says so if the IPR of any mode is only a lower bound. `study` is the key that would run the localisation study.
void noteUnsettledIpr(Outcome& outcome, const std::vector<const PointModes*>& points, const std::string& study);

/// A table with a row for each mode, after any columns that say where it was found.
class ModeTable {
public:
    ModeTable(Table& table, const Model& model, std::vector<Table::Column> leading = {});

    /// Returns the number of the point's first row. A failed point gets one row, with the reason.
    int add(const std::vector<Table::Cell>& leading, const PointModes& point, bool provisional = false);

private:
    Table& table_;
    bool planar_;
    bool lossy_;
};

/// Sets `accuracy`, and says so if the program chose it.
void noteAccuracy(Outcome& outcome, const std::vector<const PointModes*>& points);

/// Sets `converged` and `accuracy`, and adds notes on the points that failed or did not converge, then the points' own
/// `notes`.
void judgePoints(Outcome& outcome, const std::vector<const PointModes*>& points, const Diagnostics& notes);

/// With the largest relative error of the points' modes, unless N is given: that error leaves out the cut.
Frequency withErrorOfModes(const Model& model, double frequency, const std::vector<const PointModes*>& points);

/// "from 0.183 to 0.195 c/a" or "at 0.183 c/a", for all the points' modes; empty if they have none.
std::string rangeOfModes(const Model& model, const std::vector<const PointModes*>& points);

/// ", at N = 8" if the design gives N; otherwise empty.
std::string givenCutInWords(const Design& design);

/// The sites, phason strain and sides of its cell.
Json jsonOf(const Approximant& approximant);

} // namespace quasiscope
