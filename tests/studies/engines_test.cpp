#include "core/studies/info_report.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class EnginesTest : public QObject {
    Q_OBJECT

    static Json enginesOf(const std::string& design, const Settings& settings = {}) {
        return infoJson(Task(), *modelOf(design, settings)).at("engines");
    }

    const std::string rods_ = crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.2, epsilon = 12 }");

private slots:
    void infoNamesTheEngineThatTheModesComeFrom() {
        const std::map<std::string, std::string> products{{"plane_waves", "sparse"},
                                                          {"crystal_grids", "fft"},
                                                          {"elements", "factors"},
                                                          {"lanczos", "fft"},
                                                          {"fitted_elements", "factors"}};
        const std::vector<std::tuple<std::string, Settings, std::string>> cases{
            {moire("20, 35, 50"), {"modes.k=[0.2, 0, 0]"}, "plane_waves"},
            {rods_, {"modes.k=X", "modes.polarisation=TM"}, "fitted_elements"},
            {rods_, {"modes.k=[0.5, 0, 0.1]"}, "crystal_grids"},
            {edited(rods_, {"structure.soft_edge=0.1"}),
             {"structure.supercell=[7, 7]", "modes.select=nearest", "modes.frequency=0.45", "modes.polarisation=TM",
              "modes.accuracy=0.05"},
             "elements"},
            {tiling("penrose"), {"modes.k=[0.1, 0, 0]", "modes.polarisation=TM"}, "lanczos"}};
        for (const auto& [design, settings, name] : cases) {
            CHECK_SAME_TEXT(enginesOf(design, settings)["modes"]["name"], name);
            const ModeResult modes = modesOf(design, settings);
            CHECK_SAME_TEXT(modes.product, products.at(name));
            QCOMPARE(!modes.grid.empty(), name == "crystal_grids" || name == "fitted_elements");
            QCOMPARE(modes.approximant != nullptr, name == "lanczos");
        }
    }

    void infoSaysWhatRulesAnEngineOut() {
        CHECK_CONTAINS(enginesOf(rods_, {"basis.N=16"})["modes"]["reason"].dump(), "N or M");
        CHECK_CONTAINS(enginesOf(tiling("penrose"), {"modes.k=[0, 0, 0.1]"})["gaps"]["reason"].dump(),
                       "k leaves the plane");
        CHECK_CONTAINS(enginesOf(tiling("icosahedral"))["dos"]["reason"].dump(), "three dimensions");
        CHECK_SAME_TEXT(enginesOf(stackOf({holeySlab(0.5, "4")}))["transmission"]["name"], "layers");
        // The other studies are still listed when one's keys are at fault.
        const Json partly = enginesOf(rods_, {"gaps.from=0.5", "gaps.to=0.4"});
        QVERIFY(partly.contains("modes") && !partly.contains("gaps"));
    }
};

QUASISCOPE_TEST(EnginesTest)
#include "engines_test.moc"
