#include "core/analysis/samples/scattering.h"

namespace quasiscope {
namespace {

/// A beam as ∫A(α)·exp(ik·r) dα over the directions ahead. Sampled evenly, A is known wherever the light leaves too.
class AngularSpectrum {
public:
    AngularSpectrum(const OpenEquation& equation, const Beam& beam, double frequency) {
        const double wavenumber = equation.wavenumberAt(frequency).real();
        const Vector2 focus = equation.sample.extent.centre - equation.sample.centre;
        const Size count =
            beam.waist > 0 ? 64 + static_cast<Size>(wavenumber * (4 * equation.mesh->radius + 4 * beam.waist)) : 1;
        step = pi / static_cast<double>(count);
        double sum = 0;
        for (Size place = 0; place < count; ++place) {
            const double aside = (static_cast<double>(place) + 0.5) * step - pi / 2;
            const double size = std::exp(-square(wavenumber * beam.waist * std::sin(aside) / 2)) * std::cos(aside);
            const double angle = beam.angle + aside;
            waves.push_back(
                {angle, std::polar(size, -wavenumber * focus.dot(Vector2(std::cos(angle), std::sin(angle))))});
            sum += size;
        }
        std::ranges::for_each(waves, [&](PlaneWave& wave) { wave.amplitude /= sum; });
    }

    /// Those that matter.
    [[nodiscard]] std::vector<PlaneWave> strongWaves() const {
        std::vector<PlaneWave> strong;
        std::ranges::copy_if(waves, std::back_inserter(strong),
                             [](const PlaneWave& wave) { return std::abs(wave.amplitude) > 1e-12; });
        return strong;
    }

    /// By stationary phase, the beam's own far amplitude is π·A.
    [[nodiscard]] double shareAhead(const OpenField& field) const {
        double given = 0;
        double passed = 0;
        for (const auto& [angle, amplitude] : waves) {
            given += abs2(pi * amplitude / step);
            passed += abs2(pi * amplitude / step + field.farAmplitudeAt(angle));
        }
        return passed / given;
    }

    std::vector<PlaneWave> waves;
    double step;
};

double shareThroughShadow(const OpenField& field, double angle) {
    const Sample& sample = field.equation->sample;
    const double wavenumber = field.equation->wavenumberAt(field.frequency).real();
    const Vector2 ahead(std::cos(angle), std::sin(angle));
    const Vector2 aside(-ahead.y(), ahead.x());
    const std::array ends{-sample.reachAlong(-aside), sample.reachAlong(aside)};
    const int points = 200 + static_cast<int>((ends[1] - ends[0]) * std::max(10 * wavenumber, 40 / sample.period));
    const Vector2 middle = sample.centre + (sample.reachAlong(ahead) + 1e-3 * sample.period) * ahead;
    const ElementFinder finder(*field.equation);
    double flow = 0;
    for (int point = 0; point < points; ++point) {
        const Eigen::Vector3cd values =
            field.at(finder, middle + std::lerp(ends[0], ends[1], (point + 0.5) / points) * aside);
        flow += (std::conj(values(0)) * (ahead.x() * values(1) + ahead.y() * values(2))).imag();
    }
    return flow / (wavenumber * points);
}

} // namespace

DrivenPoint scatterAt(const Task& task, const SampleLevels& levels, const Beam& beam, double frequency,
                      double accuracy) {
    const auto read = [&](const std::shared_ptr<const OpenEquation>& equation, const OpenFactors& factors, int,
                          DrivenPoint& point) {
        const AngularSpectrum light(*equation, beam, frequency);
        const OpenField field(task, equation, factors, light.strongWaves());
        const double wavenumber = equation->wavenumberAt(frequency).real();
        const double perRadian = 2 / (pi * wavenumber);
        const double scattering = perRadian * field.outgoing.squaredNorm() / equation->mesh->radius;
        const double extinction = -perRadian * field.incoming.dot(field.outgoing).real() / equation->mesh->radius;
        const bool absorbs = !equation->weightsAt(frequency).terms.imag().isZero(0);
        point.values = Eigen::Array3d(scattering, absorbs ? extinction - scattering : 0,
                                      beam.waist > 0 ? light.shareAhead(field) : shareThroughShadow(field, beam.angle));
        point.parts = scattering * sharesOfPower(field);
        // The finest lobes are 1/kR wide.
        point.details.resize(static_cast<std::size_t>(360 * std::ceil(wavenumber * equation->sample.reach / 45)));
        for (double step = 0; double& power : point.details) {
            power = perRadian * abs2(field.farAmplitudeAt(twoPi * step++ / static_cast<double>(point.details.size())));
        }
    };
    const auto allowed = [&](const Eigen::ArrayXd& values) -> Eigen::ArrayXd {
        return accuracy * Eigen::Array3d(values(0), std::max(values(1), 1e-3 * values(0)), 1);
    };
    // Within the circle only the shadow is looked at. A curved side bulges by less than its triangle's size.
    const Vector2 ahead(std::cos(beam.angle), std::sin(beam.angle));
    const double behind = levels.mesh->sample->reachAlong(ahead);
    const auto isRead = [&](const OpenEquation& equation, int element) {
        const auto& corners = equation.mesh->triangles[equation.space.elements[element].triangle].shape.corners;
        const Vector2 middle = corners.rowwise().mean();
        return beam.waist == 0 &&
               ahead.dot(equation.mesh->fromCentre(middle)) + 3 * (corners.colwise() - middle).norm() > behind;
    };
    return refineDriven(task, levels, frequency, read, allowed, isRead);
}

FieldSource fieldOfScattering(const Task& task, const std::shared_ptr<const OpenMesh>& mesh, const Beam& beam,
                              double frequency, int degree) {
    const auto equation = std::make_shared<const OpenEquation>(task, mesh, degree);
    return sourceOf(std::make_shared<const OpenField>(task, equation, OpenFactors(task, *equation, frequency),
                                                      AngularSpectrum(*equation, beam, frequency).strongWaves()));
}

} // namespace quasiscope
