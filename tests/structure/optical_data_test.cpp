#include "core/model/materials/material_library.h"
#include "core/numerics/random.h"
#include "tests/support/process.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class OpticalDataTest : public QObject {
    Q_OBJECT

    static Complex indexOf(const OpticalData& data, double micrometres) {
        return std::sqrt(data.permittivity(micrometres));
    }
    static OpticalData tableOf(const std::string& text, TableUnit unit = TableUnit::Unknown) {
        return parseOpticalTable(text, unit, "m.");
    }
    static std::string pageOf(int formula, const std::string& coefficients) {
        return fmt::format("REFERENCES: \"A. Author, <i>J</i>\"\nDATA:\n  - type: formula {}\n    wavelength_range: "
                           "0.3 5\n    coefficients: {}\n"
                           "PROPERTIES:\n  thermal:\n    - type: formula A\n",
                           formula, coefficients);
    }

private slots:
    // The indices that handbooks quote, to their digits.
    void theLibraryHasTheKnownIndices() {
        for (const auto& [name, micrometres, index, tolerance] :
             std::vector<std::tuple<const char*, double, Complex, double>>{{"Si", 1.55, 3.4757, 1e-4},
                                                                           {"Si", 3, 3.430, 2e-3},
                                                                           {"SiO2", 0.5876, 1.4585, 1e-4},
                                                                           {"Si3N4", 1.55, 1.9963, 1e-4},
                                                                           {"Ge", 10, 4.004, 2e-3},
                                                                           {"GaAs", 1.55, 3.370, 5e-3},
                                                                           {"InP", 1.55, 3.167, 3e-3},
                                                                           {"GaN", 0.633, 2.385, 1e-2},
                                                                           {"TiO2", 0.633, 2.584, 2e-3},
                                                                           {"Al2O3", 0.5876, 1.7682, 2e-4},
                                                                           {"LiNbO3", 1.55, 2.211, 1e-3},
                                                                           {"LiNbO3_e", 1.55, 2.138, 1e-3},
                                                                           {"diamond", 0.589, 2.417, 1e-3},
                                                                           {"PMMA", 0.5876, 1.491, 1e-3},
                                                                           {"water", 0.5893, 1.3333, 2e-4},
                                                                           {"Au", 1.55, {0.55, 9.7}, 0.5},
                                                                           {"Ag", 0.633, {0.14, 3.9}, 0.2},
                                                                           {"Al", 0.633, {1.37, 7.4}, 0.3}}) {
            QVERIFY2(std::abs(indexOf(libraryMaterialNamed(name)->data, micrometres) - index) < tolerance, name);
        }
        for (const LibraryMaterial& material : materialLibrary()) {
            QVERIFY(!material.data.credit.empty());
            for (double way = 0; way <= 1 && material.data.permittivity; way += 1.0 / 64) {
                const Complex value =
                    material.data.permittivity(std::lerp(material.data.range[0], material.data.range[1], way));
                QVERIFY2(material.data.absorbs ? value.imag() > 0 : value.imag() == 0 && value.real() > 1,
                         material.name);
            }
        }
    }

    // Each is worked out by hand at λ = 2 µm.
    void eachOfTheNineFormulasIsRead() {
        for (const auto& [formula, coefficients, permittivity] :
             std::vector<std::tuple<int, const char*, double>>{{1, "0.5 1.5 1", 3.5},
                                                               {2, "0.5 1.5 2", 4.5},
                                                               {3, "2 1 -2 0.25 2", 3.25},
                                                               {4, "2 1 2 0.5 -1 3 0 1 1 0.25 1", 5.5},
                                                               {5, "1.5 1 -2", square(1.75)},
                                                               {6, "0.1 0.5 1.25", square(1.6)},
                                                               {7, "1 3.972 15.776784 0.25 0.0625 0.015625", 36},
                                                               {8, "0.1 0.1 2 0.05", 4},
                                                               {9, "2 3 1 4 1 1", 5}}) {
            const OpticalData data = parseOpticalYaml(pageOf(formula, coefficients), "m.");
            CHECK_NEAR(data.permittivity(2).real(), permittivity, 1e-12);
            QCOMPARE(data.credit, "A. Author, J");
        }
        // Its unused term is 0/0 there.
        CHECK_NEAR(parseOpticalYaml(pageOf(4, "5 0.5 0 0.5 1 0 0 0 0"), "m.").permittivity(1).real(), 6, 1e-12);
    }

    void theDatabasesTablesAreTidied() {
        const OpticalData data =
            parseOpticalYaml("DATA:\n  - type: tabulated n\n    data: |\n      2 3\n      1\t1\n      1 2\n      3 3\n"
                             "  - type: tabulated k\n    data: |\n      0.5 -0.01\n      1.5 0.5\n      2.5 0.5\n",
                             "m.");
        QCOMPARE(data.range, (std::array{1.0, 2.5}));
        CHECK_BELOW(std::abs(indexOf(data, 1) - Complex(1.5, 0.25)), 1e-12);
        CHECK_CONTAINS(refusalOf([] { parseOpticalYaml("DATA:\n  - type: tabulated k\n    data: 1 2\n", "m."); }),
                       "k but no n");
        CHECK_CONTAINS(refusalOf([] { parseOpticalYaml("DATA: [", "m."); }), "m.file: The file is not a whole page");
    }

    void aTableIsReadAsItWasSaved() {
        for (const char* text :
             {"wavelength_nm,n,k\n500,1.5,0.1\n700,2.5,0.3\n", "Wavelength (µm);n;k\n0,5;1,5;0,1\n0,7;2,5;0,3\n",
              "My film\n\nk\tn\tLambda [nm]\n0.3\t2.5\t700\n0.1\t1.5\t500\n",
              "# wl (um) n k\n0.5 1.5 0.1\n0.7 2.5 0.3\n",
              "Opt. Const. of film vs. nm\nAngstroms\nnk\n5000 1.5 0.1\n7000 2.5 0.3\n", "500 1.5 -0.1\n700 2.5 -0.3\n",
              "wl,n\n0.5,1.5\n0.7,2.5\n\nwl,k\n0.5,0.1\n0.7,0.3\n", "Wavelength,n,k\nnm,,\n500,1.5,0.1\n700,2.5,0.3\n",
              "Frequency (THz),n,k\n599.584916,1.5,0.1\n428.27494,2.5,0.3\n",
              "Wavenumber (cm-1),Re(eps),Im(eps)\n20000,2.24,0.3\n14285.714,6.16,1.5\n",
              "nm,ε',ε''\n500,2.24,0.3\n700,6.16,1.5\n",
              "Wavelength (nm),n,alpha (1/cm)\n500,1.5,25132.741\n700,2.5,53855.874\n",
              "film\neV\ne1e2\n1.7712028 6.16 1.5\n2.479684 2.24 0.3\n"}) {
            QVERIFY2(std::abs(indexOf(tableOf(text), 0.6) - Complex(2, 0.2)) < 1e-6, text);
        }
    }

    void aTableInDoubtIsRefused() {
        const std::string bare = "0.5 1.5 0\n2.5 1.7 0\n";
        CHECK_CONTAINS(refusalOf([&] { tableOf(bare); }),
                       "m.unit: The file does not say what its first column, from 0.5 to 2.5, is in");
        CHECK_NEAR(tableOf(bare, TableUnit::Electronvolts).range[1], 2.4797, 1e-4);
        CHECK_CONTAINS(refusalOf([] { tableOf("4000 1.5 0\n7000 1.6 0\n"); }), "m.unit");
        CHECK_CONTAINS(refusalOf([] { tableOf("nm;psi;delta\n500;20;100\n600;21;110\n"); }),
                       "not clear what the columns");
        CHECK_CONTAINS(refusalOf([] { tableOf("nm,n,loss\n500,2,9\n600,2,8\n"); }), "not clear what the columns");
        CHECK_CONTAINS(refusalOf([] { tableOf("nm;n\n900;1,5\n1.100;1,6\n"); }), "separator of thousands");
        CHECK_CONTAINS(refusalOf([] { tableOf("nm,n,k\n500,1.5,0\n600,,0\n"); }), "Line 3 has no number for n");
    }

    void aDamagedFileIsReadOrRefused() {
        Random random(8);
        int refused = 0;
        for (int trial = 0; trial < 10 * casesWanted(); ++trial) {
            std::string text = trial % 2 == 0 ? pageOf(4, "2 1 2 0.5 -1 3 0 1 1")
                                              : "Wavelength (nm),n,k\n500,1.5,0.1\n600,2,0.2\n700,2.5,0.3\n";
            const auto place = [&] {
                return static_cast<std::size_t>(random.uniform(0, static_cast<double>(text.size())));
            };
            for (int change = 0; change < 3; ++change) {
                text[place()] = text[place()];
            }
            refused +=
                refusalOf([&] { trial % 2 == 0 ? parseOpticalYaml(text, "") : tableOf(text); }) != "accepted" ? 1 : 0;
        }
        QVERIFY(refused > 0 && refused < 10 * casesWanted());
    }

    void complexFormulasFollowTheUsualRules() {
        const Constants constants{{"g", 0.1}};
        for (const auto& [text, value] :
             std::vector<std::pair<const char*, Complex>>{{"1 - 1/(4 + 0.5i*2)", 1.0 - 1.0 / Complex(4, 1)},
                                                          {"-(1+i)^2", {0, -2}},
                                                          {"2^-2*i", {0, 0.25}},
                                                          {"1e-2i - 1e+1", {-10, 0.01}},
                                                          {"sqrt(-4 + 0i)", {0, 2}},
                                                          {"8/2i/2", {0, -2}},
                                                          {"3 - g*i - 1", {2, -0.1}},
                                                          {"(1+j)^2^2", -4},
                                                          {"max(1, 2)*i", {0, 2}}}) {
            QVERIFY2(std::abs(evaluateComplex("", text, constants) - value) < 1e-14, text);
        }
    }

    void aDesignsOwnNamesHideTheLibrarys() {
        const std::string film = edited(stackOf({"{ thickness = 1, epsilon = 'Si' }"}), {"units.a_nm=500"});
        const auto permittivity = [&](const Settings& settings) {
            return modelOf(film, settings)->stack->layers[0].material.at(0.25).real();
        };
        CHECK_NEAR(permittivity({}), 11.9092, 1e-4);
        CHECK_NEAR(permittivity({"parameters.si=3"}), 3, 0);
        CHECK_NEAR(permittivity({"materials.SI={ n = '1 + 2*f' }"}), 2.25, 1e-15);
        CHECK_NEAR(permittivity({"materials.mix={ epsilon = '(Si + air)/2' }", "structure.layers[0].epsilon=2*mix"}),
                   12.9092, 1e-4);
        CHECK_NEAR(permittivity({"units.materials_at=1550 nm"}), 12.0804, 1e-4);
        CHECK_CONTAINS(refusalOf([&] {
                           permittivity({"materials.si={ epsilon = 'b' }", "materials.b={ epsilon = 'si' }"});
                       }),
                       "in a circle");
        CHECK_CONTAINS(refusalOf([&] { permittivity({"units.a_nm="}); }), "Set units.a_nm");
        CHECK_CONTAINS(refusalOf([&] { pointOf(film, 0.9); }),
                       "Si is known from 1200 to 14000 nm, and not at 555.56 nm");
        CHECK_CONTAINS(refusalOf([&] { pointOf(film, 0.5, {"materials.si={ epsilon = '2 - 0.1i*f' }"}); }),
                       "loss is a positive imaginary part");
    }

    void anUnknownMaterialIsAnsweredWithTheLibrary() {
        for (const std::string name : {"SiN", "Gold"}) {
            CHECK_CONTAINS(
                refusalOf([&] { modelOf("[structure]\nlayers = [{ thickness = 1, epsilon = '" + name + "' }]\n"); }),
                "[materials] or [parameters], or choose from Si, SiO2, Si3N4");
            CHECK_CONTAINS(refusalOf([&] { modelOf("[structure]\nepsilon = '" + name + "'\n"); }), "choose from Si");
        }
    }

    void aResultOutlastsItsMaterialsFile() {
        Sandbox box;
        box.environment.insert("XDG_CACHE_HOME", box.path("cache"));
        box.write("glass.csv", "nm,n\n500,1.5\n2000,1.5\n");
        box.write("d.toml", edited(stackOf({"{ thickness = '250 nm', epsilon = 'glass' }"}),
                                   {"materials.glass={ file = 'glass.csv' }", "units.a_nm=500",
                                    "transmission.frequencies=['1500 nm']"}));
        QCOMPARE(box.cli("transmission d.toml -o r.h5").status, 0);
        box.write("glass.csv", "nm,n\n500,3\n2000,3\n");
        for (int again = 0; again < 2; ++again) {
            const Finished reopened = box.cli("transmission r.h5 --json --set transmission.polarisation=s");
            CHECK_NEAR(reopened.json()["points"][0]["R"].toDouble(), square(1.25 / 3.25), 1e-9);
            QFile::remove(box.path("glass.csv"));
        }
    }
};

QUASISCOPE_TEST(OpticalDataTest)
#include "optical_data_test.moc"
