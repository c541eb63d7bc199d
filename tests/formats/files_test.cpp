// Each format is read back by a program that is not ours.
#include "core/formats/result_file.h"
#include "tests/support/checks.h"
#include "tests/support/process.h"

#include <QJsonArray>

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

/// The numbers in a text, in order.
std::vector<double> numbersIn(const std::string& text) {
    std::vector<double> numbers;
    for (const QString& word : QString::fromStdString(text).simplified().split(' ', Qt::SkipEmptyParts)) {
        numbers.push_back(word.toDouble());
    }
    return numbers;
}

} // namespace

class FilesTest : public QObject {
    Q_OBJECT

    Sandbox box_;
    QJsonObject solved_;

    /// Debian's own Python, which has Debian's h5py.
    [[nodiscard]] Finished python(const QString& code) const {
        return box_.run("/usr/bin/python3", {"-c", "import h5py, numpy\n" + code});
    }

    void compareWithProbe(const std::vector<double>& numbers, const char* field, double tolerance) {
        QCOMPARE(numbers.size(), 6U);
        for (int entry = 0; entry < 6; ++entry) {
            CHECK_NEAR(numbers[entry], solved_.value("modes")[1]["probes"][0][field][entry / 2][entry % 2].toDouble(),
                       tolerance);
        }
    }

private slots:
    void initTestCase() {
        box_.environment.insert("XDG_CACHE_HOME", box_.path("cache"));
        // The probe is the view grid's point (2, 7, 3).
        box_.write("d.toml", edited(crystal(), {"title==1+1 <b>é", "units.a_nm=500", "modes.count=3", "view.mode=2",
                                                "view.low=[-1, -5, 0]", "view.high=[4, 5, 4]", "view.points=11",
                                                "output.probes=[[1, 2, 3]]"}));
        const Finished run = box_.cli("solve d.toml --json -o r.h5 -o r.mpb.h5 -o r.epsilon.h5 -o r.csv");
        QVERIFY2(run.status == 0, run.err.c_str());
        solved_ = run.json();
    }

    void h5pySumsTheCoefficientsToTheProbe() {
        const Finished run =
            python("f = h5py.File('r.h5'); q = f['indices'][:] @ f['generators'][:] + f['k'][:]\n"
                   "assert abs(q - f['wavevectors'][:]).max() < 1e-14 and 'é' in f['design'][()].decode()\n"
                   "print(*(numpy.exp(1j * q @ [1, 2, 3]) @ (f['coefficients'][1] @ [1, 1j])).view(float))");
        QVERIFY2(run.status == 0, run.err.c_str());
        compareWithProbe(numbersIn(run.out), "H", 1e-12);
    }

    void mpbsToolsReadTheField() {
        std::vector<double> numbers;
        for (const char* name : {"x.r", "x.i", "y.r", "y.i", "z.r", "z.i"}) {
            const Finished run = box_.run("h5totxt", {"-x", "2", "-y", "7", "-z", "3", QString("r.mpb.h5:") + name});
            numbers.push_back(numbersIn(run.out).at(0));
        }
        compareWithProbe(numbers, "E", 1e-7);
        CHECK_NEAR(numbersIn(box_.run("h5totxt", {"-x", "2", "-y", "7", "-z", "3", "r.epsilon.h5:data"}).out).at(0),
                   7 + 2 * cos(1) + 2 * cos(2) + 1.5 * sin(4), 1e-12);
        QCOMPARE(box_.run("h5topng", {"-z", "1", "-o", "slice.png", "r.mpb.h5:y.r"}).status, 0);
        QVERIFY(box_.read("slice.png").starts_with("\x89PNG"));
    }

    void csvHasFullPrecisionAndPhysicalUnits() {
        const Finished run = python("t = numpy.genfromtxt('r.csv', delimiter=',', names=True, encoding='utf-8'); "
                                    "print(t['frequency'][1], t['frequency_thz'][1], t['wavelength_nm'][1])");
        const std::vector<double> numbers = numbersIn(run.out);
        QVERIFY2(numbers.size() == 3, run.err.c_str());
        QVERIFY(numbers[0] == solved_.value("modes")[1]["frequency"].toDouble());
        CHECK_NEAR(numbers[1], numbers[0] * 299792458 / 500e-9 / 1e12, 1e-10);
        CHECK_NEAR(numbers[2], 500 / numbers[0], 1e-9);
    }

    void aResultReopensAsItWasSaved() {
        QCOMPARE(box_.cli("solve r.h5 --json -o again.h5").json(), solved_);
        QVERIFY(box_.read("again.h5") == box_.read("r.h5"));
        for (const char* study : {"bands", "gaps", "dos", "sweep", "source", "converge", "diffraction"}) {
            box_.write("s.toml", edited(projection(golden, "4 + d*(cos(x1) + cos(x2))"),
                                        {"parameters.d=0.5", "basis.N=8", "modes.select=strongest",
                                         "modes.k=[0.3, 0, 0]", "bands.points=4", "dos.samples=16", "dos.waves=8",
                                         "dos.accuracy=1", "dos.broadening=0.05", "sweep.parameter=d",
                                         "sweep.values=[0.1, 0.2]", "source.g=[0, 0, \"cos(x)\"]"}));
            const Finished first = box_.cli(QString("%1 s.toml -o s.h5").arg(study));
            QVERIFY2(first.status == 0, first.err.c_str());
            CHECK_SAME_TEXT(formatTable(loadResult(Task(), box_.path("s.h5").toStdString())->table), first.out);
        }
    }

    void filesOfEachReleasedFormatStillOpen() {
        const auto result = loadResult(Task(), QUASISCOPE_SOURCE_DIR "/tests/data/format-1.h5");
        QCOMPARE(result->fieldCount(), 4);
        QCOMPARE(result->charts.size(), 2U);
        CHECK_NEAR(*result->field(Task(), 0)->frequency, 0.2462671514221, 2e-5);
        CHECK_NEAR(result->field(Task(), 2)->waves.at(Task(), {1, 2, 3}).squaredNorm(), 1.4624522114275, 0.03);
        const auto design = modelOf(readDesignText(QUASISCOPE_SOURCE_DIR "/tests/data/format-1.toml"));
        QCOMPARE(design->design.structure.shapes.size(), 4U);
        QCOMPARE(design->design.view.camera.size(), 10U);
        QCOMPARE(design->structure->rank(), 6);
    }

    void aSavedFieldKnowsWhetherItConverged() {
        QCOMPARE(box_.cli("solve d.toml --set basis.max_waves=20 -o rough.h5").status, 3);
        for (const auto& [name, converged] : {std::pair("r.h5", true), std::pair("rough.h5", false)}) {
            QCOMPARE(loadResult(Task(), box_.path(name).toStdString())->field(Task(), 1)->converged, converged);
        }
    }

    void damagedForeignAndNewerResultsAreRefused() {
        const auto refusal = [&](const char* name) {
            return refusalOf([&] { loadResult(Task(), box_.path(name).toStdString()); });
        };
        const std::string whole = box_.read("r.h5");
        for (const std::size_t length : {std::size_t{0}, std::size_t{100}, whole.size() / 2, whole.size() - 1}) {
            box_.write("cut.h5", whole.substr(0, length));
            CHECK_CONTAINS(refusal("cut.h5"), "cut short");
        }
        CHECK_CONTAINS(refusal("r.mpb.h5"), "not a Quasiscope result");
        for (const auto& [change, reason] :
             {std::pair("f['quasiscope_format'][()] = 2", "newer Quasiscope"),
              std::pair("del f['coefficients']", "damaged"), std::pair("f['wavevectors'][0, 0] = numpy.nan", "damaged"),
              std::pair("f['display'][()] = b'[]'", "damaged")}) {
            box_.write("other.h5", whole);
            QCOMPARE(python(QString("f = h5py.File('other.h5', 'r+'); %1; f.close()").arg(change)).status, 0);
            CHECK_CONTAINS(refusal("other.h5"), reason);
        }
    }

    void aFullDiskLeavesTheOldFileWhole() {
        const std::string before = box_.read("r.h5");
        const Finished run =
            box_.run("sh", {"-c", "ulimit -f 8; exec \"$0\" solve d.toml -o r.h5", Sandbox::cliPath()});
        QCOMPARE(run.status, 1);
        CHECK_CONTAINS(run.err, "The old file is unchanged");
        QVERIFY(box_.read("r.h5") == before);
    }
};

QUASISCOPE_TEST(FilesTest)
#include "files_test.moc"
