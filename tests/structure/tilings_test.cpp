#include "core/model/quasiperiodic/approximant.h"
#include "core/model/quasiperiodic/tiling.h"
#include "core/studies/diffraction/diffraction.h"
#include "tests/support/checks.h"

#include <Eigen/Geometry>

using namespace quasiscope;
using namespace quasiscope::test;

class TilingsTest : public QObject {
    Q_OBJECT

    static constexpr double phi = std::numbers::phi;

    /// Vertices per aᵈ. There are as many as tiles, and each kind of tile is as common as it is large.
    static std::vector<std::pair<std::string, double>> densities() {
        const auto ofTiles = [](const std::vector<std::array<double, 2>>& kinds) {
            double tiles = 0;
            double volume = 0;
            for (const auto& [orientations, size] : kinds) {
                tiles += orientations * size;
                volume += orientations * size * size;
            }
            return tiles / volume;
        };
        const double oblate = std::sqrt(10 - 2 * std::sqrt(5)) / 5;
        return {{"penrose", ofTiles({{5, std::sin(twoPi / 5)}, {5, std::sin(pi / 5)}})},
                {"ammann-beenker", (1 + std::numbers::sqrt2) / 2},
                {"dodecagonal", ofTiles({{6, 0.5}, {6, std::sqrt(0.75)}, {3, 1}})},
                {"icosahedral", ofTiles({{10, oblate}, {10, phi * oblate}})},
                {"fibonacci", ofTiles({{1, 1}, {1, 1 / phi}})}};
    }

private slots:
    void eachTilingHasItsDensityOfVertices() {
        for (const auto& [name, density] : densities()) {
            const auto structure = modelOf(tiling(name))->structure;
            CHECK_NEAR(structure->siteDensity(), density, 1e-9);

            const int dimension = structure->dimension();
            const double radius = std::array{400, 20, 7}[dimension - 1];
            TilingPieces pieces(*structure->space.tiling, structure->space.projection, {}, 0.2);
            const Vector3 centre = pieces.near({}).position;
            // A Gaussian window, since the count within a sharp one jumps with each shell.
            const double width = radius / 4;
            double seen = 0;
            for (const Piece& vertex : pieces.within(centre, radius)) {
                seen += std::exp(-(vertex.start - centre).squaredNorm() / (2 * square(width)));
            }
            CHECK_NEAR(seen / std::pow(std::sqrt(twoPi) * width, dimension), density, 0.01 * density);
        }
    }

    void eachTilingDiffractsWithItsSymmetry() {
        const std::vector<std::tuple<std::string, int, Vector3>> symmetries{{"penrose", 10, Vector3::UnitZ()},
                                                                            {"ammann-beenker", 8, Vector3::UnitZ()},
                                                                            {"dodecagonal", 12, Vector3::UnitZ()},
                                                                            {"icosahedral", 5, {phi, 1, 0}},
                                                                            {"icosahedral", 3, {1, 1, 1}}};
        for (const auto& [name, order, axis] : symmetries) {
            const std::vector<Peak> peaks = findPeaks(Task(), *modelOf(tiling(name))->structure);
            QVERIFY(peaks.size() >= 30);
            const auto hasImage = [&](const Peak& peak, double angle, const Vector3& about) {
                return std::ranges::any_of(peaks, [&](const Peak& other) {
                    return (other.wavevector - Eigen::AngleAxisd(angle, about.normalized()) * peak.wavevector).norm() <
                               1e-6 &&
                           std::abs(other.amplitude / peak.amplitude - 1) < 0.1;
                });
            };
            for (const Peak& peak : std::span(peaks).first(24)) {
                QVERIFY2(hasImage(peak, twoPi / order, axis), name.c_str());
            }
            QVERIFY(!hasImage(peaks[0], twoPi / 7, {0.1, 0, 1}));
        }
    }

    void approximantsAreTheKnownOnesAndRepeat() {
        std::vector<long> sites;
        for (const Approximant& cell : findApproximants(*modelOf(tiling("ammann-beenker"))->structure, 300)) {
            sites.push_back(std::lround(cell.sites));
        }
        QVERIFY(std::ranges::count(sites, 7) + std::ranges::count(sites, 41) + std::ranges::count(sites, 239) >= 2);

        Random random(13);
        for (const std::string& design :
             {tiling("penrose", "strut"), tiling("icosahedral"), shipped("gallery/16-twisted-rods.toml")}) {
            const auto crystal = modelOf(design, {"structure.approximant=60"})->structure;
            QVERIFY(crystal->isPeriodic());
            const auto permittivity = crystal->permittivity.makeEvaluator();
            const Eigen::Matrix3Xd cell = dualBasis(crystal->torus.generators);
            for (int probe = 0; probe < 200; ++probe) {
                const Vector3 place = 10 * Vector3(random.uniform(), random.uniform(), random.uniform());
                const Vector3 image = place + cell.col(probe % cell.cols());
                CHECK_NEAR(permittivity(crystal->space.pointAt(twoPi * place)),
                           permittivity(crystal->space.pointAt(twoPi * image)), 1e-9);
            }
        }
    }
};

QUASISCOPE_TEST(TilingsTest)
#include "tilings_test.moc"
