#include "core/formats/files.h"
#include "tests/support/checks.h"
#include "tests/support/registry.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

/// A formula in p and q, and what C++ makes of it.
struct Operation {
    const char* text;
    double (*truth)(double, double);
};

double truthOf(bool condition) {
    return condition ? 1 : 0;
}

const std::vector<Operation> operations{
    {"sin(p)", [](double p, double) { return std::sin(p); }},
    {"cos(p)", [](double p, double) { return std::cos(p); }},
    {"tan(p)", [](double p, double) { return std::tan(p); }},
    {"asin(p)", [](double p, double) { return std::asin(p); }},
    {"acos(p)", [](double p, double) { return std::acos(p); }},
    {"atan(p)", [](double p, double) { return std::atan(p); }},
    {"sinh(p)", [](double p, double) { return std::sinh(p); }},
    {"cosh(p)", [](double p, double) { return std::cosh(p); }},
    {"tanh(p)", [](double p, double) { return std::tanh(p); }},
    {"asinh(p)", [](double p, double) { return std::asinh(p); }},
    {"acosh(p)", [](double p, double) { return std::acosh(p); }},
    {"atanh(p)", [](double p, double) { return std::atanh(p); }},
    {"exp(p)", [](double p, double) { return std::exp(p); }},
    {"log(p)", [](double p, double) { return std::log(p); }},
    {"log2(p)", [](double p, double) { return std::log2(p); }},
    {"log10(p)", [](double p, double) { return std::log10(p); }},
    {"sqrt(p)", [](double p, double) { return std::sqrt(p); }},
    {"abs(p)", [](double p, double) { return std::abs(p); }},
    {"erf(p)", [](double p, double) { return std::erf(p); }},
    {"floor(p)", [](double p, double) { return std::floor(p); }},
    {"ceil(p)", [](double p, double) { return std::ceil(p); }},
    {"round(p)", [](double p, double) { return std::round(p); }},
    {"rint(p)", [](double p, double) { return std::rint(p); }},
    {"ln(p)", [](double p, double) { return std::log(p); }},
    {"np.round(p)", [](double p, double) { return std::nearbyint(p); }},
    {"sign(p)", [](double p, double) { return truthOf(p > 0) - truthOf(p < 0); }},
    {"atan2(p, q)", [](double p, double q) { return std::atan2(p, q); }},
    {"pow(p, q)", [](double p, double q) { return std::pow(p, q); }},
    {"p^q", [](double p, double q) { return std::pow(p, q); }},
    {"-p^2", [](double p, double) { return -p * p; }},
    {"p^3 - q^4", [](double p, double q) { return std::pow(p, 3) - std::pow(q, 4); }},
    {"p^0 + q^1", [](double p, double q) { return std::pow(p, 0) + q; }},
    {"2^-p", [](double p, double) { return std::exp2(-p); }},
    {"p^2^q", [](double p, double q) { return std::pow(p, std::exp2(q)); }},
    {"mod(p, q)", [](double p, double q) { return p - q * std::floor(p / q); }},
    {"min(p, q, 1)",
     [](double p, double q) {
         return std::min({p, q, 1.0});
     }},
    {"max(p, q)", [](double p, double q) { return std::max(p, q); }},
    {"sum(p, q, 1)", [](double p, double q) { return p + q + 1; }},
    {"avg(p, q)", [](double p, double q) { return (p + q) / 2; }},
    {"p - q - 2", [](double p, double q) { return p - q - 2; }},
    {"3 - 2*p + p/4", [](double p, double) { return 3 - 2 * p + p / 4; }},
    {"(2 - p)*3 - (q + 1)/2", [](double p, double q) { return (2 - p) * 3 - (q + 1) / 2; }},
    {"p/q/2*p", [](double p, double q) { return p / q / 2 * p; }},
    {"p*p*2 - -q", [](double p, double q) { return p * p * 2 + q; }},
    {"p < q", [](double p, double q) { return truthOf(p < q); }},
    {"p <= q", [](double p, double q) { return truthOf(p <= q); }},
    {"p > q", [](double p, double q) { return truthOf(p > q); }},
    {"p >= q", [](double p, double q) { return truthOf(p >= q); }},
    {"p == q", [](double p, double q) { return truthOf(p == q); }},
    {"p != q", [](double p, double q) { return truthOf(p != q); }},
    {"p && q", [](double p, double q) { return truthOf(p != 0 && q != 0); }},
    {"p || q", [](double p, double q) { return truthOf(p != 0 || q != 0); }},
    {"p < 1 && q || p == q", [](double p, double q) { return truthOf((p < 1 && q != 0) || p == q); }},
    {"0 < p < q", [](double p, double q) { return truthOf(0 < p && p < q); }},
    {"p ? q : 3", [](double p, double q) { return p != 0 ? q : 3; }},
    {"max(p || 0, 0.5 && q) ? 2*p : q ? 1 : -1", [](double p, double q) { return p != 0 || q != 0 ? 2 * p : -1; }},
};

} // namespace

class FormulasTest : public QObject {
    Q_OBJECT

private slots:
    void aLongSeriesHasTheValuesOfItsWaves() {
        Random random(4);
        const std::vector<std::string> names{"x1", "x2", "x3", "x4", "v1"};
        for (int trial = 0; trial < 30; ++trial) {
            const auto angles = Eigen::VectorXd::NullaryExpr(5, [&] { return random.uniform(-9, 9); }).eval();
            // The first bracket holds more than waves.
            std::string text = "(cos(x1) + cos(x2)*2 + sin(0.5*x3))";
            double expected = std::cos(angles(0)) + 2 * std::cos(angles(1)) + std::sin(angles(2) / 2);
            for (int bracket = 0; bracket < 8; ++bracket) {
                std::string waves;
                double sum = 0;
                for (int wave = 0; wave < 4; ++wave) {
                    std::string typed;
                    double angle = 0;
                    for (int part = 0; part <= trial % 4; ++part) {
                        const auto variable = random.below(5);
                        const int multiple = static_cast<int>(random.below(25)) - 12;
                        typed += fmt::format(" {:+}*{}", multiple, names[variable]);
                        angle += multiple * angles(variable);
                    }
                    const bool isSine = random.below(2) == 0;
                    waves += fmt::format("{} {}({})", wave % 2 == 0 ? '-' : '+', isSine ? "sin" : "cos", typed);
                    sum += (wave % 2 == 0 ? -1 : 1) * (isSine ? std::sin(angle) : std::cos(angle));
                }
                text += fmt::format(" + abs({})^2", waves);
                expected += sum * sum;
            }
            std::string shortened = text;
            QCOMPARE(WaveSums(shortened, names).names().size(), 8U);
            CHECK_NEAR(Formula("key", text, names, {}).evaluator()(angles.data()), expected, 1e-11);
        }
    }

    void everyOperationIsThatOfTheLibraryFoldedOrNot() {
        Random random(5);
        const auto draw = [&] {
            const double kind = random.uniform();
            return kind < 0.4   ? static_cast<double>(random.below(13) - 6) / 2
                   : kind < 0.8 ? random.uniform(-2, 2)
                                : random.uniform(-1, 1) * std::pow(10, random.uniform(-12, 12));
        };
        for (const auto& [text, truth] : operations) {
            const Formula::Evaluator unfolded = Formula("", text, {"p", "q"}, {}).evaluator();
            for (int trial = 0; trial < 60; ++trial) {
                const std::array values{draw(), draw()};
                const double expected = truth(values[0], values[1]);
                const Formula folded("", text, {}, {{"p", values[0]}, {"q", values[1]}});
                for (const double found : {unfolded(values.data()), folded.evaluator()(nullptr)}) {
                    QVERIFY2(found == expected || std::abs(found / expected - 1) < 1e-13 ||
                                 (std::isnan(found) && std::isnan(expected)),
                             fmt::format("{} is {}, not {}, at {} and {}", text, found, expected, values[0], values[1])
                                 .c_str());
                }
            }
        }
    }

    void aJapaneseDesignIsReadAsItWasWritten() {
        // The second byte of the first kanji is a backslash, and the next one's first is a curly quote in Windows-1252.
        CHECK_SAME_TEXT(decodeText("title = \"\x95\x5c\x93\x64\x8e\x71\""), "title = \"表電子\"");
        CHECK_SAME_TEXT(decodeText("# \x93\xe9l\xe9ment\x94 x"), "# “élément” x");
    }
};

QUASISCOPE_TEST(FormulasTest)
#include "formulas_test.moc"
