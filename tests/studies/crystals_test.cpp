#include "core/studies/modes/modes.h"
#include "core/studies/study_list.h"
#include "tests/support/crystals.h"
#include "tests/support/registry.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

/// The k of a uniform film's lowest guided mode, in air, from tan(κd/2) = ratio·γ/κ. The ratio is ε for TM, else 1.
double guidedByFilm(double frequency, double permittivity, double thickness, double ratio) {
    double low = frequency;
    double high = frequency * std::sqrt(permittivity);
    for (int halving = 0; halving < 60; ++halving) {
        const double k = (low + high) / 2;
        const double inside = std::sqrt(permittivity * square(frequency) - square(k));
        (pi * inside * thickness > std::atan(ratio * std::sqrt(square(k) - square(frequency)) / inside) ? low : high) =
            k;
    }
    return low;
}

std::string rodsOn(const std::string& cell, const std::string& permittivity = "12") {
    return crystalWith(cell, "{ shape = 'cylinder', radius = 0.2, epsilon = " + permittivity + " }");
}

} // namespace

class CrystalsTest : public QObject {
    Q_OBJECT

private slots:

    void aFilmGuidesAsTheoryHasIt() {
        // Its faces lie on no plane of any grid.
        const std::string film =
            crystalWith("lattice = 'tetragonal'\nc = 9", "{ shape = 'block', size = [inf, inf, 0.437], epsilon = 12 }");
        for (const auto& [parity, ratio] : {std::pair("even", 1.0), std::pair("odd", 12.0)}) {
            const double frequency = ratio > 1 ? 0.3 : 0.17;
            const Json found = reportOf("find_k", film,
                                        {fmt::format("find_k.frequency={}", frequency), "modes.count=1",
                                         fmt::format("modes.parity={}", parity)})["crossings"];
            QVERIFY(found.size() == 1 && found[0]["guided"] && found[0]["converged"]);
            CHECK_NEAR(found[0]["distance"], guidedByFilm(frequency, 12, 0.437, ratio),
                       2 * found[0]["error"].get<double>());
            CHECK_BELOW(found[0]["error"], 3e-3);
        }
        const std::string onGlass =
            edited(film, {"structure.shapes=[{ shape = 'block', size = [inf, inf, 4], center = [0, 0, -2], epsilon = "
                          "2.25 }, { shape = 'block', size = [inf, inf, 0.437], epsilon = 12 }]",
                          "modes.k=[1.3, 0]"});
        const Json modes = reportOf("modes", onGlass);
        CHECK_NEAR(modes["light_line"], 0.3 / 1.5, 1e-9);
        CHECK_CONTAINS(modes["notes"].dump(), "above the light line");
        CHECK_CONTAINS(refusalOf([&] { modesOf(onGlass, {"modes.parity=even"}); }),
                       "modes.parity: The structure changes");
        CHECK_CONTAINS(refusalOf([&] { modesOf(film, {"modes.parity=even", "modes.k=[0.1, 0, 0.1]"}); }), "kz is 0");
        CHECK_CONTAINS(refusalOf([&] { reportOf("gaps", film, {"modes.parity=even"}); }), "bands study");
        QVERIFY(!reportOf("modes", rodsOn("lattice = 'tetragonal'")).contains("light_line"));
    }

    void theErrorsOfRandomSharpCrystalsHold() {
        Random random(14);
        const int cases = casesWanted(10);
        double worst = 0;
        int beyond = 0;
        for (int trial = 0; trial < cases; ++trial) {
            const bool holes = trial % 2 == 0;
            const std::string design =
                edited(crystalWith(
                           fmt::format("lattice = 'oblique'\nb = {}\nangle_deg = {}", random.uniform(1, 1.4),
                                       random.uniform(60, 100)),
                           fmt::format("{{ shape = '{}', size = [{}, {}, inf], euler_deg = [{}, 0, 0], epsilon = {} }}",
                                       trial % 3 == 0 ? "block" : "ellipsoid", random.uniform(0.2, 0.9),
                                       random.uniform(0.2, 0.9), random.uniform(0, 180),
                                       holes            ? "1"
                                       : trial % 4 == 1 ? "13"
                                                        : "[13, 6, 9]"),
                           holes ? "13" : "1"),
                       {fmt::format("modes.k=[{}, {}]", random.uniform(0, 0.5), random.uniform(0, 0.5))});
            const ModeResult usual = modesOf(design);
            QVERIFY2(usual.converged, design.c_str());
            // A plain grid, which is neither averaged widely nor extrapolated.
            const std::vector<double> fine = modesOf(design, {"basis.N=320", "modes.accuracy=1e-5"}).frequencies();
            double ratio = 0;
            for (std::size_t mode = 0; mode < fine.size(); ++mode) {
                ratio = worseOf(ratio, std::abs(usual.modes[mode].eigenvalue / square(fine[mode]) - 1) /
                                           usual.modes[mode].errorEstimate);
            }
            worst = worseOf(worst, ratio);
            beyond += ratio > 1 ? 1 : 0;
        }
        qInfo("%d of %d pass their estimates, the worst by a factor of %.2f", beyond, cases, worst);
        CHECK_BELOW(worst, 2);
    }

    void cornersThatTouchGetTheErrorThatTheyHave() {
        // To long waves a checkerboard has the geometric mean of its two ε (Keller, 1964; Dykhne, 1971).
        for (const double high : {12.0, 30.0, 100.0}) {
            const Mode mode =
                modesOf(crystalWith("lattice = 'square'",
                                    fmt::format("{{ shape = 'block', size = ['sqrt(0.5)', 'sqrt(0.5)', inf], euler_deg "
                                                "= [45, 0, 0], epsilon = {} }}",
                                                high)),
                        {"modes.k=[0.002, 0]", "modes.polarisation=TE", "modes.count=1", "basis.max_waves=70000"})
                    .modes.at(0);
            const double error = std::abs(mode.eigenvalue * std::sqrt(high) / square(0.002) - 1);
            CHECK_BELOW(error, 1.5 * mode.errorEstimate);
            QVERIFY(!mode.converged || error < 0.02);
        }
    }

    void aFibreIsFollowedAlongItsAxis() {
        // The characteristic equation of a step-index fibre gives this index for HE11.
        const Json found =
            reportOf("find_k",
                     crystalWith("vectors = [[40, 0], [0, 40]]",
                                 "{ shape = 'cylinder', radius = 4.1, epsilon = '1.4492^2' }", "'1.444^2'"),
                     {"find_k.frequency=1/1.55", "modes.count=1"})["crossings"];
        QVERIFY(found.size() == 1 && found[0]["guided"]);
        CHECK_NEAR(found[0]["effective_index"], 1.44623, 1e-4);
    }

    void aLongCellKeepsThePairAtItsCorner() {
        const std::string slab = designsInManual("from-mpb.md").at(2);
        for (const char* grid : {"basis.N=", "basis.N=16"}) {
            const std::vector<double> found = modesOf(slab, {"modes.k=K", "modes.count=3", grid}).frequencies();
            CHECK_NEAR(found.at(2) / found.at(1), 1, 5e-5);
        }
    }

    void aSupercellFoldsTheBands() {
        const Settings polarised{"modes.polarisation=TE", "modes.count=1"};
        std::vector<double> folded;
        for (const double shift : {0.0, -1.0 / 3, 1.0 / 3}) {
            folded.push_back(modesOf(edited(rodsOn("lattice = 'rectangular'"), polarised),
                                     {fmt::format("modes.k=[{}, 0.1]", 0.1 + shift)})
                                 .frequencies()
                                 .at(0));
        }
        const ModeResult whole = modesOf(edited(rodsOn("lattice = 'rectangular'\nsupercell = [3, 1]"), polarised),
                                         {"modes.k=[0.1, 0.1]", "modes.count=3"});
        CHECK_BELOW(worstDifference(whole.frequencies(), folded), 1e-3);
        CHECK_CONTAINS(refusalOf([] { modelOf(rodsOn("lattice = 'square'\nsupercell = [2, 2, 2]")); }),
                       "structure.supercell");
    }

    void aDefectTrapsLightInTheGapOfATilingOrATwist() {
        const std::string twist = "[structure]\nlattice = 'square'\neuler_deg = [30, 0, 0]\nepsilon = 1\n";
        // The gaps are those of the gaps study.
        for (const auto& [design, solids, low, high] :
             {std::tuple(tiling("ammann-beenker"), "{ shape = 'cylinder', radius = 0.18, epsilon = 12 }", 0.304, 0.463),
              std::tuple(twist,
                         "{ shape = 'cylinder', radius = 0.2, epsilon = 8.9 }, { shape = 'cylinder', radius = 0.1, "
                         "epsilon = 8.9, lattice = 2 }",
                         0.319, 0.390)}) {
            const Json report = reportOf(
                "modes", design,
                {fmt::format("structure.shapes=[{}, {{ shape = 'cylinder', radius = 0.25, epsilon = 1, once = true }}, "
                             "{{ shape = 'cylinder', radius = 0.08, epsilon = 8.9, once = true }}]",
                             solids),
                 "modes.select=nearest", fmt::format("modes.frequency={}", (low + high) / 2), "modes.count=1",
                 "modes.polarisation=TM", "output.probes=[[0, 0, 0]]"});
            const Json& mode = report["modes"][0];
            QVERIFY(report["converged"] && mode["frequency"] > 1.02 * low && mode["frequency"] < 0.98 * high &&
                    mode["ipr"] > 10);
            const Json& field = mode["probes"][0]["E"][2];
            QVERIFY(std::hypot(field[0].get<double>(), field[1].get<double>()) > 5);
            CHECK_CONTAINS(report["notes"].dump(), "approximant of");
        }
    }

    void teAndTmWorkOnAnyLatticeThatIsUniformAlongZ() {
        const Settings question{"modes.polarisation=TE", "modes.k=[0.3, 0.2]"};
        const std::vector<double> planar = modesOf(rodsOn("lattice = 'triangular'"), question).frequencies();
        CHECK_BELOW(worstDifference(modesOf(rodsOn("lattice = 'hexagonal'"), question).frequencies(), planar), 1e-9);
        CHECK_BELOW(
            worstDifference(modesOf(rodsOn("lattice = 'triangular'"), {"modes.parity=even", question[1]}).frequencies(),
                            planar),
            1e-9);
        const std::string spheres =
            crystalWith("lattice = 'cubic'", "{ shape = 'sphere', radius = 0.2, epsilon = 12 }");
        CHECK_CONTAINS(refusalOf([&] { modesOf(spheres, question); }), "uniform along z");
    }

    void rodsOnOneLatticeOfAMoireAreACrystal() {
        const std::string twist =
            edited(rodsOn("lattice = 'square'"), {"structure.kind=moire", "structure.euler_deg=[20, 0, 0]"});
        CHECK_CONTAINS(modelOf(twist)->structure->rankInWords(), "periodic, since");
        CHECK_BELOW(worstDifference(modesOf(twist).frequencies(), modesOf(rodsOn("lattice = 'square'")).frequencies()),
                    1e-9);
        CHECK_SAME_TEXT(modelOf(moire("20, 35, 50", "1"))->structure->rankInWords(), "uniform");
        CHECK_CONTAINS(modelOf(twist, {"basis.N=4"})->structure->rankInWords(), "but solved in rank 4");
    }

    void aUniformTensorHasItsTwoIndices() {
        // Uniaxial, with ε = 9 along (1, 1, 0) and 4 across it.
        const std::string medium =
            projection(golden, "[[6.5, 2.5, 0], [2.5, 6.5, 0], [0, 0, 4 + 1e-9*cos(x1)*cos(x2)]]");
        const std::vector<double> exact{0.2 * std::sqrt(0.5 / 4 + 0.5 / 9), 0.1};
        const Settings where{"modes.k=[0.2, 0]", "modes.count=2"};
        CHECK_BELOW(worstDifference(modesOf(medium, where).frequencies(), exact), 1e-8);
        const Medium prepared = gridMedium(modelOf(medium)->structure, false);
        std::vector<double> lines;
        for (const auto& line : SpectralFunction(Task(), prepared).at({0.2, 0, 0}, 9, std::nullopt)) {
            if (line.weight > 0.5) {
                lines.push_back(line.frequency);
            }
        }
        CHECK_BELOW(worstDifference(lines, exact), 1e-8);
        // ∇×(ε⁻¹∇×u) + u = g for u = ẑ cos x, whose curl is along y.
        const Json source = reportOf("source", medium,
                                     {"source.g=['0', '0', '(1 + 6.5/36)*cos(x1)']",
                                      "source.exact=['0', '0', 'cos(x1)']", "source.kappa=1", "basis.N=6"});
        CHECK_BELOW(source["error_max"], 1e-8);
    }

    void largeCellsTakeTensorsToo() {
        // The holes' tensor has the background's trace, so no scalar shows them.
        const std::string cell = crystalWith(
            "lattice = 'square'", "{ shape = 'cylinder', radius = 0.33, epsilon = [[3, 1, 0], [1, 2, 0], [0, 0, 13]] }",
            "[8, 9, 1]");
        for (const char* polarisation : {"modes.polarisation=TE", "modes.polarisation=TM"}) {
            const double frequency =
                modesOf(cell, {polarisation, "modes.k=[0.02, 0.01]", "modes.count=2"}).frequencies().at(1);
            const ModeResult folded =
                modesOf(cell, {polarisation, "modes.k=[0.02, 0.01]", "structure.supercell=6", "modes.select=nearest",
                               "modes.count=12", fmt::format("modes.frequency={}", frequency), "modes.accuracy=0.02"});
            CHECK_SAME_TEXT(folded.product, "factors");
            // That mode is the one that is not folded from elsewhere, so it alone has any weight.
            CHECK_NEAR(std::ranges::max(folded.modes, {}, &Mode::weight).frequency / frequency, 1, 0.01);
        }
        const std::string tilted = crystalWith(
            "lattice = 'square'", "{ shape = 'cylinder', radius = 0.3, epsilon = [[9, 0, 3], [0, 5, 0], [3, 0, 7]] }");
        const Settings longWave{"modes.k=[0.1, 0]", "modes.count=2"};
        const ModeResult peaks = modesOf(edited(tilted, longWave), {"structure.supercell=3", "modes.select=strongest"});
        CHECK_BELOW(worstDifference(peaks.frequencies(), modesOf(tilted, longWave).frequencies()), 0.01);
    }

    void aCountThatCutsEqualModesSaysSo() {
        const auto notesWith = [](int count) {
            return reportOf("modes", rodsOn("lattice = 'square'"),
                            {"modes.k=M", "modes.polarisation=TM", fmt::format("modes.count={}", count)})["notes"]
                .dump();
        };
        CHECK_CONTAINS(notesWith(2), "Raise modes.count");
        QVERIFY(notesWith(3).find("Raise modes.count") == std::string::npos);
    }

    void aPickedKKeepsItsMeaningInEitherBasis() {
        const auto model =
            modelOf(rodsOn("lattice = 'triangular'"), {"modes.k_basis=reciprocal", "modes.k=['2/3', '1/3', 0.2]"});
        const Vector3 corner(2.0 / 3, 0, 0.2);
        CHECK_BELOW((evaluateBloch(*model) - corner).norm(), 1e-15);
        CHECK_BELOW(
            (evaluateBloch(*modelOf(model->design.text, {assignmentOfBloch(*model, corner / 2)})) - corner / 2).norm(),
            1e-14);
        CHECK_CONTAINS(refusalOf([&] { modesOf(model->design.text, {"modes.k=Q"}); }),
                       "modes.k: This lattice has no point");
    }

    void longWavesConvergeHoweverNearTheCentre() {
        // Along layers, E sees the mean of ε.
        const std::string layers = projection("[[1], [0], [0]]", "5 + 3*cos(x1)");
        for (const double k : {1e-5, 1e-7, 1e-9}) {
            const std::string where = fmt::format("modes.k=[{}, 0]", k);
            const ModeResult smooth = modesOf(layers, {where});
            QVERIFY(smooth.converged);
            CHECK_NEAR(smooth.modes[0].frequency / k, 1 / std::sqrt(5.0), 1e-6);
            for (const char* grid : {"basis.N=", "basis.N=48"}) {
                const ModeResult sharp = modesOf(rodsOn("lattice = 'square'"), {where, grid});
                QVERIFY(sharp.converged);
                CHECK_NEAR(sharp.modes[0].frequency / k * std::sqrt(1 + 11 * pi * 0.04), 1, 1e-3);
            }
        }
    }

    void progressNeverFalls() {
        std::vector<double> fractions;
        const Task task(1, [&](double fraction, const std::string&) { fractions.push_back(fraction); });
        runStudy(*findStudy("modes"), {task, modelOf(crystal())});
        QVERIFY(fractions.size() > 5 && std::ranges::is_sorted(fractions) && !std::signbit(fractions.front()));
    }
};

QUASISCOPE_TEST(CrystalsTest)
#include "crystals_test.moc"
