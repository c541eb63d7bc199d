#include "tests/support/checks.h"
#include "tests/support/process.h"

#include <QDirIterator>
#include <QJsonArray>
#include <QProcess>

#include <csignal>

using namespace quasiscope;
using namespace quasiscope::test;

class RobustnessTest : public QObject {
    Q_OBJECT

    Sandbox box_;
    Finished unbroken_;

    [[nodiscard]] qsizetype pointsKept() const { return box_.linesUnder("cache"); }

    /// Two ranks, each with its own arguments. A job that hangs ends with another status than any of ours.
    [[nodiscard]] Finished onTwoRanks(const QString& first, const QString& second) const {
        const QStringList common{"-n", "1", Sandbox::cliPath()};
        return box_.run("timeout", QStringList{"40", "mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl",
                                               "self,vader"} +
                                       common + first.split(' ') + QStringList(":") + common + second.split(' '));
    }

    /// Each of that many ranks runs a shell script, in which $0 is the program.
    [[nodiscard]] Finished scriptOnRanks(const QString& ranks, const QString& script) const {
        return box_.run("timeout", {"40", "mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl",
                                    "self,vader", "-n", ranks, "sh", "-c", script, Sandbox::cliPath()});
    }

    [[nodiscard]] bool hasMpi() const {
        return box_.run("ldd", {Sandbox::cliPath()}).out.find("libmpi") != std::string::npos;
    }

private slots:
    void initTestCase() {
        box_.environment.insert("XDG_CACHE_HOME", box_.path("cache"));
        box_.write("sweep.toml", edited(moire("0, 0, 0"),
                                        {"modes.k=[0.02, 0.03, 0.5]", "modes.accuracy=1e-7", "sweep.parameter=alpha",
                                         "sweep.values={from = 10, to = 45, points = 36}"}));
        unbroken_ = box_.cli("sweep sweep.toml --json");
        QCOMPARE(unbroken_.status, 0);
        QCOMPARE(unbroken_.json()["points"].toArray().size(), 36);
        QCOMPARE(pointsKept(), 0);
    }

    void aKilledSweepResumesToTheSameResult() {
        for (const int signal : {SIGKILL, SIGINT}) {
            QProcess process;
            process.setProcessEnvironment(box_.environment);
            process.start(Sandbox::cliPath(), {"sweep", box_.path("sweep.toml"), "--threads", "1"});
            QTRY_VERIFY_WITH_TIMEOUT(pointsKept() >= 2, 60000);
            kill(static_cast<pid_t>(process.processId()), signal);
            QVERIFY(process.waitForFinished());
            QVERIFY(pointsKept() < 36);
            QCOMPARE(process.readAllStandardError().contains("Finished points are kept"), signal == SIGINT);

            // As if the kill had come in the middle of a line.
            QFile torn(QDirIterator(box_.path("cache"), QDir::Files, QDirIterator::Subdirectories).next());
            QVERIFY(torn.resize(torn.size() - 20));
            const Finished resumed = box_.cli("sweep sweep.toml --json");
            CHECK_CONTAINS(resumed.err, "came from an earlier run");
            QVERIFY(resumed.out == unbroken_.out);
        }
    }

    void twoMpiProcessesGiveTheSameResult() {
        if (!hasMpi()) {
            QSKIP("Built without MPI.");
        }
        box_.write("copy.toml", "# Another node's copy.\n" + box_.read("sweep.toml"));
        const Finished run = onTwoRanks("sweep sweep.toml --json", "sweep copy.toml --json");
        QVERIFY2(run.status == 0, run.err.c_str());
        QVERIFY(run.out == unbroken_.out);
    }

    void ranksThatDifferOrFailEndTheJobAndSayWhy() {
        if (!hasMpi()) {
            QSKIP("Built without MPI.");
        }
        for (const auto& [second, message] :
             {std::pair("sweep sweep.toml --set structure.ratio=1.1", "different designs"),
              {"solve sweep.toml", "different designs, commands"},
              {"sweep missing.toml", "Rank 1: missing.toml"},
              {"sweep sweep.toml -o nowhere/x.csv", "Rank 1: "}}) {
            const Finished run = onTwoRanks("sweep sweep.toml", second);
            QVERIFY2(run.status == 2 && run.out.empty(), second);
            CHECK_CONTAINS(run.err, message);
        }
        const Finished both =
            onTwoRanks("bands sweep.toml --set bands.path=G-Q", "bands sweep.toml --set bands.path=G-Q");
        QCOMPARE(both.status, 2);
        QCOMPARE(QString::fromStdString(both.err).count("no point named"), 1);
        const Finished unshared = onTwoRanks("solve sweep.toml", "solve sweep.toml");
        QVERIFY(unshared.status == 0 && !unshared.out.empty());
        CHECK_CONTAINS(unshared.err, "the other is idle");
    }

    void aRankWithNoWorkHangsNoOther() {
        if (!hasMpi()) {
            QSKIP("Built without MPI.");
        }
        for (const char* idle : {"--version", "sweep --help", "sweep sweep.toml --bogus"}) {
            QCOMPARE(onTwoRanks("sweep sweep.toml", idle).status, 2);
        }
        QCOMPARE(onTwoRanks("--version", "--version").status, 0);
    }

    void aRankMayCallTheProgramAgain() {
        if (!hasMpi()) {
            QSKIP("Built without MPI.");
        }
        for (const char* ranks : {"1", "2"}) {
            const Finished run = scriptOnRanks(
                ranks, R"("$0" --version >&2 && "$0" sweep sweep.toml --json && "$0" info sweep.toml >&2; exit $?)");
            QVERIFY2(run.status == 0, run.err.c_str());
            // The first call with work is shared, so it prints once.
            QVERIFY(run.out == unbroken_.out);
        }
    }

    void aPlaceThatCannotBeWrittenIsRefusedBeforeSolving() {
        for (const char* option :
             {"-o /proc/result.h5", "-o nowhere/result.csv", "--checkpoint /proc/points", "--checkpoint sweep.toml"}) {
            const Finished run = box_.cli(QString("sweep sweep.toml ") + option);
            QVERIFY2(run.status == 2 && run.out.empty() && !run.err.starts_with("sweep.toml"), run.err.c_str());
            CHECK_CONTAINS(run.err, QString(option).section(' ', 1).toStdString());
        }
    }

    void aLongStepShowsProgressAndCanBeStopped() {
        // One solve of 4000 unknowns, which reports nothing and takes many minutes.
        box_.write("wide.toml", "[structure]\nlayers = [{ thickness = 3, epsilon = 'sin(x) + sin(2*x) > 0.3 ? 12 : 1' "
                                "}]\n[basis]\nmax_waves = "
                                "5000\n[transmission]\nfrequencies = [120]\n");
        QProcess process;
        process.setProcessEnvironment(box_.environment);
        process.setReadChannel(QProcess::StandardError);
        process.start(Sandbox::cliPath(), {"transmission", box_.path("wide.toml")});
        QVERIFY(process.waitForReadyRead(60000));
        CHECK_CONTAINS(process.readAllStandardError().toStdString(), "%");
        process.terminate();
        QVERIFY(process.waitForFinished());
        CHECK_CONTAINS(process.readAllStandardError().toStdString(), "Interrupted");
    }

    void theSearchForPolesReadsNothingPastItsMatrices() {
        box_.write("film.toml",
                   "[structure]\nlayers = [{ thickness = 0.6, epsilon = 12 }]\n[modes]\nk = [0.9, 0]\ncount = 1\n");
        const Finished run =
            box_.run("valgrind", {"-q", "--error-exitcode=9", "--undef-value-errors=no", "--redzone-size=1024",
                                  Sandbox::cliPath(), "solve", "film.toml", "--threads", "1"});
        QVERIFY2(run.status == 0, run.err.c_str());
    }

    void theOpenMpBuildOfTheBlasStartsNoThreadsOfItsOwn() {
        const QString folder = "/usr/lib/x86_64-linux-gnu/openblas-openmp";
        if (!QFile::exists(folder)) {
            QSKIP("That build is not installed.");
        }
        Sandbox box;
        box.environment.insert("LD_LIBRARY_PATH", folder);
        // OpenMP then names each thread of a parallel region as it starts.
        box.environment.insert("OMP_DISPLAY_AFFINITY", "true");
        box.environment.insert("OMP_AFFINITY_FORMAT", "an OpenMP thread");
        box.environment.insert("OMP_NUM_THREADS", "2");
        CHECK_CONTAINS(box.run("ldd", {Sandbox::cliPath()}).out, folder.toStdString());
        box.write("slab.toml", "[structure]\nlayers = [{ thickness = 0.2, epsilon = '4 + cos(x) + sin(y)' "
                               "}]\n[transmission]\nfrequencies = [0.3, 0.4, 0.5, "
                               "0.6]\naccuracy = 1e-7\n");
        const Finished run = box.cli("transmission slab.toml");
        QVERIFY2(run.status == 0 && run.err.find("OpenMP") == std::string::npos, run.err.c_str());
    }

    void aLockedResultIsNotCalledDamaged() {
        QCOMPARE(box_.cli("solve sweep.toml -o locked.h5").status, 0);
        const Finished run = box_.run("flock", {"locked.h5", Sandbox::cliPath(), "solve", "locked.h5"});
        QCOMPARE(run.status, 2);
        CHECK_CONTAINS(run.err, "Another program has locked");
    }

    void gapsAreTheSameWhenResumedOrShared() {
        box_.write("gaps.toml", edited(shipped("gallery/16-twisted-rods.toml"), {"gaps.min_percent=10"}));
        const Finished whole = box_.cli("gaps gaps.toml --json");
        QCOMPARE(whole.status, 0);

        QProcess process;
        process.setProcessEnvironment(box_.environment);
        process.start(Sandbox::cliPath(), {"gaps", box_.path("gaps.toml"), "--threads", "1"});
        QTRY_VERIFY_WITH_TIMEOUT(pointsKept() >= 20, 60000);
        kill(static_cast<pid_t>(process.processId()), SIGINT);
        QVERIFY(process.waitForFinished());
        const Finished resumed = box_.cli("gaps gaps.toml --json");
        CHECK_CONTAINS(resumed.err, "came from an earlier run");
        QVERIFY(resumed.out == whole.out);

        QVERIFY(!hasMpi() || onTwoRanks("gaps gaps.toml --json", "gaps gaps.toml --json").out == whole.out);
    }

    void anInterruptedMembraneKeepsItsModes() {
        box_.write("twisted.toml", edited(shipped("gallery/33-twisted-membrane.toml"),
                                          {"modes.accuracy=1e-5", "modes.count=4", "basis.max_waves=4000"}));
        QProcess process;
        process.setProcessEnvironment(box_.environment);
        process.setReadChannel(QProcess::StandardError);
        process.start(Sandbox::cliPath(), {"solve", box_.path("twisted.toml"), "--json", "--threads", "1"});
        QByteArray progress;
        while (!progress.contains("Refining") && process.waitForReadyRead(100000)) {
            progress += process.readAllStandardError();
        }
        kill(static_cast<pid_t>(process.processId()), SIGINT);
        QVERIFY(process.waitForFinished());
        const QJsonObject report = Finished{.out = process.readAllStandardOutput().toStdString()}.json();
        QVERIFY(!report["converged"].toBool(true));
        CHECK_NEAR(report.value("modes")[0]["frequency"].toDouble(), 0.272, 0.01);
    }

    void aDecimalCommaLocaleChangesNoNumber() {
        const Finished made = box_.run("localedef", {"-i", "de_DE", "-f", "UTF-8", box_.path("de_DE.UTF-8")});
        QVERIFY2(made.status == 0, made.err.c_str());
        Sandbox german;
        german.environment.insert("LOCPATH", box_.path(""));
        german.environment.insert("LC_ALL", "de_DE.UTF-8");
        CHECK_SAME_TEXT(german.run("locale", {"decimal_point"}).out, ",\n");
        const QString command = "solve " + box_.path("sweep.toml") + " --set structure.ratio=1.5*0.75 -o modes.csv";
        CHECK_SAME_TEXT(german.cli(command).out, box_.cli(command).out);
        CHECK_SAME_TEXT(german.read("modes.csv"), box_.read("modes.csv"));
    }

    void workPastAMemoryLimitIsRefusedWithASizeThatFits() {
        const auto underLimit = [&](const QString& settings) {
            return box_.run("sh",
                            {"-c", "ulimit -v 1500000; exec \"$0\" " + settings + " --threads 2", Sandbox::cliPath()});
        };
        const Finished source =
            underLimit("source " QUASISCOPE_SOURCE_DIR "/resources/examples/paper-2.toml --set basis.N=16");
        QCOMPARE(source.status, 2);
        CHECK_CONTAINS(source.err, "would fit");
        const QString fitting = QString::fromStdString(source.err).section("N = ", 1).section(' ', 0, 0);
        QCOMPARE(underLimit("source " QUASISCOPE_SOURCE_DIR "/resources/examples/paper-2.toml --set basis.N=" + fitting)
                     .status,
                 0);

        const Finished modes =
            underLimit("solve " QUASISCOPE_SOURCE_DIR "/resources/gallery/11-diamond.toml --set basis.N=400");
        QCOMPARE(modes.status, 2);
        CHECK_CONTAINS(modes.err, "would fit");
    }

    void aTightAddressSpaceEndsInAnAnswerOrAMessage() {
        for (const int megabytes : {150, 250, 400, 700}) {
            // A hang would pass the limit on processor time.
            const QString limits = QString("ulimit -v %1; ulimit -t 20; ").arg(1000 * megabytes);
            const Finished run =
                box_.run("sh", {"-c", limits + "exec \"$0\" solve sweep.toml --threads 8", Sandbox::cliPath()});
            QVERIFY2(run.status == 0 || (megabytes < 400 && run.err.find("Raise ulimit -v") != std::string::npos),
                     run.err.c_str());
        }
    }

    void anOversizedDesignIsRefused() {
        box_.write("large.toml", std::string(maxDesignBytes + 1, '#'));
        const Finished run = box_.cli("info large.toml");
        QCOMPARE(run.status, 2);
        CHECK_CONTAINS(run.err, "limit");
    }
};

QUASISCOPE_TEST(RobustnessTest)
#include "robustness_test.moc"
