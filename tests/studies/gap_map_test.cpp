#include "tests/support/crystals.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

const std::string rodsToMap =
    edited(crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 'r', epsilon = 'high' }"),
           {"parameters.r=0.2", "parameters.high=12", "sweep.parameter=r", "sweep.of=gaps", "gaps.to=0.6"});

std::shared_ptr<const Outcome> sweepOf(const Settings& settings) {
    const Task task;
    return runStudy(*findStudy("sweep"), {task, modelOf(rodsToMap, settings)});
}

} // namespace

class GapMapTest : public QObject {
    Q_OBJECT

private slots:
    void theMapOfSquareRodsPeaksWhereTheBandGapDoes() {
        const auto map = sweepOf({"sweep.values=[0.1, 0.19, 0.28]"});
        const Json report = map->json(Task());
        QVERIFY(map->converged && report["widest"].is_null());
        // MPB gives these. At the one k of a sweep of modes, thin rods would seem to have 41%.
        CHECK_NEAR(report["points"][0]["tm_gaps"][0]["percent"], 17.0, 0.6);
        CHECK_NEAR(report["tm_widest"]["percent"], 39.2, 0.4);
        QCOMPARE(report["tm_widest"]["value"].get<double>(), 0.19);
        const Chart& chart = map->charts.front();
        CHECK_SAME_TEXT(chart.name, "Gap map");
        QCOMPARE(chart.marks.size(), 1U);
        QCOMPARE(chart.marks[0].low, 0.19);
        QVERIFY(chart.series[0].colour != chart.series[1].colour);
    }

    void twoParametersMakeAHeatMap() {
        const auto map = sweepOf({"modes.polarisation=TM", "sweep.values=[0.19, 0.45]", "sweep.parameter2=high",
                                  "sweep.values2=[2, 12]", "gaps.min_percent=20"});
        const std::vector<double>& widths = map->charts.front().map.value().values;
        QCOMPARE(widths.size(), 4U);
        CHECK_NEAR(widths[2], 39.2, 0.4);
        QCOMPARE(widths[0] + widths[1] + widths[3], 0.0);
    }

    void theAutomaticRangeKeepsToValidStructures() {
        const Json report =
            sweepOf({"sweep.of=diffraction", "sweep.parameter=high", "sliders.high=[-6, 13]"})->json(Task());
        QVERIFY(report["points"].size() > 5);
        for (const Json& point : report["points"]) {
            QVERIFY(point["value"] > 0 && !point.contains("error"));
        }
    }

    void aPointOfAnyStudyIsThatStudyAlone() {
        const Settings question{"modes.polarisation=TM", "modes.count=2", "bands.points=4", "find_k.frequency=0.2"};
        for (const auto& [study, list] : {std::pair("bands", "points"), std::pair("find_k", "crossings")}) {
            const Json swept = reportOf("sweep", edited(rodsToMap, question),
                                        {std::string("sweep.of=") + study, "sweep.values=[0.15, 0.2]"});
            QVERIFY(!swept["points"][1][list].empty());
            CHECK_SAME_TEXT(swept["points"][1][list].dump(), reportOf(study, rodsToMap, question)[list].dump());
        }
    }

    void aSweepOfModesKeepsItsFieldAndCallsNothingAGap() {
        const auto sweep = sweepOf({"sweep.of=modes", "sweep.values=[0.1, 0.2]", "modes.k=X", "modes.polarisation=TM"});
        QVERIFY(sweep->json(Task())["points"][0]["gap_percent"] > 0);
        const auto callsItAGap = [](const std::string& words) {
            return QString::fromStdString(words).contains("gap", Qt::CaseInsensitive);
        };
        for (const Chart& chart : sweep->charts) {
            QVERIFY(!callsItAGap(chart.name + chart.y.title()));
        }
        for (const Table::Column& column : sweep->table.columns) {
            QVERIFY(!callsItAGap(column.heading()));
        }
    }
};

QUASISCOPE_TEST(GapMapTest)
#include "gap_map_test.moc"
