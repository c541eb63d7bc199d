#include "core/model/materials/dispersion.h"

#include <Eigen/QR>
#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr int mostFitTerms = 9;

/// A constant, Drude's two terms, and poles on the real axis to either side of the window. Within it they add no
/// resonance of their own, and real factors keep a lossless table lossless.
Eigen::RowVectorXcd polesAt(Complex frequency, double low, double high) {
    Eigen::RowVectorXcd terms(mostFitTerms);
    const auto pole = [&](double place, double end) { return (end - place) / (frequency - place); };
    terms << 1, pole(3 * high, high), pole(0, low) * pole(0, low), pole(1.5 * high, high), pole(0, low),
        pole(1.2 * high, high), pole(0.6 * low, low), pole(1.08 * high, high), pole(0.85 * low, low);
    return terms;
}

/// With the fewest terms that come near the best fit, since more would follow the table's noise.
Eigen::VectorXd fewestTermsFor(const Eigen::MatrixXd& terms, const Eigen::VectorXd& values) {
    const auto fit = [&](Size count) {
        Eigen::VectorXd factors = Eigen::VectorXd::Zero(mostFitTerms);
        factors.head(count) = Eigen::MatrixXd(terms.leftCols(count)).householderQr().solve(values);
        return factors;
    };
    const auto missOf = [&](const Eigen::VectorXd& factors) { return (terms.lazyProduct(factors) - values).norm(); };
    const double enough = 1.3 * missOf(fit(mostFitTerms)) + 1e-9 * values.norm();
    Size count = 1;
    while (count < mostFitTerms && missOf(fit(count)) > enough) {
        ++count;
    }
    return fit(count);
}

} // namespace

Dispersion Dispersion::realPart() const {
    Dispersion real = *this;
    real.nominal.imag(0);
    real.absorbs = false;
    real.name += ", real part";
    if (varies()) {
        // Schwarz's reflection keeps it analytic.
        real.function = [whole = function](Complex frequency) {
            return (whole(frequency) + std::conj(whole(std::conj(frequency)))) / 2.0;
        };
    }
    return real;
}

double Dispersion::lightLine(double wavenumber) const {
    double permittivity = nominal.real();
    // Half steps, so that a group index of up to four times the index will do.
    for (int step = 0; step < 60 && varies() && permittivity > 0; ++step) {
        permittivity = (permittivity + at(std::max(wavenumber, 1e-9) / std::sqrt(permittivity)).real()) / 2;
    }
    return permittivity > 0 ? wavenumber / std::sqrt(permittivity) : HUGE_VAL;
}

std::string Dispersion::rangeInWords(double latticeConstant) const {
    return fmt::format("{} is known from {:.5g} to {:.5g} nm", name, latticeConstant / range[1],
                       latticeConstant / range[0]);
}

Dispersion fitByPoles(const Dispersion& table, double low, double high) {
    constexpr int samples = 200;
    Dispersion fitted = table;
    low = std::clamp(low, table.range[0], table.range[1]);
    high = std::max(std::min(high, table.range[1]), low * (1 + 1e-3));
    Eigen::MatrixXd terms(samples, mostFitTerms);
    Eigen::VectorXcd values(samples);
    for (int sample = 0; sample < samples; ++sample) {
        const double frequency = low * std::pow(high / low, sample / (samples - 1.0));
        const double weight = 1 / (1 + std::abs(table.at(frequency)));
        terms.row(sample) = weight * polesAt(frequency, low, high).real();
        values(sample) = weight * table.at(frequency);
    }
    Eigen::RowVectorXcd factors(mostFitTerms);
    factors.real() = fewestTermsFor(terms, values.real());
    factors.imag() = fewestTermsFor(terms, values.imag());
    fitted.function = [=](Complex frequency) { return polesAt(frequency, low, high).cwiseProduct(factors).sum(); };
    fitted.range = {low, high};
    fitted.isTabulated = false;
    fitted.misfit = [given = table.function, fit = fitted.function, low, high](double frequency) {
        Complex worst;
        for (int step = -4; step <= 4; ++step) {
            const double near = std::clamp(frequency * (1 + 0.005 * step), low, high);
            const Complex miss = fit(near) - given(near);
            worst = {std::max(worst.real(), std::abs(miss.real())), std::max(worst.imag(), std::abs(miss.imag()))};
        }
        return worst;
    };
    return fitted;
}

} // namespace quasiscope
