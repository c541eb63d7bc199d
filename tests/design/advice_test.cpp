// Settings as messages spell them, and advice that applies.
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class AdviceTest : public QObject {
    Q_OBJECT

    static std::string rod(const std::string& radius, const std::string& more = "") {
        return fmt::format("{{ shape = 'cylinder', radius = {}, epsilon = 12{} }}", radius, more);
    }

    static std::string notesOf(const std::string& study, const std::string& design, const Settings& settings = {}) {
        return reportOf(study, design, settings).at("notes").dump();
    }

private slots:
    void aSettingReachesIntoListsAndKeepsTheRest() {
        const std::string inLine =
            "[structure] # mine\nshapes = [\n  { radius = 0.2 }, # é\n  { radius = 0.1, center = [1, 2] },\n]\n";
        const auto with = [&](const std::string& from, const std::string& to) {
            return std::string(inLine).replace(inLine.find(from), from.size(), to);
        };
        CHECK_SAME_TEXT(withAssignment(inLine, "structure.shapes[1].Radius=r/2"), with("0.1", "\"r/2\""));
        CHECK_SAME_TEXT(withAssignment(inLine, "structure.shapes[0].once=true"), with("0.2", "0.2, once = true"));
        CHECK_SAME_TEXT(withAssignment(inLine, "structure.shapes[1].center[0]=5"), with("[1, 2]", "[5, 2]"));
        CHECK_SAME_TEXT(withAssignment(inLine, "structure.shapes[1].center="), with(", center = [1, 2]", ""));
        CHECK_SAME_TEXT(withAssignment(inLine, "structure.shapes[0]="), with("{ radius = 0.2 }, ", ""));
        const std::string headed =
            "[structure]\n[[structure.layers]]\nthickness = 1 # a\n[[structure.layers]]\nthickness = 2\n";
        CHECK_SAME_TEXT(withAssignment(headed, "structure.layers[1].epsilon=4"), headed + "epsilon = 4\n");
        CHECK_CONTAINS(refusalOf([&] { withAssignment(inLine, "structure.shapes[2].radius=1"); }),
                       "structure.shapes[0] to structure.shapes[1]");
        CHECK_CONTAINS(refusalOf([&] { withAssignment(inLine, "modes.k[0]=1"); }), "The design has no modes");
    }

    void anErrorBlamesTheSettingOrTheFilesOwnLine() {
        const std::string text = "[structure]\nepsilon = 1\nshapes = [\n" + rod("0.2") + ",\n" + rod("-1") + "]\n";
        const Settings settings{"modes.count=2", "structure.shapes[0].radius=-3"};
        CHECK_SAME_TEXT(describeError(InputError("structure.shapes[0].radius", "Bad."), "d.toml", text, settings),
                        "--set structure.shapes[0].radius: Bad.");
        CHECK_SAME_TEXT(describeError(InputError("structure.shapes[1].radius", "Bad."), "d.toml", text, settings),
                        "d.toml:5: structure.shapes[1].radius: Bad.");
        CHECK_SAME_TEXT(describeError(InputError("gaps.to", "Bad."), "d.toml", text, settings),
                        "d.toml: gaps.to: Bad.");
    }

    void decimalCommasAreBlamedOnlyWhereTheyCouldBe() {
        CHECK_CONTAINS(refusalOf([] { modelOf(crystal(), {"modes.k=[0,5, 0, 0]"}); }), "Decimals take a point");
        const std::string many =
            refusalOf([] { modelOf(stackOf(std::vector<std::string>(10001, "{ thickness = 1, epsilon = 2 }"))); });
        CHECK_CONTAINS(many, "the limit of 10000");
        QVERIFY(many.find("Decimals") == std::string::npos);
    }

    void anErrorAndItsGoalNeverLookEqual() {
        CHECK_SAME_TEXT(errorBesideGoal(0.02004, 0.02), "2.004e-02, not 2.000e-02");
        CHECK_SAME_TEXT(errorBesideGoal(0.031, 0.02), "3.1e-02, not 2.0e-02");
    }

    void noResultAsksForBothLessAndMoreAccuracy() {
        const std::string notes =
            notesOf("gaps", tiling("penrose"),
                    {"modes.polarisation=TM", "basis.max_waves=15000", "gaps.accuracy=0.004", "gaps.min_percent=0.5"});
        CHECK_CONTAINS(notes, "ask for less accuracy");
        CHECK_CONTAINS(notes, "Not listed");
        QVERIFY(notes.find("finer gaps.accuracy") == std::string::npos);
    }

    void aShapeThatIsWhollyHiddenIsNoted() {
        const auto hides = [](const std::string& design, const Settings& settings = {}) {
            return notesOf("diffraction", design, settings).find("structure.shapes[0] is wholly hidden") !=
                   std::string::npos;
        };
        const auto rods = [](const std::string& first, const std::string& second) {
            return crystalWith("lattice = 'square'", first + ", " + second);
        };
        QVERIFY(hides(rods(rod("0.02"), rod("0.3"))));
        QVERIFY(!hides(rods(rod("0.3"), rod("0.02"))));
        QVERIFY(!hides(rods(rod("0.3001"), rod("0.3"))));
        QVERIFY(hides(rods(rod("0.1", ", once = true"), rod("0.2")), {"structure.supercell=[3, 3]"}));
        QVERIFY(!hides(rods(rod("0.1"), rod("0.2", ", once = true")), {"structure.supercell=[3, 3]"}));
        QVERIFY(!hides(rods(rod("0.02"), rod("0.3", ", lattice = 2")),
                       {"structure.kind=moire", "structure.euler_deg=[20, 0, 0]"}));
        CHECK_CONTAINS(
            notesOf("transmission",
                    stackOf({"{ thickness = 0.2, epsilon = 1, shapes = [" + rod("0.1") + ", " + rod("0.2") + "] }"}),
                    {"transmission.frequencies=[0.2]"}),
            "structure.layers[0].shapes[0] is wholly hidden");
    }

    void numbersThatLookLikeNanometresAreNoted() {
        const std::string film = stackOf({"{ thickness = 0.22, epsilon = 12 }"});
        CHECK_CONTAINS(notesOf("transmission", film, {"transmission.frequencies=[1550]", "units.a_nm=500"}),
                       "write \\\"1550 nm");
        CHECK_CONTAINS(
            notesOf("transmission", film, {"transmission.frequencies=[0.3]", "structure.layers[0].thickness=220"}),
            "structure.layers[0].thickness is 220 lattice constants");
        CHECK_CONTAINS(
            refusalOf([] { reportOf("gaps", crystalWith("lattice = 'square'", rod("0.2")), {"gaps.to=1550"}); }),
            "looks like nanometres");
        CHECK_CONTAINS(notesOf("diffraction", crystalWith("lattice = 'cubic'", rod("0.2", ", height = 220"))),
                       "structure.shapes[0].height is 220");
        // With a of 1 nm, these are meant.
        CHECK_SAME_TEXT(
            notesOf("transmission", film, {"transmission.frequencies=['1/1550']", "structure.layers[0].thickness=220"}),
            "[]");
    }

    void aParameterNeverTakesTheColumnOfAResult() {
        const std::string design =
            "[parameters]\nhigh = 12\nfrequencies = 0.2\n" +
            crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 'frequencies', epsilon = 'high' }");
        const auto outcome =
            runStudy(*findStudy("sweep"),
                     {Task(), modelOf(design, {"modes.polarisation=TM", "sweep.of=optimise",
                                               "sweep.parameter=frequencies", "sweep.values=[0.2]",
                                               "optimise.parameters={ high = [8, 13], frequencies = [0.19, 0.2] }",
                                               "optimise.starts=2", "units.a_nm=500"})});
        const Table& table = outcome->table;
        const auto cell = [&](const char* name) {
            return std::get<double>(table.rows.at(0).at(table.columnNamed(name).value()));
        };
        CHECK_NEAR(cell("parameters.high"), 13, 1e-6);
        CHECK_NEAR(cell("high"), 0.42, 0.02);
        const Json best = fullJson(Task(), *outcome).at("points").at(0).at("best");
        QCOMPARE(best.at("parameters").size(), 2U);
    }

    void aSweepWhoseResultCannotFitIsRefusedAtOnce() {
        const std::string design = "[parameters]\nd = 0.2\n" + stackOf({"{ thickness = 'd', epsilon = 4 }"});
        const std::string range = "{ from = 0.1, to = 1, points = 100000 }";
        CHECK_CONTAINS(refusalOf([&] {
                           reportOf("sweep", design,
                                    {"transmission.frequencies=" + range, "sweep.of=transmission", "sweep.parameter=d",
                                     "sweep.values=" + range});
                       }),
                       "1e+10 rows");
    }
};

QUASISCOPE_TEST(AdviceTest)
#include "advice_test.moc"
