#include "core/engines/fields/fields.h"
#include "core/engines/fields/grid_synthesis.h"
#include "core/formats/result_file.h"
#include "tests/support/checks.h"

#include <QTemporaryDir>

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

using Jacobian = Eigen::Matrix3cd; ///< Column a is the derivative along axis a.

Eigen::Vector3cd curlOf(const Jacobian& slopes) {
    return {slopes(2, 1) - slopes(1, 2), slopes(0, 2) - slopes(2, 0), slopes(1, 0) - slopes(0, 1)};
}

} // namespace

class FieldTest : public QObject {
    Q_OBJECT

private slots:
    void modesObeyMaxwellInRealSpace() {
        const Task task;
        const auto model = modelOf(projection(R"x([[1, 0, 0, "sqrt(2)"], [0, 1, 0, 0.4], [0, 0, 1, "sqrt(0.3)"]])x",
                                              "4 + 0.3*(cos(x1) + sin(x2 + x3) + cos(x4 + 1))"),
                                   {"modes.k=[0.3, 0.1, 0.2]", "modes.count=2", "modes.accuracy=1e-12"});
        const ModeResult result = solveModes(task, *model);
        const double omega = result.modes[1].frequency;
        const FieldSource mode{model->structure, transverseField(task, result.waves, result.coefficients.col(1)),
                               omega};
        const auto at = [&](const Vector3& z) { return probeMode(task, mode, {z})[0]; };
        Random random(1);
        for (int trial = 0; trial < 5; ++trial) {
            const Vector3 z = Vector3::NullaryExpr([&] { return random.uniform(-30, 30); });
            constexpr double step = 1e-4;
            Jacobian h;
            Jacobian d;
            Jacobian e;
            for (int axis = 0; axis < 3; ++axis) {
                const FieldValues ahead = at(z + step * Vector3::Unit(axis));
                const FieldValues behind = at(z - step * Vector3::Unit(axis));
                h.col(axis) = (ahead.magnetic - behind.magnetic) / (2 * step);
                d.col(axis) = (ahead.displacement - behind.displacement) / (2 * step);
                e.col(axis) = (ahead.electric - behind.electric) / (2 * step);
            }
            const FieldValues here = at(z);
            QVERIFY(here.magnetic.norm() > 0.3);
            CHECK_BELOW(std::abs(h.trace()), 1e-8);
            CHECK_BELOW(std::abs(d.trace()), 1e-8);
            CHECK_BELOW((curlOf(h) + Complex(0, omega) * here.displacement).norm(), 1e-8);
            CHECK_BELOW((curlOf(e) - Complex(0, omega) * here.magnetic).norm(), 1e-4);
        }
    }

    void theElectricFieldIsSmoothAcrossAJumpInEpsilon() {
        // A quarter-wave stack: in the layer of index n, an even mode is cos(nωx), and E and its slope are continuous.
        const Task task;
        const auto model = modelOf(projection("[[1], [0], [0]]", "cos(x1) > cos(pi/4) ? 9 : 1"),
                                   {"modes.k=[0.5, 0, 0]", "modes.count=1", "modes.polarisation=TM", "basis.N=64"});
        const auto outcome = runStudy(modesStudy(), {task, model});
        const auto exact = [](double x) {
            constexpr double omega = 2.0 / 9;
            const double phase = 3 * omega * std::min(x, pi / 4);
            const double beyond = omega * std::max(x - pi / 4, 0.0);
            return std::cos(phase) * std::cos(beyond) - 3 * std::sin(phase) * std::sin(beyond);
        };
        const QTemporaryDir folder;
        const std::string path = folder.filePath("result.h5").toStdString();
        saveResult(task, *outcome, model->design.text, path);
        for (const auto& mode : {outcome->field(task, 0), loadResult(task, path)->field(task, 0)}) {
            const auto at = [&](double x) { return probeMode(task, *mode, {Vector3(x, 0, 0)})[0].electric.z(); };
            for (int step = 0; step < 300; ++step) {
                CHECK_BELOW(std::abs(at(0.01 * step) / at(0) - exact(0.01 * step)), 2e-3);
            }
        }
        // ∫ε E² over the dense layer, against the whole.
        const double inside = 9 * (pi / 8 + 3 * std::sqrt(3.0) / 16);
        const double outside = 3 * (3 * pi / 8 - 9 * std::sqrt(3.0) / 16);
        CHECK_NEAR(solveModes(task, *model).modes[0].highEpsilonShare, inside / (inside + outside), 0.02);
    }

    void theElectricFieldHasAMeanWhereDHasNone() {
        const Task task;
        const auto model = modelOf(projection("[[1], [0], [0]]", "cos(x1) > cos(pi/4) ? 9 : 1"),
                                   {"modes.count=2", "modes.polarisation=TM", "basis.N=128"});
        const auto outcome = runStudy(modesStudy(), {task, model});
        for (const int number : {0, 1}) {
            for (const FieldValues& values : probeMode(task, *outcome->field(task, number), {Vector3::Zero()})) {
                CHECK_BELOW((values.electric - values.displacement / 9).norm(), 0.02);
            }
        }
    }

    void energiesAndTheirFiguresEqualSumsOverTheCell() {
        const Task task;
        const auto model = modelOf(crystal());
        const ModeResult result = solveModes(task, *model);
        constexpr Size points = 40;
        const ViewGrid cell{
            Vector3::Constant(0.03), Vector3::Constant(0.03 + twoPi * (points - 1) / points), {points, points, points}};
        const Eigen::ArrayXd permittivity =
            sampleInSpace(task, model->structure->space, model->structure->permittivity, cell);
        for (const Size number : {0, 3, 7}) {
            const WaveSum waves = transverseField(task, result.waves, result.coefficients.col(number));
            const Mode& mode = result.modes[number];
            const Eigen::ArrayXd magnetic = synthesise(task, waves, cell, 1e-9).rowwise().squaredNorm();
            const Eigen::ArrayXd electric =
                synthesise(task, displacementOf(waves, mode.frequency), cell, 1e-9).rowwise().squaredNorm().array() /
                permittivity;
            CHECK_NEAR(magnetic.mean(), 1, 1e-7);
            CHECK_NEAR(electric.mean(), 1, 1e-6);
            const Eigen::ArrayXd energy = electric + magnetic;
            CHECK_NEAR(mode.ipr, energy.square().mean() / square(energy.mean()), 0.01);
            CHECK_NEAR(mode.highEpsilonShare, (permittivity > 7).select(electric, 0).sum() / electric.sum(), 0.02);
        }
    }

    void gridSynthesisEqualsThePlainSum() {
        const Task task;
        for (int seed = 0; seed < 24; ++seed) {
            Random random(seed);
            const Size waves = seed % 3 == 0 ? 5 : 400;
            const double bandwidth = seed % 4 == 0 ? 40 : 2; // The first is far beyond what the grid resolves.
            WaveSum field{
                Eigen::Matrix3Xd::NullaryExpr(3, waves, [&] { return random.uniform(-bandwidth, bandwidth); }),
                Eigen::Matrix3Xcd::NullaryExpr(3, waves, [&] { return random.scalar<Complex>(); })};
            if (seed % 5 == 0) {
                field.wavevectors.row(1) = field.wavevectors.row(1).array().round();
            }
            const ViewGrid grid{
                {-3, 10, -8}, {9, 15, 8}, {2 + random.below(20), 2 + random.below(20), 1 + random.below(3) * 7}};
            const double tolerance = std::pow(10, -3 - seed % 7);
            const Eigen::MatrixX3cd values = synthesise(task, field, grid, tolerance);
            for (const Size point : {Size{0}, grid.size() - 1, random.below(grid.size())}) {
                CHECK_BELOW((values.row(point).transpose() - field.at(task, grid.position(point))).norm(),
                            tolerance * field.amplitudes.norm());
            }
        }
    }
};

QUASISCOPE_TEST(FieldTest)
#include "field_test.moc"
