#include "core/analysis/samples/mode_volume.h"

namespace quasiscope {
namespace {

/// The linear polarisation that a field has most of.
Vector2 directionOfField(const Eigen::Vector3cd& values) {
    const Eigen::Vector2cd curl(values(2), -values(1));
    const Vector2 real = (curl * std::polar(1.0, -std::arg(curl.cwiseProduct(curl).sum()) / 2)).real();
    return real.isZero(0) ? Vector2::UnitX() : real.normalized();
}

} // namespace

Dipole dipoleAtPeak(const OpenEquation& equation, const Pole& pole) {
    constexpr std::size_t mostRivals = 8;
    const ElementSpace& space = equation.space;
    const Sample& sample = equation.sample;
    const auto energyAt = [&](const PointReader& reader) {
        const Eigen::Vector3cd values = reader.read(pole.nodal);
        const double permittivity = space.mediumAt(reader.element, 0).permittivity *
                                    std::abs(sample.factorOf(equation.fillingOf(reader.element), pole.frequency));
        // A leaky mode grows again outside.
        return (reader.place - sample.centre).norm() > (1 + 1e-9) * sample.reach ? 0
               : sample.isTm                                                     ? permittivity * abs2(values(0))
                             : values.tail<2>().squaredNorm() / permittivity;
    };
    std::vector<std::pair<double, Size>> rivals;
    for (Size element = 0; element < std::ssize(space.elements); ++element) {
        // A Bernstein polynomial is near its coefficients, which picks out the few elements worth a look.
        const Eigen::VectorXcd own = pole.nodal(space.nodes.col(element));
        const double permittivity = space.mediumAt(element, 0).permittivity;
        const Eigen::Matrix<double, 2, 3> corners =
            equation.mesh->triangles[space.elements[element].triangle].shape.corners *
            space.elements[element].coordinates;
        const double size = (corners.colwise() - corners.rowwise().mean()).squaredNorm();
        rivals.emplace_back(sample.isTm ? permittivity * own.cwiseAbs2().maxCoeff()
                                        : (own.array() - own.mean()).abs2().maxCoeff() / (size * permittivity),
                            element);
    }
    const auto keepBest = [&](std::size_t count) {
        std::ranges::sort(rivals, std::greater());
        rivals.resize(std::min(rivals.size(), count));
    };
    const auto climb = [&](Size element, int halvings) {
        std::pair<double, Vector3> best{0, Vector3::Constant(1.0 / 3)};
        for (int halving = 0; halving < halvings; ++halving) {
            const Vector3 start = best.second;
            const double step = std::ldexp(1.0 / 3, -halving);
            for (int place = 0; place < (halving == 0 ? 25 : 9); ++place) {
                const int across = halving == 0 ? 5 : 3;
                const int row = place / across - across / 2;
                const Vector2 move = step * Vector2(place % across - across / 2, row);
                Vector3 coordinates = (start + Vector3(-move.sum(), move.x(), move.y())).cwiseMax(1e-9);
                coordinates /= coordinates.sum();
                if (const double energy = energyAt({equation, element, coordinates}); energy > best.first) {
                    best = {energy, coordinates};
                }
            }
        }
        return best;
    };
    keepBest(20 * mostRivals);
    std::ranges::for_each(rivals, [&](auto& rival) { rival.first = climb(rival.second, 1).first; });
    keepBest(mostRivals);
    std::ranges::for_each(rivals, [&](auto& rival) { rival.first = climb(rival.second, 8).first; });
    keepBest(1);
    const PointReader peak(equation, rivals[0].second, climb(rivals[0].second, 8).second);
    return {equation, peak, directionOfField(peak.read(pole.nodal))};
}

double inverseVolumeOf(const Pole& pole, const std::vector<Pole>& poles, const Dipole& dipole, double sameness) {
    Complex sum = 0;
    for (const Pole& other : poles) {
        if (areOnePole(pole.frequency, other.frequency, sameness)) {
            const Complex felt = dipole.feltIn(other.nodal);
            sum += dipole.volumeFactorAt(other.frequency) * felt * felt / other.norm;
        }
    }
    return sum.real();
}

} // namespace quasiscope
