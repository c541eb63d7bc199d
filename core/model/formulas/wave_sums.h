#pragma once

#include <array>
#include <complex>
#include <map>
#include <string>
#include <vector>

namespace quasiscope {

/// The brackets of a formula that only add up waves, such as (cos(x1 + 2*x2) - sin(x3)). A long Fourier series is
/// evaluated ten times as fast from tables of each variable's harmonics as by a call for each wave.
class WaveSums {
public:
    WaveSums() = default;
    /// Puts a name in each such bracket of a normalised formula, unless there are too few waves to gain by it.
    WaveSums(std::string& text, const std::vector<std::string>& variables);

    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    /// Writes a sum for each name. It works in this object, so each thread needs its own copy.
    void evaluate(const double* variables, double* sums);

private:
    using Harmonic = std::complex<double>;
    /// The multiple of each variable.
    using Angle = std::vector<int>;

    /// A harmonic that is the product of two earlier ones.
    struct Product {
        int one;
        int other;
    };
    /// The real part of weight · one · other.
    struct Term {
        Product waves;
        Harmonic weight;
    };

    /// Its place among the harmonics, where it is added if need be.
    int placeOf(const Angle& angle, std::map<Angle, int>& places);

    std::vector<std::string> names_;
    std::vector<std::vector<Term>> sums_;
    /// The variables that are used.
    std::vector<int> used_;
    /// 1; the first harmonic of each variable, and its conjugate; and then the products.
    std::vector<Harmonic> harmonics_;
    std::vector<Product> products_;
};

} // namespace quasiscope
