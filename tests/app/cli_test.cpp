#include "tests/support/checks.h"
#include "tests/support/process.h"

#include <QJsonArray>

using namespace quasiscope;
using namespace quasiscope::test;

class CliTest : public QObject {
    Q_OBJECT

    Sandbox box_;

private slots:
    void initTestCase() {
        box_.write("edge.toml",
                   moire("20, 35, 50") + "[modes]\nk = [0.5, 0, 0]\n[output]\nprobes = [[0, 0, 0], [1, 2, 3]]\n");
    }

    void infoDescribesWithoutSolving() {
        const QJsonObject info =
            box_.cli("info edge.toml --json --set basis.N=6 --set structure.euler_deg=[30,30,30]").json();
        QCOMPARE(info["rank"].toInt(), 5);
        QCOMPARE(info["relations"][0], QJsonArray({4, -2, 1, -4, -2, -1}));
        CHECK_NEAR(info["P"][2][5].toDouble(), std::sqrt(0.75), 1e-15);
        QCOMPARE(info["probes"][0]["epsilon"].toDouble(), 5.5);
        QVERIFY(info["unknowns"].toInt() > 80000 && info["memory_bytes"].toDouble() > 1e6);
        QVERIFY(!box_.cli("info edge.toml --json").json().contains("unknowns"));
    }

    void solvePrintsJsonOrATable() {
        const Finished run = box_.cli("solve edge.toml --json --threads 1 -o modes.csv");
        QCOMPARE(run.status, 0);
        const QJsonObject result = run.json();
        QVERIFY(result["converged"].toBool());
        CHECK_NEAR(result["modes"][2]["frequency"].toDouble(), 0.2540697349505, 3e-7);
        // |H|² from a dense Galerkin solve.
        double squared = 0;
        for (const auto& component : result["modes"][2]["probes"][1]["H"].toArray()) {
            squared += square(component.toArray()[0].toDouble()) + square(component.toArray()[1].toDouble());
        }
        CHECK_NEAR(squared, 1.4624522114275, 0.01);
        CHECK_CONTAINS(box_.read("modes.csv"), fmt::format("\n3,{},", result["modes"][2]["frequency"].toDouble()));
        CHECK_CONTAINS(box_.cli("solve edge.toml").out, "0.25406");
    }

    void exitStatusSaysWhatHappened() {
        const Finished partial = box_.cli("solve edge.toml --json --set basis.max_waves=30");
        QCOMPARE(partial.status, 3);
        QCOMPARE(partial.json()["modes"].toArray().size(), 4);
        QCOMPARE(partial.json()["converged"], QJsonValue(false));
        CHECK_CONTAINS(partial.err, "Not converged");

        for (const char* refused : {"solve edge.toml --set modes.select=lowest", "solve missing.toml",
                                    "solve edge.toml --bogus", "bogus edge.toml", "solve edge.toml --set count"}) {
            const Finished run = box_.cli(refused);
            QCOMPARE(run.status, 2);
            QVERIFY(run.out.empty() && !run.err.empty());
        }
    }

    void itLinksNeitherQtNorVtk() {
        const std::string libraries = box_.run("ldd", {Sandbox::cliPath()}).out;
        CHECK_CONTAINS(libraries, "fftw");
        QVERIFY(libraries.find("Qt") == std::string::npos && libraries.find("vtk") == std::string::npos);
    }
};

QUASISCOPE_TEST(CliTest)
#include "cli_test.moc"
