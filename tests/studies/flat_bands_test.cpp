#include "core/analysis/bands/flat_bands.h"
#include "core/studies/bands/twist_cell.h"
#include "core/studies/study_list.h"
#include "tests/support/crystals.h"

using namespace quasiscope;
using namespace quasiscope::test;

class FlatBandsTest : public QObject {
    Q_OBJECT

    /// At which the site (m, m + 1) of one triangular lattice meets the site (m + 1, m) of the other.
    static double commensurateDegrees(int m) { return std::acos(1 - 0.5 / (3 * m * m + 3 * m + 1)) * 180 / pi; }

    /// Three points, with a mode of band 10 + n at each of the n-th list's frequencies.
    static std::vector<BandPoint> pathOf(const std::vector<std::array<double, 3>>& bands) {
        std::vector<BandPoint> points(3);
        for (std::size_t place = 0; place < 3; ++place) {
            points[place] = {{},
                             Vector3(0.01 * static_cast<double>(place), 0, 0),
                             0.01 * static_cast<double>(place),
                             std::array{"Γ", "M", "K"}[place]};
            for (std::size_t band = 0; band < bands.size(); ++band) {
                if (bands[band][place] > 0) {
                    points[place].modes.push_back({.frequency = bands[band][place],
                                                   .polarisation = Polarisation::TM,
                                                   .band = static_cast<Size>(10 + band),
                                                   .lastChange = 1e-4,
                                                   .volume = 2});
                }
            }
        }
        return points;
    }

    const std::string twist_ = edited(
        shipped("gallery/24-flat-band.toml"),
        {"bands.points=7", "parameters.twist=acos(60.5/61)*180/pi", "modes.frequency=0.475", "modes.count=5",
         "sweep=", R"(structure.shapes=[{ shape = "cylinder", radius = 0.15, epsilon = 12, lattice = "both" }])"});

private slots:
    void aTwistGoesToTheNearestAngleWithOnePeriodInItsCell() {
        for (const auto& [typed, m] : {std::pair(12.0, 2), {9.0, 3}, {4.5, 7}, {2.66, 12}, {-6.1, 5}, {1.1, 30}}) {
            const auto cell = twistCellOf(*modelOf(twist_, {fmt::format("parameters.twist={}", typed)}));
            QVERIFY2(cell, std::to_string(typed).c_str());
            CHECK_NEAR(cell->degrees, std::copysign(commensurateDegrees(m), typed), 1e-9);
            QCOMPARE(cell->cells, 3 * m * m + 3 * m + 1);
            QVERIFY(cell->model->structure->isPeriodic());
            QVERIFY(modelOf(twist_, {cell->assignment})->structure->isPeriodic());
        }
        const auto square = twistCellOf(*modelOf(twist_, {"structure.lattice=square", "parameters.twist=16"}));
        QVERIFY(square);
        CHECK_NEAR(square->degrees, std::asin(7.0 / 25) * 180 / pi, 1e-9);
        QVERIFY(!twistCellOf(*modelOf(twist_)));
        QVERIFY(!twistCellOf(*modelOf(twist_, {"parameters.twist=5", "modes.select=strongest"})));
    }

    void bandsThatTouchAreOneGroup() {
        const auto flat = findFlatBands(
            pathOf({{0.28, 0.29, 0.285}, {0.3, 0.3001, 0.3002}, {0.3005, 0.3003, 0.3002}, {0.31, 0.32, 0.33}}), 0.3);
        QCOMPARE(flat.size(), 1U);
        QCOMPARE(flat[0].bands, (std::array<Size, 2>{11, 12}));
        CHECK_NEAR(flat[0].width.value, 5e-4, 1e-12);
        CHECK_NEAR(flat[0].gaps[0].value, 0.01, 1e-12);
        CHECK_NEAR(flat[0].gaps[1].value, 0.0095, 1e-12);
        QCOMPARE(flat[0].corner, 2U);
        QVERIFY(!flat[0].gapIsLowerBound[0] && !flat[0].gapIsLowerBound[1]);
    }

    void aNeighbourThatIsNotSolvedLeavesOnlyABound() {
        const auto flat = findFlatBands(pathOf({{0.296, 0.295, 0.294}, {0.3, 0.3001, 0.3002}, {0, 0, 0}}), 0.3);
        QCOMPARE(flat.size(), 1U);
        QVERIFY(!flat[0].gapIsLowerBound[0] && flat[0].gapIsLowerBound[1]);
        CHECK_NEAR(flat[0].gaps[1].value, 0.304 - 0.3002, 1e-12);
        // Nothing is known of what lies above a band that is itself the farthest from the target.
        QCOMPARE(findFlatBands(pathOf({{0.299, 0.299, 0.299}, {0.305, 0.3051, 0.3052}}), 0.3).back().bands[1], 10);
    }

    void aFlatBandsFiguresHoldOnAHigherDegree() {
        const std::string design = edited(twist_, {"parameters.twist=13", "modes.frequency=0.46"});
        const Json usual = reportOf("bands", design);
        const Json fine = reportOf("bands", design, {"modes.accuracy=1e-6"});
        QCOMPARE(usual["twist_cell"]["cells"].get<int>(), 19);
        CHECK_CONTAINS(usual["notes"].dump(), "13.174°");
        QVERIFY(!usual["flat_bands"].empty());
        QCOMPARE(usual["flat_bands"].size(), fine["flat_bands"].size());
        for (std::size_t number = 0; number < fine["flat_bands"].size(); ++number) {
            const Json& own = usual["flat_bands"][number];
            const Json& better = fine["flat_bands"][number];
            for (const std::string name : {"frequency", "width", "gap_below", "gap_above", "velocity", "mode_volume"}) {
                CHECK_NEAR(own[name].get<double>(), better[name].get<double>(), own[name + "_error"].get<double>());
            }
            // The rotations about K leave a single mode no direction to go in.
            if (own["first_band"] == own["last_band"]) {
                CHECK_BELOW(own["velocity"].get<double>(), own["velocity_error"].get<double>());
            }
        }
    }

    void aSweepPlotsTheWidthAgainstThePeriodicAngles() {
        const auto model = modelOf(twist_, {"study=sweep", "sweep.of=bands", "sweep.parameter=twist",
                                            "sweep.values=[13, 7.4]", "bands.points=4"});
        const auto outcome = runStudy(studyOf(model->design), {Task(), model});
        const Chart& chart = outcome->charts.front();
        QCOMPARE(chart.name, "Flat bands");
        const auto [least, most] = std::ranges::minmax(chart.series.back().points, {}, &Chart::Point::x);
        CHECK_NEAR(least.x, commensurateDegrees(4), 1e-9);
        CHECK_NEAR(most.x, commensurateDegrees(2), 1e-9);
        CHECK_CONTAINS(outcome->headline, "twist = 7.341");
    }

    void theGallerysAngleIsADipInTheWidth() {
        const Json points =
            reportOf("sweep", shipped("gallery/24-flat-band.toml"), {"sweep.values=[7.34, 6.01, 5.09]"})["points"];
        const auto narrowestAt = [&](int point) -> const Json& {
            const Json& bands = points[point].at("flat_bands");
            return *std::min_element(bands.begin(), bands.end(),
                                     [](const Json& one, const Json& other) { return one["width"] < other["width"]; });
        };
        const auto widthAt = [&](int point, double errors) {
            const Json& band = narrowestAt(point);
            return band["width"].get<double>() + errors * band["width_error"].get<double>();
        };
        CHECK_BELOW(50 * widthAt(1, 1), std::min(widthAt(0, -1), widthAt(2, -1)));
        const std::string design = shipped("gallery/24-flat-band.toml");
        CHECK_NEAR(frequenciesOf(reportOf("modes", design)).at(parseDesign(design).view.mode - 1),
                   narrowestAt(1)["frequency"].get<double>(), 1e-3);
    }
};

QUASISCOPE_TEST(FlatBandsTest)
#include "flat_bands_test.moc"
