#include "core/model/layer_keys.h"
#include "core/studies/optimise/optimise_keys.h"
#include "tests/support/checks.h"

#include <QDirIterator>
#include <QRegularExpression>
#include <set>

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

QString textOfFile(const QString& path) {
    QFile file(path);
    return file.open(QIODevice::ReadOnly) ? file.readAll() : QString();
}

std::string valuesInWords(const Key& key) {
    using enum Key::Type;
    static const std::map<Key::Type, std::string> kinds{{Text, "Text"},
                                                        {Flag, "true or false"},
                                                        {Integer, "A whole number"},
                                                        {Constant, "A number"},
                                                        {Number, "A number"},
                                                        {Vector, "Three numbers"},
                                                        {Formula, "A formula"},
                                                        {Formulas, "Three formulas"},
                                                        {Integers, "Whole numbers"},
                                                        {Constants, "Numbers"},
                                                        {Numbers, "Numbers"},
                                                        {Vectors, "Vectors"},
                                                        {Values, "Numbers or a range"},
                                                        {Path, "Names and vectors"},
                                                        {Bounds, "Names with two numbers each"},
                                                        {Matrix, "Three rows of numbers"},
                                                        {Tables, "Tables"}};
    if (!key.options.empty()) {
        return fmt::format("`{}`", fmt::join(key.optionNames(), "`, `"));
    }
    std::string words = kinds.at(key.type);
    words += key.limits.inWords().empty() ? "" : ", " + key.limits.inWords();
    words += *key.unit == 0 ? "" : fmt::format(" ({})", key.unit);
    return words +
           (key.length.most == 1
                ? ""
                : fmt::format("; {}{} of them", key.length.least == key.length.most ? "" : "up to ", key.length.most));
}

/// The key's row in docs/design-file.md.
QString rowInManual(const Key& key) {
    QString meaning = key.help;
    if (key.need.key != nullptr) {
        meaning += QString(" Only with `%1` %2.")
                       .arg(key.need.key->shortName().c_str(), QString(key.need.options).replace(' ', " or "));
    }
    if (key.orNeed.key != nullptr) {
        meaning.insert(meaning.size() - 1,
                       QString(", or `%1` %2").arg(key.orNeed.key->shortName().c_str(), key.orNeed.options));
    }
    meaning.replace('|', "\\|").replace('*', "\\*");
    return QString("| `%1` | %2 | %3 | %4 |\n")
        .arg(key.shortName().c_str(), *key.fallback != 0 ? key.fallback : key.whenAbsent, valuesInWords(key).c_str(),
             meaning);
}

} // namespace

class KeysTest : public QObject {
    Q_OBJECT

private slots:
    void theManualHasEachKeyAsItIsDeclared() {
        const QString header = "| Key | Default | Values | Meaning |\n|---|---|---|---|\n";
        std::map<QString, QString> tables;
        for (const Key* key :
             allKeys() + shapeKeys::all() + layerKeys::all() + groupKeys::all() + materialKeys::all()) {
            const QString table = key->table().c_str();
            tables[table.isEmpty()       ? "Top level"
                   : table == "shape"    ? "Shapes"
                   : table == "layer"    ? "Layers"
                   : table == "group"    ? "Groups of layers"
                   : table == "material" ? "[materials]"
                                         : '[' + table + ']'] += rowInManual(*key);
        }
        const QString path = QUASISCOPE_SOURCE_DIR "/docs/design-file.md";
        const QString manual = textOfFile(path);
        QString expected = manual;
        for (const auto& [heading, rows] : tables) {
            const qsizetype section = expected.indexOf("# " + heading + '\n');
            const qsizetype table = expected.indexOf(header, section);
            QVERIFY2(section >= 0 && table >= 0 && table < expected.indexOf("\n#", section),
                     qPrintable("The manual needs a heading " + heading + ", with a table's header under it."));
            expected.replace(table, expected.indexOf("\n\n", table) + 1 - table, header + rows);
        }
        QCOMPARE(expected.count(header), std::ssize(tables));
        if (qEnvironmentVariableIsSet("QUASISCOPE_ACCEPT_MANUAL")) {
            writeFile(path.toStdString(), expected.toStdString());
        } else {
            QCOMPARE(manual.split('\n'), expected.split('\n'));
        }
    }

    void eachFallbackIsAValueThatItsKeyAccepts() {
        std::set<std::string> names;
        for (const Key* key : allKeys()) {
            QVERIFY2(names.insert(key->name).second && *key->help != 0, key->name);
            const Value fallback = Entries().value(*key);
            const std::string base =
                key == &structureKeys::above || key == &structureKeys::below
                    ? "[structure]\nlayers = [{ thickness = 1, epsilon = 2 }]"
                : key == &structureKeys::phason || key == &structureKeys::network
                    ? "[structure]\ntiling = 'penrose'\nepsilon = 1"
                : key->need.key == &structureKeys::pattern ? "[structure]\npattern = 'stealthy'\nepsilon = 1"
                : key->need.key == &optimiseKeys::symmetry
                    ? "[optimise]\nsymmetry = 'square'"
                    : edited(moire("1, 2, 3"), {"structure.lattice=oblique", "structure.lattice2=oblique"});
            // TOML may spell a number its own way.
            const auto meaning = [&](const Value& value) {
                return key->type == Key::Type::Number ? Value{fmt::to_string(std::stod(value.text))} : value;
            };
            const Design design = parseDesign(fallback.empty() ? base : withEntry(base, *key, fallback));
            QVERIFY2(fallback.empty() || (design.has(*key) && meaning(design.value(*key)) == meaning(fallback)),
                     key->name);
            if (key->type == Key::Type::Number && !fallback.empty()) {
                CHECK_SAME_TEXT(refusalOf([&] { evaluateNumber(*key, fallback.text, {}); }), "accepted");
            }
        }
    }

    void aNumberPastItsLimitsIsRefusedUnderItsKey() {
        for (const auto& [setting, remedy] :
             {std::pair("modes.accuracy=5", "modes.accuracy: 5 is out of range. It must be from 1e-13 to 0.1."),
              std::pair("basis.M=0", "basis.M: 0 is out of range. It must be positive."),
              std::pair("view.level=2", "view.level: 2 is out of range. It must be from 0 to 1."),
              std::pair("structure.shapes=[{shape='level_set', formula='v1', fill=1, epsilon=2}]",
                        "structure.shapes[0].fill: 1 is out of range. It must be between 0 and 1."),
              std::pair("structure.shapes=[{shape='sphere', epsilon=2}]",
                        "structure.shapes[0].radius: This is missing. Give a number that is positive."),
              std::pair("structure.c=2", "structure.c: This key does not apply to the lattice \"cubic\".")}) {
            CHECK_CONTAINS(refusalOf([typed = setting] { evaluateModeRequest(*modelOf(moire("1, 2, 3"), {typed})); }),
                           remedy);
        }
    }

    void aResultGoesStaleWithTheKeysThatItsStudyReads() {
        const std::string base = edited(projection(golden, "4 + d*cos(x1)"), {"parameters.d=1", "sweep.parameter=d"});
        const auto staleIn = [&](const std::string& setting) {
            std::vector<std::string> names;
            for (const Study* study : allStudies()) {
                if (study->inputs(parseDesign(base)) != study->inputs(parseDesign(edited(base, {setting})))) {
                    names.emplace_back(study->name);
                }
            }
            return fmt::to_string(fmt::join(names, " "));
        };
        CHECK_SAME_TEXT(staleIn("view.level=0.3"), "");
        CHECK_SAME_TEXT(staleIn("bands.points=5"), "bands");
        CHECK_SAME_TEXT(staleIn("modes.k=[0.2, 0, 0]"), "modes converge sweep sensitivity q_map");
        CHECK_SAME_TEXT(staleIn("modes.k=[0, 0.2, 0]"),
                        "modes converge bands dos sweep diffraction gaps sensitivity optimise localisation q_map");
        CHECK_SAME_TEXT(staleIn("parameters.d=2"),
                        "modes source converge bands dos transmission diffraction gaps "
                        "find_k sensitivity optimise localisation resonances ldos scattering layout q_map");
    }

    /// The solver names keys in its errors, though it lies below their declarations.
    void everyKeyThatTheSourceSpellsOutIsDeclared() {
        QStringList names;
        QStringList tables;
        for (const Key* key : allKeys()) {
            names << key->name;
            tables << (key->table().empty() ? "view" : key->table().c_str());
        }
        const QRegularExpression spelt(QString("\"((?:%1)\\.\\w+)").arg(tables.join('|')));
        int found = 0;
        for (QDirIterator files(QUASISCOPE_SOURCE_DIR "/core", {"*.cpp"}, QDir::Files, QDirIterator::Subdirectories);
             files.hasNext();) {
            for (const QRegularExpressionMatch& match : spelt.globalMatch(textOfFile(files.next()))) {
                QVERIFY2(names.contains(match.captured(1)), qPrintable(files.fileName() + ": " + match.captured(1)));
                ++found;
            }
        }
        QVERIFY(found > 5);
    }

    void eachFolderCanBeTakenInAtAGlance() {
        for (QDirIterator folders(QUASISCOPE_SOURCE_DIR "/core", QDir::Dirs | QDir::NoDotAndDotDot,
                                  QDirIterator::Subdirectories);
             folders.hasNext();) {
            QVERIFY2(QDir(folders.next()).entryList(QDir::Files).size() <= 32, qPrintable(folders.filePath()));
        }
    }

    void noFolderOfTheCoreUsesOneAboveIt() {
        const QStringList floors{"numerics", "keys",   "model",   "refinement", "engines", "analysis",
                                 "design",   "report", "studies", "formats",    "public"};
        const QRegularExpression included("#include \"(\\w+)/(\\w+)/");
        const QDir core(QUASISCOPE_SOURCE_DIR "/core");
        for (QDirIterator files(core.path(), {"*.cpp", "*.h"}, QDir::Files, QDirIterator::Subdirectories);
             files.hasNext();) {
            const qsizetype own = floors.indexOf(core.relativeFilePath(files.next()).section('/', 0, 0));
            for (const QRegularExpressionMatch& match : included.globalMatch(textOfFile(files.filePath()))) {
                QVERIFY2(match.captured(1) == "core" && floors.indexOf(match.captured(2)) <= own,
                         qPrintable(files.filePath() + ": " + match.captured()));
            }
        }
    }
};

QUASISCOPE_TEST(KeysTest)
#include "keys_test.moc"
