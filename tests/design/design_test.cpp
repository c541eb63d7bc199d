#include "core/design/structure_edits.h"
#include "core/engines/fields/fields.h"
#include "core/formats/csv.h"
#include "core/formats/files.h"
#include "core/report/table.h"
#include "core/studies/bands/bands_keys.h"
#include "core/studies/modes/modes.h"
#include "tests/support/checks.h"

#include <QDir>
#include <QStringEncoder>
#include <QTemporaryDir>
#include <unistd.h>

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

const std::string annotated = R"x(# Moiré, 30° twist
title = "A"

[structure] # the lattice
kind = "moire"
euler_deg = [20, # about z
             "acos(4/5)*180/pi", 50]
epsilon = "4 + 0.25*(v1 + v2)"  # weak

[modes]
k = [0.5, 0, 0]
)x";

std::string errorFor(const std::string& text) {
    try {
        evaluateModeRequest(*modelOf(text));
    } catch (const InputError& error) {
        return describeError(error, "d.toml", text);
    }
    return "accepted";
}

std::map<std::string, std::string> entriesOf(const std::string& text) {
    const Design design = parseDesign(text);
    std::map<std::string, std::string> entries;
    for (const auto& [key, value] : design.all()) {
        entries[key->name] = value.spelt();
    }
    for (const Parameter& parameter : design.parameters) {
        entries["parameters." + parameter.name] = parameter.value;
    }
    return entries;
}

} // namespace

class DesignTest : public QObject {
    Q_OBJECT

private slots:
    void everyEncodingReadsTheSame() {
        const QString text = QString::fromStdString(annotated);
        const QString windows = QString(text).replace("\n", "\r\n");
        const auto encoded = [&](QStringEncoder::Encoding encoding, bool mark) -> QByteArray {
            return QStringEncoder(encoding, mark ? QStringEncoder::Flag::WriteBom : QStringEncoder::Flag::Default)
                .encode(windows);
        };
        for (const QByteArray& bytes : {encoded(QStringEncoder::Utf8, true), encoded(QStringEncoder::Utf16LE, true),
                                        encoded(QStringEncoder::Utf16BE, true), encoded(QStringEncoder::Utf16LE, false),
                                        windows.toLatin1(), QString(text).replace('\n', '\r').toUtf8()}) {
            QCOMPARE(decodeText(bytes.toStdString()), annotated);
        }
        CHECK_CONTAINS(refusalOf([] { decodeText(std::string("\x89HDF\0\0\x81", 7)); }), "not a text file");
    }

    void letterCaseDoesNotCount() {
        const auto model = modelOf("[PARAMETERS]\nDepth = 0.5\n[Structure]\nKIND = \"Moiré\"\nEpsilon = \"4 + "
                                   "DEPTH*V1\"\n[basis]\nn = 4\nScheme = \"COLLOCATION\"\n");
        QCOMPARE(permittivityAt(*model->structure, Vector3::Zero()), 5.5);
        QCOMPARE(model->design.integers(basisKeys::points), std::vector<int>{4});
        QVERIFY(evaluateLimits(*model).collocation);
    }

    void errorsGiveFileLineKeyAndRemedy() {
        const std::string base = moire("1, 2, 3");
        CHECK_CONTAINS(errorFor(base + "euler_dg = 1\n"),
                       "d.toml:5: structure.euler_dg: The key 'euler_dg' is unknown here. Did you mean 'euler_deg'?");
        CHECK_CONTAINS(errorFor(base + "[mode]\n"), "Did you mean 'modes'?");
        CHECK_CONTAINS(errorFor(base + "[modes]\nselect = \"lowst\"\n"),
                       "d.toml:6: modes.select: 'lowst' is not one of the choices. Did you mean 'lowest'?");
        CHECK_CONTAINS(errorFor(base + "[modes]\nk = [0,5, 0, 0]\n"), "Decimals take a point");
        CHECK_CONTAINS(errorFor(base + "[modes]\nk = [0,\n\"nope\", 0]\n"), "d.toml:7: modes.k[1]");
        CHECK_CONTAINS(errorFor(base + "[modes]\ncount = 1e9\n"), "limit of 500");
        CHECK_CONTAINS(errorFor(base + "ratio = “2”\n"), "curly quotes");
        CHECK_CONTAINS(errorFor(base + "shift = [−1, 0, 0]\n"), "plain one");
        CHECK_CONTAINS(errorFor(base + "ratio\u00a0= 2\n"), "no-break space");
        CHECK_CONTAINS(errorFor(base + "ratio = 'cos(60°)'\n"), "60*pi/180");
        CHECK_CONTAINS(errorFor(base + "ratio = nan\n"), "not a finite number");
        CHECK_CONTAINS(errorFor("format = 2\nnovelty = 1\n" + base), "newer Quasiscope");
        CHECK_CONTAINS(errorFor(""), "no [structure]");
    }

    void editsKeepCommentsAndFormulas() {
        const std::string text = edited(
            annotated, {"structure.ratio=sqrt(2)", "modes.K=[0, 0, 0.5]", "basis.N=6", "title=Ünï \"x\"", "format=1"});
        QVERIFY(text.find("euler_deg = [20, # about z\n             \"acos(4/5)*180/pi\", 50]\nepsilon = \"4 + "
                          "0.25*(v1 + v2)\"  # weak\nratio = \"sqrt(2)\"\n") != std::string::npos);
        QCOMPARE(parseDesign(text).typed(designKeys::title), "Ünï \"x\"");
        QCOMPARE(parseDesign(text).vector(modesKeys::bloch)[2], "0.5");
        const std::string replaced = edited(text, {"structure.euler_deg=[1, 2, 3]", "structure.ratio="});
        for (const char* comment : {"# Moiré", "# the lattice", "# about z", "# weak"}) {
            CHECK_CONTAINS(replaced, comment);
        }
        QCOMPARE(parseDesign(replaced).structure.ratio, "1");
    }

    void randomEditsMeanWhatTheySayInAnyLayout() {
        const Settings layouts{annotated, "structure = {epsilon = \"2\"} # inline\nmodes.count = 3 # dotted"};
        const Settings keys{"structure.ratio", "modes.accuracy", "basis.M", "parameters.a", "modes.frequency"};
        Random random(1);
        for (std::string text : layouts) {
            const auto comments = std::ranges::count(text, '#');
            std::map<std::string, std::string> expected = entriesOf(text);
            for (int step = 0; step < 150; ++step) {
                const std::string& key = keys[random.below(std::ssize(keys))];
                const std::string value = std::array{"", "0.25", "√2 × é", "7"}[random.below(4)];
                text = withAssignment(text, fmt::format("{}={}", key, value));
                expected[key] = value;
                std::erase_if(expected, [](const auto& entry) { return entry.second.empty(); });
                QCOMPARE(entriesOf(text), expected);
            }
            QCOMPARE(std::ranges::count(text, '#'), comments);
        }
    }

    void editingPTurnsAMoireIntoTheSameProjection() {
        const auto before = modelOf(annotated);
        const auto after = modelOf(withKind(before->design, StructureSpec::Kind::Projection));
        QCOMPARE(after->design.structure.kind, StructureSpec::Kind::Projection);
        CHECK_NEAR(permittivityAt(*after->structure, {1, 2, 3}), permittivityAt(*before->structure, {1, 2, 3}), 1e-14);
    }

    void matricesPasteFromOtherPrograms() {
        const std::vector<TypedVector> expected{{"1", "0", "0"}, {"-0.5", "sqrt(5)", "2"}};
        for (const char* pasted :
             {"1\t-0.5\r\n0\tsqrt(5)\r\n0\t2\r\n", "1\t-0,5\n0\tsqrt(5)\n0\t2", "1;-0,5\n0;sqrt(5)\n0;2",
              "P = [1 -0.5; 0 sqrt(5); 0 2];", "np.array([[1, -0.5],\n [0, sqrt(5)],\n [0, 2]])",
              "[[ 1  -0.5]\n [ 0  sqrt(5)]\n [ 0  2]]", "{{1, -0.5}, {0, sqrt(5)}, {0, 2}}",
              "P =\n\n   1  -0.5\n   0  sqrt(5)\n   0   2\n", "1,-0.5\n0,sqrt(5)\n0,2"}) {
            QVERIFY2(parsePastedMatrix(pasted) == expected, pasted);
        }
        const std::vector<TypedVector> withFunctions = parsePastedMatrix("{{1, Sqrt[2]/2}, {0, ArcCos[Sin[Pi/6]]}}");
        CHECK_NEAR(evaluateConstant("", withFunctions.at(1)[0], {}), std::sqrt(0.5), 1e-15);
        CHECK_NEAR(evaluateConstant("", withFunctions.at(1)[1], {}), pi / 3, 1e-15);
        CHECK_CONTAINS(refusalOf([] { parsePastedMatrix("1,5 2,5\n0 0\n0 0"); }), "decimal");
        CHECK_CONTAINS(refusalOf([] { parsePastedMatrix("1\n2\n3\n4"); }), "transposing");
        CHECK_CONTAINS(refusalOf([] { parsePastedMatrix("1 2\n3"); }), "Row 2");
    }

    void aPathMayBeWrittenAsPapersDo() {
        for (const std::string path : {"G-X-M", "G – X – M", "G → X -> M", "G, X, M"}) {
            CHECK_SAME_TEXT(parseDesign(edited(crystal(), {"bands.path=" + path})).value(bandsKeys::path).spelt(),
                            "[G, X, M]");
        }
        CHECK_CONTAINS(refusalOf([] { parseDesign(edited(crystal(), {"bands.path=GXM"})); }), "G-X-M");
    }

    void aProtectedFileIsNotReplaced() {
        const QTemporaryDir folder;
        const std::filesystem::path path = folder.filePath("design.toml").toStdString();
        writeFile(path, "old");
        std::filesystem::permissions(folder.path().toStdString(), std::filesystem::perms::all);
        std::filesystem::permissions(path, std::filesystem::perms(0444));
        // Nothing is protected from root.
        constexpr uid_t nobody = 65534;
        const bool asRoot = geteuid() == 0;
        QVERIFY(!asRoot || seteuid(nobody) == 0);
        const auto restore = qScopeGuard([asRoot] { QVERIFY(!asRoot || seteuid(0) == 0); });
        QVERIFY_THROWS_EXCEPTION(WriteError, writeFile(path, "new"));
        QCOMPARE(readFile(path, 100), "old");
    }

    void textInACsvNeverBecomesAFormula() {
        const std::string csv =
            formatCsv({{{"name"}, {"value"}}, {{"=1+1", -0.1}, {"a,\"b\"", 1.0 / 3}}}, "title = \"x,=cmd()\"\n");
        QVERIFY(csv.starts_with("name,value\n'=1+1,-0.1\n\"a,\"\"b\"\"\",0.3333333333333333\n# Made by Quasiscope"));
        CHECK_CONTAINS(csv, "# title = \"x%2C=cmd()\"");
    }

    void aFailedWriteLeavesTheOldFileWhole() {
        const QTemporaryDir folder;
        const std::filesystem::path path = folder.filePath("design.toml").toStdString();
        writeFile(path, "old");
        const auto failHalfWay = [&] {
            writeAtomically(path, [](const std::filesystem::path& temporary) {
                std::filesystem::resize_file(temporary, 2);
                throw WriteError("No space left on device");
            });
        };
        QVERIFY_THROWS_EXCEPTION(WriteError, failHalfWay());
        QCOMPARE(readFile(path, 100), "old");
        QCOMPARE(QDir(folder.path()).entryList(QDir::Files | QDir::Hidden).size(), 1);
    }
};

QUASISCOPE_TEST(DesignTest)
#include "design_test.moc"
