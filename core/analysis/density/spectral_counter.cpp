#include "core/analysis/density/state_counter.h"
#include "core/engines/plane_waves/maxwell/spectral_function.h"
#include "core/refinement/extrapolation.h"

namespace quasiscope {
namespace {

/// Independent, randomly shifted sets of samples, whose scatter gives the sampling error.
constexpr Size batches = 8;

class SpectralCounter final : public StateCounter {
public:
    SpectralCounter(const Task& task, const DensityRequest& asked, StateHistogram empty, int effort)
        : empty_(std::move(empty)), request_(asked.modes), span_(asked.structure->span),
          medium_(analyseMedium(task, asked.structure, false, false, 1e-4)), spectral_(task, medium_),
          across_(asked.structure->partAcross(request_.bloch)) {
        const bool sharp = medium_.form == Medium::Form::Grid;
        waves_ = asked.waves.value_or(sharp ? 120 : 60);
        // Most of the weight lies within the light cone. Bragg scattering takes a little of it further out.
        inner_ = std::sqrt(
            std::max(0.0, medium_.mean * square(empty_.top()) * (1.1 + 2 * medium_.spread) - across_.squaredNorm()));
        outer_ = inner_ + 1.5 * spectral_.reach();
        const double resolving = 2 * outer_ / (std::sqrt(medium_.mean) * empty_.broadening());
        const double usual = span_.cols() == 1 ? std::clamp(resolving, 512.0, 8192.0) : span_.cols() == 2 ? 1600 : 2400;
        perBatch_ = std::max<Size>(1, asked.samples.value_or(std::lround(usual) * effort) / batches);
    }

    [[nodiscard]] Size samples() const override { return batches * perBatch_; }

    void solve(const Task&, PointRecord& sample) const override {
        const auto [bloch, volume] = placeOf(sample.point);
        // The lines of the basis, then those of half of it, each list after its length.
        std::vector<double>& numbers = sample.numbers;
        for (const Size waves : {waves_, waves_ / 2}) {
            const std::size_t start = numbers.size();
            numbers.push_back(0);
            for (const auto& [frequency, weight] : spectral_.at(bloch, waves, request_.frameDirection())) {
                if (frequency < empty_.top() && weight > 1e-10) {
                    numbers.insert(numbers.end(), {frequency, weight * volume});
                    ++numbers[start];
                }
            }
        }
    }

    [[nodiscard]] Estimate estimate(const PointRecords& records) const override {
        const auto solved =
            std::ranges::count_if(records, [](const auto& record) { return record && record->failure.empty(); });
        const double share = 1 / static_cast<double>(std::max<Size>(solved, 1));
        std::vector<StateHistogram> whole(batches, empty_);
        StateHistogram halved = empty_;
        for (const auto& record : records) {
            if (!record || !record->failure.empty()) {
                continue;
            }
            std::size_t position = 0;
            for (StateHistogram* histogram : {&whole[record->point % batches], &halved}) {
                for (auto lines = static_cast<Size>(record->numbers.at(position++)); lines > 0;
                     --lines, position += 2) {
                    histogram->add(record->numbers.at(position), share * record->numbers.at(position + 1));
                }
            }
        }
        StateCurves value = empty_.curves();
        std::vector<StateCurves> parts;
        for (const StateHistogram& histogram : whole) {
            parts.emplace_back(histogram.curves() * batches);
            value += parts.back() / batches;
        }
        // In the inverse of the number of waves. At sharp surfaces that is slow.
        constexpr Convergence inWaves{.slowestOrder = 0.6, .coarseLevels = 0};
        Extrapolation basis;
        basis.add({2, halved.curves().reshaped(), inWaves});
        return {value, standardError(parts), basis.add({1, value.reshaped(), inWaves}).errors.reshaped(value.rows(), 2),
                solved == samples()};
    }

private:
    /// A sample's k, and the volume of k that all samples would stand for if they were as dense as there.
    [[nodiscard]] std::pair<Vector3, double> placeOf(Size sample) const {
        Random shifts(sample % batches);
        // Radii are evenly spaced, and are taken in a scattered order so that a part of the samples is a fair one.
        constexpr Size prime = 1000003;
        const auto step = static_cast<double>(sample / batches * prime % perBatch_);
        const Size batch = sample % batches;
        const double fraction = (step + (static_cast<double>(batch) + 0.5) / batches) / static_cast<double>(perBatch_);
        const double innerShare = outer_ > inner_ ? (span_.cols() == 1 ? 0.6 : 0.75) : 1;
        const bool inside = fraction < innerShare;
        const double width = inside ? inner_ / innerShare : (outer_ - inner_) / (1 - innerShare);
        const double radius = inside ? fraction * width : inner_ + (fraction - innerShare) * width;

        // Directions follow the plastic number's sequence, which leaves no two close. k and −k are alike.
        const double azimuth =
            twoPi * (shifts.uniform() + step * (span_.cols() == 2 ? std::numbers::phi : 0.7548776662466927));
        const double height = span_.cols() == 3 ? std::fmod(shifts.uniform() + step * 0.5698402909980532, 1) : 0;
        const double level = std::sqrt(1 - square(height));
        const Vector3 direction = span_.cols() == 1
                                      ? Vector3::UnitX()
                                      : Vector3(level * std::cos(azimuth), level * std::sin(azimuth), height);
        const int dimension = static_cast<int>(span_.cols());
        return {across_ + radius * span_.lazyProduct(direction.head(dimension)),
                width * dimension * ballVolume(dimension, 1) * std::pow(radius, dimension - 1)};
    }

    StateHistogram empty_;
    ModeRequest request_;
    Eigen::Matrix3Xd span_;
    Medium medium_;
    SpectralFunction spectral_;
    Vector3 across_;
    Size waves_ = 0;
    double inner_ = 0;
    double outer_ = 0;
    Size perBatch_ = 0;
};

} // namespace

std::unique_ptr<StateCounter> countBySpectralFunction(const Task& task, const DensityRequest& asked,
                                                      const StateHistogram& empty, int effort) {
    return std::make_unique<SpectralCounter>(task, asked, empty, effort);
}

} // namespace quasiscope
