// A result of each study, as release 0.1.0 saved it. The files are never made again.
#include "core/formats/result_file.h"
#include "core/numerics/hdf5_file.h"
#include "tests/support/checks.h"

#include <set>

using namespace quasiscope;

class ReleasedResultsTest : public QObject {
    Q_OBJECT

private slots:
    void eachOpensWholeAndStillGivesItsFields() {
        std::set<std::string> studies;
        for (const auto& entry : std::filesystem::directory_iterator(QUASISCOPE_SOURCE_DIR "/tests/data/results-0.1")) {
            const auto outcome = loadResult(Task(), entry.path());
            studies.insert(outcome->study);
            CHECK_SAME_TEXT(outcome->json(Task()).dump(), Hdf5File(entry.path()).readText("report"));
            QVERIFY2(!outcome->table.rows.empty() && !outcome->charts.empty(), entry.path().c_str());
            const auto column = outcome->table.columnNamed("frequency");
            for (int row = 0; row < outcome->fieldCount() && column; ++row) {
                const double listed = std::get<double>(outcome->table.rows.at(row).at(*column));
                CHECK_NEAR(outcome->field(Task(), row)->frequency.value(), listed, 5e-3 * listed);
            }
        }
        QCOMPARE(studies.size(), 12U);
    }
};

QUASISCOPE_TEST(ReleasedResultsTest)
#include "released_results_test.moc"
