// Sharp surfaces, tensors and gaps against the exact dispersion of random periodic multilayers.
#include "core/numerics/random.h"
#include "core/studies/gaps/gaps.h"
#include "tests/support/checks.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

/// Layers across x. Their tensors share two principal axes in the yz plane, so light along x splits into two kinds.
struct Multilayer {
    std::vector<double> ends;
    std::vector<Eigen::Vector2d> permittivities;
    double turn = 0;

    Multilayer(Random& random, bool tensors) : turn(tensors ? random.uniform(0, pi) : 0) {
        for (Size layers = 2 + random.below(3); layers > 0; --layers) {
            ends.push_back((ends.empty() ? 0 : ends.back()) + random.uniform(0.3, 1));
            const double epsilon = layers % 2 == 0 ? random.uniform(6, 13) : random.uniform(1, 3);
            permittivities.emplace_back(epsilon, tensors ? epsilon * random.uniform(1, 1.3) : epsilon);
        }
        std::ranges::for_each(ends, [period = ends.back()](double& end) { end /= period; });
    }

    [[nodiscard]] std::string design() const {
        const auto formula = [&](double first, double second) {
            std::string text;
            for (std::size_t layer = 0; layer < ends.size(); ++layer) {
                const double value = permittivities[layer].dot(Eigen::Vector2d(first, second));
                text += layer + 1 < ends.size() ? fmt::format("mod(x1, 2*pi) < {} ? {} : ", twoPi * ends[layer], value)
                                                : fmt::to_string(value);
            }
            return text;
        };
        const double c = std::cos(turn);
        const double s = std::sin(turn);
        return projection("[[1], [0], [0]]",
                          turn == 0 ? formula(1, 0)
                                    : fmt::format("[[4, 0, 0], [0, {0}, {1}], [0, {1}, {2}]]", formula(c * c, s * s),
                                                  formula(c * s, -c * s), formula(s * s, c * c)));
    }

    /// cos 2πk, from the transfer matrix of one period.
    [[nodiscard]] double cosineAt(double frequency, int kind) const {
        Eigen::Matrix2d transfer = Eigen::Matrix2d::Identity();
        for (std::size_t layer = 0; layer < ends.size(); ++layer) {
            const double index = std::sqrt(permittivities[layer](kind));
            const double phase = twoPi * frequency * index * (ends[layer] - (layer > 0 ? ends[layer - 1] : 0));
            transfer =
                Eigen::Matrix2d{{std::cos(phase), std::sin(phase) / index}, {-index * std::sin(phase), std::cos(phase)}}
                    .lazyProduct(transfer)
                    .eval();
        }
        return transfer.trace() / 2;
    }

    /// Of both kinds, rising: the frequencies below 1.5 at which cos 2πk has a value.
    [[nodiscard]] std::vector<double> frequenciesWith(double cosine) const {
        constexpr double step = 1e-3;
        std::vector<double> roots;
        for (const int kind : {0, 1}) {
            const auto isAbove = [&](double frequency) { return cosineAt(frequency, kind) > cosine; };
            for (int place = 1; place < 1500; ++place) {
                double low = place * step;
                if (isAbove(low) == isAbove(low + step)) {
                    continue;
                }
                for (int halving = 1; halving < 35; ++halving) {
                    const double middle = low + std::ldexp(step, -halving);
                    low = isAbove(middle) == isAbove(low) ? middle : low;
                }
                roots.push_back(low);
            }
        }
        std::ranges::sort(roots);
        return roots;
    }
};

} // namespace

class RandomLayersTest : public QObject {
    Q_OBJECT

private slots:
    void modesLieWithinTheirErrors() {
        double worst = 0;
        for (int seed = 0; seed < casesWanted(5); ++seed) {
            Random random(seed);
            const Multilayer layers(random, seed % 2 == 1);
            const double bloch = random.uniform(0.05, 0.45);
            const ModeResult result =
                modesOf(layers.design(), {fmt::format("modes.k=[{}, 0, 0]", bloch), "modes.select=lowest",
                                          fmt::format("modes.accuracy={}", std::pow(10, random.uniform(-5, -2)))});
            QVERIFY2(result.converged, layers.design().c_str());
            const std::vector<double> exact = layers.frequenciesWith(std::cos(twoPi * bloch));
            for (std::size_t mode = 0; mode < result.modes.size(); ++mode) {
                worst = worseOf(worst, std::abs(result.modes[mode].eigenvalue / square(exact.at(mode)) - 1) /
                                           result.modes[mode].errorEstimate);
            }
        }
        qInfo("The worst error is %.2f of its estimate.", worst);
        CHECK_BELOW(worst, 3);
    }

    void gapEdgesLieWithinTheirErrors() {
        double worst = 0;
        int listed = 0;
        for (int seed = 0; seed < casesWanted(5); ++seed) {
            Random random(seed);
            const Multilayer layers(random, seed % 2 == 1);
            std::vector<double> edges = layers.frequenciesWith(1);
            std::ranges::copy(layers.frequenciesWith(-1), std::back_inserter(edges));
            for (const Gap& gap : solveGaps(Task(), *modelOf(layers.design(), {"gaps.to=0.7"})).gaps) {
                ++listed;
                for (const int kind : {0, 1}) {
                    QVERIFY(std::abs(layers.cosineAt((gap.edges[0].frequency + gap.edges[1].frequency) / 2, kind)) > 1);
                }
                for (const Gap::Edge& side : gap.edges) {
                    const auto miss = [&](double exact) { return std::abs(exact - side.frequency); };
                    worst = worseOf(worst, miss(std::ranges::min(edges, {}, miss)) / side.error);
                }
            }
        }
        qInfo("Of %d gaps, the worst edge is off by %.2f of its error.", listed, worst);
        QVERIFY(listed >= casesWanted(5));
        CHECK_BELOW(worst, 2);
    }

    void aLevelSetsErrorCountsItsFill() {
        // The highest 30% of a cosine is a layer 0.3 thick.
        const std::string layer =
            edited(projection("[[1], [0], [0]]", "1"), {"modes.k=[0.3, 0, 0]", "modes.select=lowest"});
        const std::string shape =
            "structure.shapes=[{shape = 'level_set', formula = 'cos(x1)', fill = 0.3, epsilon = 13}]";
        const Mode exact =
            modesOf(layer, {"structure.epsilon=cos(x1) > cos(0.3*pi) ? 13 : 1", "modes.accuracy=1e-7"}).modes[0];
        const ModeResult fine = modesOf(layer, {shape, "modes.accuracy=1e-7"});
        CHECK_BELOW(std::abs(fine.modes[0].eigenvalue / exact.eigenvalue - 1), fine.modes[0].errorEstimate);
        QVERIFY(!fine.converged);
        CHECK_CONTAINS(fine.notes.at(0).text, "fill");
        QVERIFY(modesOf(layer, {shape}).converged);

        // By symmetry, half of space has cos x + cos y + cos z > 0.
        const auto half =
            modelOf(projection(identity, "1"), {"structure.shapes=[{shape = 'level_set', formula = 'cos(x1) + cos(x2) "
                                                "+ cos(x3)', fill = 0.5, epsilon = 13}]"});
        const auto epsilonAt = [&](double height) {
            return half->structure->permittivity.makeEvaluator()({0, pi, std::acos(height)});
        };
        QVERIFY(epsilonAt(2e-3) == 13 && epsilonAt(-2e-3) == 1);
    }
};

QUASISCOPE_TEST(RandomLayersTest)
#include "random_layers_test.moc"
