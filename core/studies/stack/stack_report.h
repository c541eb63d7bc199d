#pragma once

#include "core/analysis/resonances/resonance.h"
#include "core/report/json_values.h"
#include "core/studies/stack/transmission.h"

namespace quasiscope {

/// What every result for a stack shares: each row of its table has a field, which takes a solve of its own.
class StackOutcome : public Outcome {
public:
    [[nodiscard]] int fieldCount() const override { return provisional ? 0 : static_cast<int>(table.rows.size()); }
    [[nodiscard]] std::shared_ptr<const FieldSource> field(const Task& task, int number) const override;
    [[nodiscard]] std::vector<std::string> pick(int row) const override;

protected:
    /// As in ResonanceRequest.
    [[nodiscard]] virtual std::shared_ptr<const StackTables> tables() const { return nullptr; }

    /// Adds rows for a spectrum, each after the `leading` cells. The table's own leading columns must be there.
    void addRows(const std::vector<Table::Cell>& leading, const std::vector<SpectrumPoint>& points);

    /// Sets `converged`, and adds notes.
    void judge(const std::vector<SpectrumPoint>& points);

    /// Adds a note and a caveat, if anything is hidden. In a sweep, `where` names the point and `remedy` leads to it.
    void noteHidden(const HiddenDetail& detail, const std::string& where = "", Diagnostic::Remedy remedy = {});

    [[nodiscard]] Json jsonOf(const std::vector<SpectrumPoint>& points) const;
    /// Such a stack is told by what it reflects.
    [[nodiscard]] static bool transmitsNothing(const std::vector<SpectrumPoint>& points) {
        return std::ranges::all_of(points,
                                   [](const SpectrumPoint& point) { return point.response.transmitted < 1e-6; });
    }
    [[nodiscard]] double absorbedOf(const Response& response) const;
};

/// The field of a row, from what a result's JSON says of it.
std::shared_ptr<const FieldSource> stackFieldOfReport(const Task& task, const Model& model, const Json& report,
                                                      int number);

} // namespace quasiscope
