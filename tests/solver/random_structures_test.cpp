// Every fast path against the definition, on random structures.
#include "core/numerics/linear_algebra/dense.h"
#include "tests/support/checks.h"
#include "tests/support/dense_reference.h"

#include <numeric>

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

std::string randomMatrix(Random& random, Size columns, bool withRelation, bool symmetric) {
    Eigen::Matrix3Xd matrix = Eigen::Matrix3Xd::NullaryExpr(3, columns, [&] { return random.uniform(-1.2, 1.2); });
    if (symmetric) {
        matrix.setIdentity();
    } else {
        matrix.bottomRows(random.below(3)).setZero();
        matrix.topLeftCorner(1, 1).setOnes();
    }
    if (withRelation) {
        matrix.rightCols(1) = 2 * matrix.col(0) - (columns > 2 ? 1 : 0) * matrix.col(1);
    }
    std::vector<std::string> rows;
    for (const auto& row : matrix.rowwise()) {
        rows.push_back(fmt::format("[{}]", fmt::join(row.begin(), row.end(), ", ")));
    }
    return tomlList(rows);
}

/// A short series for ε, a short one for 1/ε, or neither; even or not.
std::string randomPermittivity(Random& random, Size columns, bool symmetric, Size forms, double strongest) {
    const bool even = symmetric || random.below(2) == 0;
    const double depth = random.uniform(0.02, strongest) / static_cast<double>(columns);
    std::string wave = "0";
    for (Size axis = 1; axis <= columns; ++axis) {
        const std::string other = symmetric || axis == 1 || random.below(3) > 0 ? "" : " - x1";
        wave += fmt::format(" + {}*cos(x{}{} + {})", symmetric ? depth : depth * random.uniform(0.5, 1), axis, other,
                            even ? 0 : random.uniform(0, 3));
    }
    const Size form = random.below(forms);
    return fmt::format(fmt::runtime(form == 0 ? "4*(1 + {})" : form == 1 ? "4/(1 + {})" : "4*exp({})"), wave);
}

std::string randomTruncatedDesign(int seed) {
    Random random(seed);
    const bool collocation = seed % 2 == 0;
    const bool symmetric = random.below(4) == 0;
    const Size columns = symmetric ? 2 + random.below(2) : 1 + random.below(collocation ? 5 : 3);
    const std::string matrix =
        randomMatrix(random, columns, !symmetric && columns > 1 && random.below(3) == 0, symmetric);
    // Without collocation a long series is sampled on the grid, which is another discretisation than the reference's.
    const std::string design = projection(
        matrix, randomPermittivity(random, columns, symmetric, collocation ? 3 : 2, collocation ? 0.9 : 0.7));
    const Size points = std::array<Size, 5>{60, 11, 5, 3, 2}[columns - 1] + random.below(2);
    const Size select = random.below(3);
    const double accuracy = std::pow(10, random.uniform(-9, -3));
    const std::string bloch = symmetric ? (select == 0 || random.below(2) == 0 ? "[0.5, 0.5, 0]" : "[0, 0, 0]")
                                        : fmt::format("[{}, {}, {}]", random.uniform(0.1, 0.6), random.uniform(0, 0.3),
                                                      0.2 * static_cast<double>(random.below(2)));
    return edited(design,
                  {fmt::format("basis.N={}", points), collocation ? "basis.scheme=collocation" : "basis.scheme=auto",
                   random.below(3) == 0 ? "basis.M=2.5" : "basis.M=", "modes.k=" + bloch,
                   std::array{"modes.select=strongest", "modes.select=lowest", "modes.select=nearest"}[select],
                   fmt::format("modes.frequency={}", random.uniform(0.2, 1.1)),
                   fmt::format("modes.count={}", 1 + random.below(select == 0 ? 4 : 10)),
                   fmt::format("modes.accuracy={}", accuracy),
                   random.below(8) == 0 ? "modes.solver=lanczos" : "modes.solver=auto"});
}

/// What is wrong with a result, or nothing.
std::string faultOf(const ModeRequest& request, const ModeResult& result, const ReferenceSpectrum& truth) {
    // A basis with fewer modes than are asked for must say so.
    if (result.converged != (request.count <= truth.values.size()) || result.unknowns != truth.values.size() ||
        std::ssize(result.modes) != std::min(request.count, result.unknowns)) {
        return "not converged, or of the wrong size";
    }
    // Match each mode to a true one of its own, so that a lost or an invented copy shows.
    Eigen::VectorXd unused = truth.values;
    for (const Mode& mode : result.modes) {
        Size match = 0;
        const double error = (unused.array() / mode.eigenvalue - 1).abs().minCoeff(&match);
        const double referenceRounding = 1e-12 + 2e-15 * truth.values.maxCoeff() / mode.eigenvalue;
        if (error - referenceRounding > std::min(request.accuracy, 3 * mode.errorEstimate)) {
            return fmt::format("eigenvalue {} is off by {:.2e}, with an estimate of {:.2e}", mode.eigenvalue, error,
                               mode.errorEstimate);
        }
        unused(match) = -1;
    }
    const Selection selection = request.selectionOn(result.waves);
    for (Size other = 0; other < unused.size(); ++other) {
        for (const Mode& mode : result.modes) {
            // Among copies the reference's weights are shared out arbitrarily, so only a lone mode's weight counts.
            const bool lone =
                ((truth.values.array() / truth.values(other) - 1).abs() < 10 * request.accuracy).count() == 1;
            const bool better = request.select == Select::Strongest
                                    ? lone && truth.weights(other) > 1.25 * mode.weight + 30 * request.accuracy
                                    : selection.distance(truth.values(other)) <
                                          selection.distance(mode.eigenvalue) - 2 * request.accuracy * mode.frequency;
            if (unused(other) > 0 && better) {
                return fmt::format("it missed {} (weight {}) for {} (weight {})", truth.values(other),
                                   truth.weights(other), mode.eigenvalue, mode.weight);
            }
        }
    }
    return "";
}

} // namespace

class RandomStructuresTest : public QObject {
    Q_OBJECT

private slots:
    void truncatedProblemsMatchADenseSolve() {
        std::string faults;
        std::vector<int> seeds(casesWanted());
        std::iota(seeds.begin(), seeds.end(), 0);
        // In these, two close eigenvalues can pass for one; and the last has too few.
        seeds.insert(seeds.end(), {326, 346, 615, 971});
        for (const int seed : seeds) {
            const std::string design = randomTruncatedDesign(seed);
            const auto model = modelOf(design);
            const std::string fault = faultOf(evaluateModeRequest(*model), solveModes(Task(), *model),
                                              solveByDefinition(*model, model->structure->space.axes() == 1   ? 256
                                                                        : model->structure->space.axes() == 2 ? 96
                                                                                                              : 40));
            if (!fault.empty()) {
                qInfo("seed %d: %s\n%s", seed, fault.c_str(), design.c_str());
                faults += fmt::format("{} ", seed);
            }
        }
        CHECK_SAME_TEXT(faults, "");
    }

    void grownBasesEstimateTheirErrorHonestly() {
        int dishonest = 0;
        for (int seed = 0; seed < casesWanted(5); ++seed) {
            Random random(seed);
            const Size columns = 2 + random.below(5);
            const std::string design =
                edited(projection(randomMatrix(random, columns, false, false),
                                  randomPermittivity(random, columns, false, 3, 0.4)),
                       {"modes.select=strongest", "modes.count=2", "basis.max_waves=30000",
                        fmt::format("modes.k=[{}, {}, 0.1]", random.uniform(0.1, 0.6), random.uniform(0, 0.3))});
            const ModeResult rough = modesOf(design, {"modes.accuracy=1e-4"});
            const ModeResult fine = modesOf(design, {"modes.accuracy=1e-7", "modes.count=4"});
            for (const Mode& mode : rough.modes) {
                const auto miss = [&](const Mode& other) { return std::abs(other.eigenvalue / mode.eigenvalue - 1); };
                const Mode match = std::ranges::min(fine.modes, {}, miss);
                if (miss(match) > 3 * mode.errorEstimate + match.errorEstimate) {
                    qInfo("seed %d: off by %.2e, with estimates of %.2e and %.2e\n%s", seed, miss(match),
                          mode.errorEstimate, match.errorEstimate, design.c_str());
                    ++dishonest;
                }
            }
        }
        QCOMPARE(dishonest, 0);
    }
};

QUASISCOPE_TEST(RandomStructuresTest)
#include "random_structures_test.moc"
