#pragma once

#include "core/analysis/samples/driven_point.h"
#include "core/analysis/samples/sample_modes.h"
#include "core/report/json_values.h"
#include "core/studies/sample/sample_studies.h"

// What the studies of a sample share.
namespace quasiscope {

/// The model, with the materials that [sample] names too.
Model withSampleMaterials(const Model& model);

/// Of such a model; nothing without sample.thickness. Throws InputError.
std::optional<Membrane> evaluateMembrane(const Model& model, double frequency);

/// For such a model, and frequencies up to `top`. Throws InputError, at once for one that is too large for memory.
std::shared_ptr<const Sample> buildSample(const Task& task, const Model& model, bool isTm, double top);

/// The dipole of [ldos], and whether it radiates TM. Throws InputError.
std::pair<DipolePlace, bool> evaluateDipole(const Model& model);

/// "a TM dipole along z at (0, 0) a".
std::string dipoleInWords(const Model& model);

/// Those of a spectrum's key, where the materials are known. Throws InputError.
std::vector<double> evaluateSampleFrequencies(const Model& model, const Key& key);

/// What they all read, besides their own keys.
Keys sampleSolverKeys(const Design& design);

/// Each row of its table has a field, which takes a solve of its own.
class SampleOutcome : public Outcome {
public:
    [[nodiscard]] int fieldCount() const override { return provisional ? 0 : static_cast<int>(table.rows.size()); }
    [[nodiscard]] std::shared_ptr<const FieldSource> field(const Task& task, int number) const override;
    [[nodiscard]] std::vector<std::string> pick(int row) const override;

protected:
    /// Sets `converged`, and adds notes. `accuracy` is the key to loosen.
    void judge(const std::vector<DrivenPoint>& points, const PointRecords& records, const Key& accuracy);
    /// Its frequency, status and degree.
    [[nodiscard]] Json jsonOf(double frequency, bool isConverged, int degree) const;
    /// One value of each point against frequency. The points are the table's rows.
    [[nodiscard]] static Chart::Series curveOf(const std::string& name, int colour,
                                               const std::vector<DrivenPoint>& points, Size value);
    /// Power against direction, in even steps from x, shown while a row is picked.
    static void addPattern(Chart& chart, std::span<const double> powers, int row);

private:
    mutable std::mutex mutex_;
    mutable std::shared_ptr<const FieldSource> last_;
    mutable int lastNumber_ = 0;
};

/// Those that have been solved.
std::vector<DrivenPoint> drivenPointsOf(const PointRecords& records);

/// Gives a field its caption and its status from a row's JSON. `make` is told the row and its degree. Throws InputError
/// if the JSON is not as this program writes it.
std::shared_ptr<const FieldSource> fieldOfSampleRow(const Json& report, const char* list, int number,
                                                    const std::function<FieldSource(const Json&, int)>& make);

} // namespace quasiscope
