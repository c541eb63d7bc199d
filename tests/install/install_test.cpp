#include "tests/support/checks.h"
#include "tests/support/process.h"

#include <QFileInfo>

using namespace quasiscope::test;

class InstallTest : public QObject {
    Q_OBJECT

    Sandbox box_;

    void cmake(const QStringList& arguments) {
        const Finished run = box_.run(QUASISCOPE_CMAKE, arguments);
        QVERIFY2(run.status == 0, (run.out + run.err).c_str());
    }

private slots:
    void initTestCase() { cmake({"--install", QUASISCOPE_BINARY_DIR, "--prefix", box_.path("prefix")}); }

    void theInstalledProgramSolvesAnInstalledExample() {
        const Finished run =
            box_.run(box_.path("prefix/bin/quasiscope-cli"), {"solve", "prefix/share/quasiscope/examples/moire.toml"});
        QCOMPARE(run.status, 0);
        CHECK_CONTAINS(run.out, " converged");
        QVERIFY(QFileInfo::exists(box_.path("prefix/share/man/man1/quasiscope.1")));
        QVERIFY(QFileInfo::exists(box_.path("prefix/share/doc/quasiscope/docs/design-file.md")));
    }

    void theInstalledModulePassesItsTests() {
#ifdef QUASISCOPE_PYTHON
        box_.environment.insert("PYTHONPATH", box_.path("prefix/lib/python3/dist-packages"));
        const Finished loaded =
            box_.run(QUASISCOPE_PYTHON, {"-c", "import quasiscope; print(open('/proc/self/maps').read())"});
        CHECK_CONTAINS(loaded.out, "/prefix/lib/python3/dist-packages/quasiscope/");
        QVERIFY(loaded.out.find(QUASISCOPE_BINARY_DIR) == std::string::npos);
        const Finished run = box_.run(QUASISCOPE_PYTHON, {"-B", QUASISCOPE_SOURCE_DIR "/tests/python/test_module.py"});
        QVERIFY2(run.status == 0, run.err.c_str());
#else
        QSKIP("The Python module was not built.");
#endif
    }

    void thePackageNeedsThePythonThatItWasBuiltFor() {
#ifdef QUASISCOPE_PYTHON
        const Finished bounds = box_.run(
            QUASISCOPE_PYTHON,
            {"-c",
             "import sys; n = sys.version_info.minor; print(f'python3 (>= 3.{n}), python3 (<< 3.{n + 1})', end='')"});
        QCOMPARE(bounds.status, 0);
        CHECK_CONTAINS(quasiscope::readFile(QUASISCOPE_BINARY_DIR "/CPackConfig.cmake", 1U << 20U), bounds.out);
#else
        QSKIP("The Python module was not built.");
#endif
    }

    void aProgramBuildsAgainstTheInstalledLibrary() {
        const QString source = QUASISCOPE_SOURCE_DIR "/tests/install/consumer";
        cmake({"-S", source, "-B", "consumer", "-G", "Ninja", "-DCMAKE_PREFIX_PATH=" + box_.path("prefix")});
        cmake({"--build", "consumer"});
        const Finished run = box_.run(box_.path("consumer/twist_scan"), {});
        // From a dense Galerkin solve: 0.2433357 and 0.2433361.
        CHECK_CONTAINS(run.out, "20 degrees: f = 0.243336 c/a");
        CHECK_CONTAINS(run.out, "27 degrees: f = 0.243336 c/a");
        CHECK_CONTAINS(run.out, "At kz = 0.5: 15 values of E");
        CHECK_CONTAINS(run.out, "Refused: modes.select");
    }
};

QUASISCOPE_TEST(InstallTest)
#include "install_test.moc"
