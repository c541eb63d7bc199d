#include "core/engines/fields/fields.h"
#include "core/studies/solve_size.h"
#include "tests/support/checks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class StructureTest : public QObject {
    Q_OBJECT

private slots:
    void formulasReadAsTyped() {
        const std::vector<std::pair<std::string, double>> cases{{"2**3", 8},
                                                                {"2^3^2", 512},
                                                                {"-2^2", -4},
                                                                {"2π", twoPi},
                                                                {"3×2 − 1", 5},
                                                                {"√4 + √(3*3)", 5},
                                                                {"2√π", 2 * std::sqrt(pi)},
                                                                {"COS (PI)", -1},
                                                                {"1 < 2 ? 3 : 4", 3},
                                                                {"np.sqrt(9)", 3},
                                                                {"1e-3*2", 0.002},
                                                                {"3²", 9},
                                                                {"2³²", 4294967296.0},
                                                                {"2×10⁻³", 0.002},
                                                                {"2²π", 4 * pi},
                                                                {"log(e)", 1},
                                                                {"acos(-1) - pi", 0},
                                                                {"mod(-1, 3)", 2}};
        for (const auto& [text, value] : cases) {
            CHECK_NEAR(evaluateConstant("key", text, {}), value, 1e-15);
        }
    }

    void comparisonsChainAsInMathematics() {
        for (const auto& [text, value] :
             {std::pair("0.2 < 0.1 < 0.7 ? 12 : 1", 1), std::pair("0.2 < 0.5 <= 0.7 ? 12 : 1", 12),
              std::pair("3 > 2 > 1 > 0", 1), std::pair("max(1 < 3 < 2, 0) + (2 < (1 < 2 < 3) + 2 < 4)", 1),
              std::pair("1 < 2 && 3 < 4", 1), std::pair("1 > 2 ? 5 : 3 >= 3", 1)}) {
            QCOMPARE(evaluateConstant("key", text, {}), value);
        }
        std::string nested = "1";
        for (int depth = 0; depth < 60; ++depth) {
            nested = "0<(" + nested + ")<2";
        }
        CHECK_CONTAINS(refusalOf([&] { evaluateConstant("key", nested, {}); }), "limit");
    }

    void badFormulasNameTheCause() {
        const std::vector<std::pair<std::string, std::string>> cases{
            {"1,5", "point"},
            {"sqr(2)", "sqrt"},
            {"2 3", "operator"},
            {"2²3", "operator"},
            {"2²^3", "two ways"},
            {"cos²(1)", "cos(x1)^2"},
            {"0.5(1 + 2)", "operator is missing"},
            {"12 + 0.1i", "every other number is real"},
            {"0.5 um", "Set units.a_nm"},
            {"(1", "bracket"},
            {"1 +", "stops short"},
            {"1/0", "finite"},
            {"a = 2", "assign"},
            {"2 é", "é"},
            {" ", "empty"},
            {std::string(200, '(') + "1" + std::string(200, ')'), "limit"},
            {std::string(5000, '1') + "+", "limit"}};
        for (const auto& entry : cases) {
            CHECK_CONTAINS(refusalOf([&] { evaluateConstant("key", entry.first, {}); }), entry.second);
        }
    }

    void randomTextIsReadOrRefused() {
        const Settings pieces{"1", "2.5", "e",   "x1", "(", ")", "+", "-", "*", "^", "?",   ":",
                              ",", "cos", "min", "√",  "π", "²", "⁻", "<", "=", " ", "\xe2"};
        Random random(1);
        int read = 0;
        for (int trial = 0; trial < 3000; ++trial) {
            std::string text;
            for (Size length = 1 + random.below(7); length > 0; --length) {
                text += pieces[random.below(std::ssize(pieces))];
            }
            read += static_cast<int>(refusalOf([&] { evaluateConstant("key", text, {{"x1", 2}}); }) == "accepted");
        }
        QVERIFY(read > 100 && read < 2000);
    }

    void parametersMayUseEachOther() {
        QCOMPARE(evaluateParameters({{"a", "2*B"}, {"b", "3"}}).at("a"), 6.0);
        CHECK_CONTAINS(refusalOf([] { evaluateParameters({{"a", "b"}, {"b", "a"}}); }), "circle");
        CHECK_CONTAINS(refusalOf([] { evaluateParameters({{"cos", "1"}}); }), "already use");
    }

    void moireIsTheSumOfTwoTurnedLattices() {
        // S for (20°, 35°, 50°), from the paper's printed matrix.
        const double a = 20 * pi / 180;
        const double b = 35 * pi / 180;
        const double c = 50 * pi / 180;
        Eigen::Matrix3d turn;
        turn << cos(a) * cos(c) - sin(a) * cos(b) * sin(c), -cos(a) * sin(c) - sin(a) * cos(b) * cos(c),
            sin(a) * sin(b), sin(a) * cos(c) + cos(a) * cos(b) * sin(c), -sin(a) * sin(c) + cos(a) * cos(b) * cos(c),
            -cos(a) * sin(b), sin(b) * sin(c), sin(b) * cos(c), cos(b);
        const Vector3 z(1, -2, 7.5);
        const auto model = modelOf(moire("20, 35, 50", "4 + 0.25*v1 + 0.5*v2"), {"structure.ratio=1.25"});
        CHECK_NEAR(permittivityAt(*model->structure, z),
                   4 + 0.25 * z.array().cos().sum() + 0.5 * (turn * z / 1.25).array().cos().sum(), 1e-14);
        CHECK_NEAR(model->structure->range.min, 1.75, 1e-9);
        CHECK_NEAR(model->structure->range.max, 6.25, 1e-9);
    }

    void ranksAreThoseOfExactArithmetic() {
        const std::vector<std::pair<std::string, int>> cases{{"20, 35, 50", 6},
                                                             {"30, 30, 30", 5},
                                                             {"20, 0, 0", 5},
                                                             {"90, 0, 0", 3},
                                                             {"0, 0, 0", 3},
                                                             {"36.87, 0, 0", 5},
                                                             {"\"acos(4/5)*180/pi\", 0, 0", 3},
                                                             {"\"acos(60/61)*180/pi\", 0, 0", 3},
                                                             {"0.01, 0, 0", 5}};
        for (const auto& [angles, rank] : cases) {
            QCOMPARE(modelOf(moire(angles))->structure->rank(), rank);
        }
        const IntegerMatrix relation = modelOf(moire("30, 30, 30"))->structure->relations;
        QVERIFY(std::ranges::equal(relation.reshaped(), std::array{4, -2, 1, -4, -2, -1}));
    }

    void plantedRelationsAreFoundAndNoOthers() {
        for (int seed = 0; seed < 200; ++seed) {
            Random random(seed);
            const Size dimension = 1 + random.below(3);
            const Size rank = dimension + random.below(3);
            const Size columns = rank + random.below(9 - rank);
            Eigen::MatrixXd mixing = Eigen::MatrixXd::NullaryExpr(rank, columns, [&] { return random.below(5) - 2; });
            mixing.leftCols(rank).setIdentity();
            Eigen::Matrix3Xd generators = Eigen::Matrix3Xd::NullaryExpr(3, rank, [&] { return random.uniform(-2, 2); });
            generators.bottomRows(3 - dimension).setZero();
            const Eigen::Matrix3Xd matrix = generators * mixing;
            const Torus torus = Torus::reduced(matrix, findRelations(matrix));
            QCOMPARE(torus.axes(), rank);
            CHECK_BELOW((torus.generators * torus.embedding.cast<double>() - matrix).norm(), 1e-12);
        }
    }

    void rangeIsThatOfTheStructureAsTyped() {
        // On the whole torus v1 − v2 reaches ±6; with the lattices aligned it is 0 everywhere.
        const auto model = modelOf(moire("0, 0, 0", "1 + v1 - v2"));
        CHECK_NEAR(model->structure->range.min, 1, 1e-12);
        CHECK_CONTAINS(refusalOf([] { modelOf(moire("20, 35, 50", "1 + v1 - v2")); }), "positive");
    }

    void unphysicalPermittivityIsRefusedWithAPlace() {
        const auto refusal = [](const std::string& epsilon) {
            return refusalOf([&] { modelOf(projection(golden, epsilon)); });
        };
        CHECK_CONTAINS(refusal("1.999 + cos(x1 - 1) + cos(x2)"), "at x = (-2.142, ");
        CHECK_CONTAINS(refusal("1 + cos(x1)"), "positive");
        CHECK_CONTAINS(refusal("sqrt(cos(x1))"), "not finite");
        CHECK_CONTAINS(refusal("1/sin(x1 - 1)^2"), "finite");
        CHECK_CONTAINS(refusal("4 + cos(0.5*x2)"), "periodic in x2");
        CHECK_CONTAINS(refusal("4 + cos(x3)"), "Use x1, x2");
    }

    void unknownsMatchThePapersTable() {
        // Gao, Xu and Yang, the table for Example 4.
        const std::vector<std::array<int, 3>> cases{{6, 10, 93310},  {6, 4, 15998},   {8, 6, 148174},
                                                    {10, 8, 685998}, {12, 7, 843748}, {14, 10, 3813246}};
        for (const auto& [points, cutoff, unknowns] : cases) {
            const auto model =
                modelOf(twoScale(), {fmt::format("basis.N={}", points), fmt::format("basis.M={}", cutoff)});
            QCOMPARE(sizeOfSolve(Task(), *model).unknowns, unknowns);
        }
    }
};

QUASISCOPE_TEST(StructureTest)
#include "structure_test.moc"
