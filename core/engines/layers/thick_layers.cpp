// In a thick layer the beams that have crossed it different numbers of times, or in different orders, add their
// coherency matrices and not their fields (Katsidis and Siapkas, Appl. Opt. 41, 3978, 2002, with each order's
// polarisation kept). The coherent parts between such layers give the Jones matrices that tie the beams together.

#include "core/engines/layers/thick_layers.h"

#include <unsupported/Eigen/KroneckerProduct>

namespace quasiscope {
namespace {

constexpr std::size_t mostBeams = 120;
constexpr double faintestBeam = 1e-12;

/// Light that falls on one side of one coherent part.
struct Beam {
    std::size_t part;
    /// 0 from above, and 1 from below.
    int side;
    Vector2 wavevector;
    /// A bound on its share of the power, by the first way that was found to it.
    double strength = 1;
    Response response;
    /// Relative, from the loss of the medium that it comes through, which its reflection leaves out.
    double errorOfLoss = 0;
};

/// Where one beam's light goes: to another, out of the stack, or nowhere that is followed.
struct Link {
    std::size_t from;
    std::optional<std::size_t> to;
    /// If it leaves: 0 upwards and 1 downwards.
    std::optional<int> exit;
    Vector2 wavevector;
    Eigen::Matrix4cd transfer;
};

double powerOf(const Eigen::Vector4cd& coherency) {
    return (coherency(0) + coherency(3)).real();
}

class BeamNetwork {
public:
    BeamNetwork(const Task& task, const PreparedStack& stack, const Incidence& incidence, const Effort& effort)
        : task_(task), stack_(stack), incidence_(incidence), effort_(effort) {
        std::ranges::copy_if(stack.stack->layers, std::back_inserter(thick_), std::not_fn(&Layer::isCoherent));
        Effort each = effort;
        each.accuracy /= 2;
        beams_.push_back({0, 0, Vector2::Zero(), 1, illuminate(task, *stack.parts[0][0], incidence, each).response});
        beams_[0].wavevector = beams_[0].response.orders[0].wavevector;
        for (std::size_t beam = 0; beam < beams_.size(); ++beam) {
            if (beam > 0) {
                solve(beams_[beam]);
            }
            link(beam);
        }
    }

    [[nodiscard]] Response response() const {
        using enum Incidence::Polarisation;
        const Size size = 4 * std::ssize(beams_);
        ComplexMatrix system = ComplexMatrix::Identity(size, size);
        for (const Link& link : links_) {
            if (link.to) {
                system.block<4, 4>(4 * static_cast<Size>(*link.to), 4 * static_cast<Size>(link.from)) -= link.transfer;
            }
        }
        ComplexMatrix sources = ComplexMatrix::Zero(size, 3);
        for (Size column = 0; const auto polarisation : {incidence_.polarisation, Left, Right}) {
            Incidence light = incidence_;
            light.polarisation = polarisation;
            const Eigen::Vector2cd jones = jonesVectorOf(light);
            sources.col(column++).head<4>() = Eigen::kroneckerProduct(jones, jones.conjugate());
        }
        return gather(Factors<Complex>(task_, system).solve(sources));
    }

private:
    void solve(Beam& beam) const {
        const PreparedStack& part = *stack_.parts[beam.part][beam.side];
        const double index = std::sqrt(part.stack->above.at(incidence_.frequency).real());
        Effort each = effort_;
        each.accuracy = std::min(0.1, effort_.accuracy / (4 * std::sqrt(beam.strength)));
        // Circular light has both polarisations, so that its error speaks for both.
        beam.response =
            illuminate(task_, part,
                       {incidence_.frequency, std::asin(beam.wavevector.norm() / (index * incidence_.frequency)),
                        std::arg(directionOf(beam.wavevector)), Incidence::Polarisation::Left},
                       each)
                .response;
        beam.response.error *= 2;
    }

    void link(std::size_t from) {
        const Beam beam = beams_[from];
        for (const Response::Order& order : beam.response.orders) {
            for (const int reflected : {0, 1}) {
                const Eigen::Matrix2cd& jones = order.jones[reflected];
                const bool goesDown = (beam.side == 0) != (reflected == 1);
                Link link{from, {}, {}, order.wavevector, Eigen::kroneckerProduct(jones, jones.conjugate())};
                if (goesDown ? beam.part == thick_.size() : beam.part == 0) {
                    link.exit = goesDown ? 1 : 0;
                    links_.push_back(link);
                    continue;
                }
                const Layer& layer = thick_[goesDown ? beam.part : beam.part - 1];
                const double frequency = incidence_.frequency;
                const Complex permittivity = layer.material.at(frequency);
                const double passed = std::exp(-2 * twoPi * frequency * layer.thickness *
                                               normalIndex(permittivity, order.wavevector, frequency).imag());
                const double strength = beam.strength * passed * std::min(1.0, jones.squaredNorm());
                link.transfer *= passed;
                if (passed * jones.squaredNorm() < faintestBeam) {
                    continue;
                }
                if (permittivity.real() * square(frequency) > order.wavevector.squaredNorm()) {
                    link.to = beamAt({goesDown ? beam.part + 1 : beam.part - 1,
                                      goesDown ? 0 : 1,
                                      order.wavevector,
                                      strength,
                                      {},
                                      permittivity.imag() / permittivity.real()});
                }
                links_.push_back(link);
            }
        }
    }

    std::optional<std::size_t> beamAt(const Beam& wanted) {
        const auto known = std::ranges::find_if(beams_, [&](const Beam& beam) {
            return beam.part == wanted.part && beam.side == wanted.side &&
                   (beam.wavevector - wanted.wavevector).norm() < 1e-7;
        });
        if (known != beams_.end()) {
            return known - beams_.begin();
        }
        if (beams_.size() >= std::max(mostBeams, 2 * thick_.size() + 1) || wanted.strength < faintestBeam) {
            return std::nullopt;
        }
        beams_.push_back(wanted);
        return beams_.size() - 1;
    }

    /// The columns are for the light that was asked for, and for each hand.
    [[nodiscard]] Response gather(const ComplexMatrix& coherencies) const {
        const auto of = [&](std::size_t beam, Size column) -> Eigen::Vector4cd {
            return coherencies.col(column).segment<4>(4 * static_cast<Size>(beam));
        };
        Response whole;
        WaveNumbers numbers;
        whole.orders.resize(numbers.add(beams_[0].wavevector) + 1, {beams_[0].wavevector});
        for (const Link& link : links_) {
            const auto power = [&](Size column) { return powerOf(link.transfer * of(link.from, column)); };
            if (link.exit && power(0) > 0) {
                const Size order = numbers.add(link.wavevector);
                whole.orders.resize(numbers.size(), {link.wavevector});
                (link.exit == 0 ? whole.orders[order].reflected : whole.orders[order].transmitted) += power(0);
                (link.exit == 0 ? whole.reflected : whole.transmitted) += power(0);
            }
            whole.dichroism += link.exit == 1 ? power(1) - power(2) : 0;
            whole.error += link.exit || link.to ? 0 : power(0);
        }
        double steep = 0;
        for (std::size_t number = 0; number < beams_.size(); ++number) {
            const Beam& beam = beams_[number];
            const double power = powerOf(of(number, 0));
            whole.error += power * (beam.response.error + beam.errorOfLoss);
            steep += beam.response.isSteep ? power * beam.response.error : 0;
            whole.waves = std::max(whole.waves, beam.response.waves);
        }
        whole.transmitted0 = whole.orders[0].transmitted;
        whole.reflected0 = whole.orders[0].reflected;
        // Only the powers are left to show where a line is.
        whole.amplitudes << whole.transmitted0, whole.transmitted, whole.reflected0, whole.reflected;
        whole.converged = whole.error - steep <= effort_.accuracy;
        whole.isSteep = whole.converged && whole.error > effort_.accuracy;
        return whole;
    }

    const Task& task_;
    const PreparedStack& stack_;
    const Incidence& incidence_;
    const Effort& effort_;
    std::vector<Layer> thick_;
    std::vector<Beam> beams_;
    std::vector<Link> links_;
};

} // namespace

Response illuminateThrough(const Task& task, const PreparedStack& stack, const Incidence& incidence,
                           const Effort& effort) {
    return BeamNetwork(task, stack, incidence, effort).response();
}

} // namespace quasiscope
