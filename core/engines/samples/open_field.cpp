#include "core/engines/samples/open_field.h"

namespace quasiscope {
namespace {

Complex powerOfI(Size power) {
    return std::array<Complex, 4>{1, {0, 1}, -1, {0, -1}}[power % 4];
}

} // namespace

PointReader::PointReader(const OpenEquation& equation, Size number, const Vector3& coordinates)
    : element(number), nodes(equation.space.nodes.col(number)), factors(equation.space.basis.at(coordinates)) {
    const CurvedTriangle::Image image = equation.space.elements[element].at(*equation.mesh, coordinates);
    place = image.position + equation.mesh->origin;
    factors.rightCols<2>() = factors.rightCols<2>().lazyProduct(image.jacobian().inverse()).eval();
}

ElementFinder::ElementFinder(const OpenEquation& equation)
    : equation_(equation), side_(1 + static_cast<int>(std::sqrt(static_cast<double>(equation.space.elements.size())))),
      bins_(static_cast<std::size_t>(side_) * side_) {
    for (int number = 0; const Element& element : equation.space.elements) {
        Eigen::AlignedBox2d box;
        for (int corner = 0; corner < 3; ++corner) {
            for (const Vector3& place :
                 {Vector3(Vector3::Unit(corner)), Vector3((1 - Vector3::Unit(corner).array()) / 2)}) {
                box.extend(equation.mesh->fromCentre(element.at(*equation.mesh, place).position));
            }
        }
        // An arc may bulge past those points.
        const Vector2 margin = Vector2::Constant(0.05 * box.diagonal().norm());
        const Eigen::Array2i first = binOf(box.min() - margin);
        const Eigen::Array2i last = binOf(box.max() + margin);
        for (int x = first.x(); x <= last.x(); ++x) {
            for (int y = first.y(); y <= last.y(); ++y) {
                bins_[x * side_ + y].push_back(number);
            }
        }
        ++number;
    }
}

Eigen::Array2i ElementFinder::binOf(const Vector2& offset) const {
    return ((offset.array() / equation_.mesh->radius + 1) / 2 * side_).max(0).min(side_ - 1).cast<int>();
}

std::optional<PointReader> ElementFinder::at(const Vector2& place) const {
    const OpenMesh& mesh = *equation_.mesh;
    const Vector2 offset = place - equation_.sample.centre;
    if (offset.norm() >= mesh.radius) {
        return std::nullopt;
    }
    int best = -1;
    Vector3 deepest = Vector3::Constant(-HUGE_VAL);
    for (const int element : bins_[binOf(offset).x() * side_ + binOf(offset).y()]) {
        Vector3 coordinates = Vector3::Constant(1.0 / 3);
        Vector2 step = Vector2::Ones();
        for (int round = 0; round < 20 && step.norm() > 1e-11 && coordinates.minCoeff() > -1; ++round) {
            const CurvedTriangle::Image image = equation_.space.elements[element].at(mesh, coordinates);
            step = image.jacobian().inverse() * (place - mesh.origin - image.position);
            coordinates += Vector3(-step.sum(), step.x(), step.y());
        }
        if (step.norm() < 1e-6 && coordinates.minCoeff() > deepest.minCoeff()) {
            best = element;
            deepest = coordinates;
        }
        if (deepest.minCoeff() >= 0) {
            break;
        }
    }
    return best >= 0 ? std::optional(PointReader(equation_, best, deepest)) : std::nullopt;
}

// The incident light's slope, less what the boundary makes of its value, is the Wronskian of J and H over H.
Eigen::VectorXcd loadOfIncoming(const OpenEquation& equation, double frequency, const Eigen::VectorXcd& incoming) {
    const Eigen::ArrayXcd inverses = equation.hankelsAt(frequency).inverses();
    const Complex scale = equation.fluxFactorAt(frequency) * Complex(0, -2) / (pi * equation.mesh->radius);
    const Eigen::VectorXcd harmonics = Eigen::VectorXcd::NullaryExpr(incoming.size(), [&](Size harmonic) {
        return scale * incoming(harmonic) * inverses(OpenEquation::orderOf(harmonic));
    });
    Eigen::VectorXcd load = Eigen::VectorXcd::Zero(equation.space.unknowns);
    load(equation.rim) = equation.toHarmonics.transpose().lazyProduct(harmonics);
    return load;
}

OpenField::OpenField(std::shared_ptr<const OpenEquation> solved, Complex at, Eigen::VectorXcd values)
    : equation(std::move(solved)), frequency(at), nodal(std::move(values)),
      incoming(Eigen::VectorXcd::Zero(equation->toHarmonics.rows())), hankels_(equation->hankelsAt(frequency)) {
    findOutgoing();
}

OpenField::OpenField(const Task& task, std::shared_ptr<const OpenEquation> solved, const OpenFactors& factors,
                     std::vector<PlaneWave> light)
    : equation(std::move(solved)), frequency(factors.frequency), incident(std::move(light)),
      incoming(Eigen::VectorXcd::Zero(equation->toHarmonics.rows())), hankels_(equation->hankelsAt(frequency)) {
    // The Jacobi–Anger expansion.
    for (const auto& [angle, amplitude] : incident) {
        incoming += twoPi * equation->mesh->radius * amplitude * equation->harmonicsAt(angle);
    }
    for (Size harmonic = 0; harmonic < incoming.size(); ++harmonic) {
        incoming(harmonic) *= powerOfI(OpenEquation::orderOf(harmonic));
    }
    nodal = factors.solveOne(task, loadOfIncoming(*equation, factors.frequency, incoming));
    findOutgoing();
}

void OpenField::findOutgoing() {
    const Eigen::VectorXcd onRim = nodal(equation->rim);
    onCircle_ = equation->toHarmonics.lazyProduct(onRim);
    outgoing.resize(onCircle_.size());
    const Eigen::ArrayXcd inverses = hankels_.inverses();
    for (Size harmonic = 0; harmonic < outgoing.size(); ++harmonic) {
        const Complex inverse = inverses(OpenEquation::orderOf(harmonic));
        // J is the real part of H. Where H is too large to show it, it is as small.
        onCircle_(harmonic) -= std::abs(inverse) > 1e-7 ? incoming(harmonic) * (1.0 / inverse).real() : 0;
        outgoing(harmonic) = onCircle_(harmonic) * inverse;
    }
}

Eigen::Vector3cd OpenField::at(const ElementFinder& finder, const Vector2& place) const {
    if (const std::optional<PointReader> reader = finder.at(place)) {
        return reader->read(nodal);
    }
    const Vector2 offset = place - equation->sample.centre;
    const Complex wavenumber = hankels_.argument / equation->mesh->radius;
    const HankelSeries here(wavenumber * offset.norm(), equation->highestOrder());
    const Eigen::VectorXd harmonics = equation->harmonicsAt(std::atan2(offset.y(), offset.x()));
    Complex fall = here.first / hankels_.first;
    // The value, and its slopes outwards and around.
    Eigen::Vector3cd polar =
        fall * onCircle_(0) * harmonics(0) * Eigen::Vector3cd(1, wavenumber * here.logarithmicSlope(0), 0);
    for (Size order = 1; order <= equation->highestOrder() && abs2(fall) > 1e-24; ++order) {
        fall *= here.ratios(order - 1) / hankels_.ratios(order - 1);
        const Complex value =
            onCircle_(2 * order - 1) * harmonics(2 * order - 1) + onCircle_(2 * order) * harmonics(2 * order);
        const Complex turned =
            onCircle_(2 * order) * harmonics(2 * order - 1) - onCircle_(2 * order - 1) * harmonics(2 * order);
        polar += fall * Eigen::Vector3cd(value, value * wavenumber * here.logarithmicSlope(order),
                                         turned * static_cast<double>(order) / offset.norm());
    }
    const Vector2 out = offset.normalized();
    Eigen::Vector3cd values(polar(0), out.x() * polar(1) - out.y() * polar(2), out.y() * polar(1) + out.x() * polar(2));
    for (const auto& [angle, amplitude] : incident) {
        const Eigen::Vector2cd rate = Complex(0, 1) * wavenumber * Vector2(std::cos(angle), std::sin(angle));
        values += amplitude * std::exp(rate.x() * offset.x() + rate.y() * offset.y()) *
                  Eigen::Vector3cd(1, rate.x(), rate.y());
    }
    return values;
}

Complex OpenField::farAmplitudeAt(double angle) const {
    const Eigen::VectorXd harmonics = equation->harmonicsAt(angle);
    Complex sum = 0;
    for (Size harmonic = 0; harmonic < outgoing.size(); ++harmonic) {
        sum += outgoing(harmonic) * harmonics(harmonic) * std::conj(powerOfI(OpenEquation::orderOf(harmonic)));
    }
    return sum;
}

FieldSource sourceOf(const std::shared_ptr<const OpenField>& field, bool isStanding) {
    const auto finder = std::make_shared<const ElementFinder>(*field->equation);
    FieldSource source{.structure = pictureOf(field->equation->mesh->sample), .frequency = field->frequency.real()};
    source.sample = [field, finder, isStanding](const Task& task, const ViewGrid& grid, bool magnetic) {
        const Sample& sample = field->equation->sample;
        Eigen::MatrixX3cd vectors = Eigen::MatrixX3cd::Zero(grid.size(), 3);
        parallelFor(task, grid.size(), 2048, [&](Chunk chunk) {
            const Sample::Probe probe = sample.makeProbe();
            for (Size point = chunk.begin; point < chunk.end; ++point) {
                const Vector2 place = grid.position(point).head<2>() / twoPi;
                const Eigen::Vector3cd whole = field->at(*finder, place);
                const Eigen::Vector3cd values = isStanding ? Eigen::Vector3cd(whole.imag().cast<Complex>()) : whole;
                const Eigen::Vector2cd curl =
                    Eigen::Vector2cd(values(2), -values(1)) / (Complex(0, twoPi) * field->frequency);
                if (magnetic != sample.isTm) {
                    vectors(point, 2) = values(0);
                } else if (magnetic) {
                    vectors.row(point).head<2>() = curl;
                } else {
                    const Sample::Medium medium = probe(place);
                    vectors.row(point).head<2>() = -medium.tensor.topLeftCorner<2, 2>().inverse().lazyProduct(curl) /
                                                   sample.factorOf(medium.filling, field->frequency);
                }
            }
        });
        return vectors;
    };
    return source;
}

} // namespace quasiscope
