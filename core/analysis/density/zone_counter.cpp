#include "core/analysis/density/state_counter.h"

#include "core/model/lattices/symmetry.h"

#include <Eigen/LU>
#include <fmt/format.h>

namespace quasiscope {
namespace {

class ZoneCounter final : public StateCounter {
public:
    ZoneCounter(const Task& task, const DensityRequest& asked, StateHistogram empty, int effort)
        : empty_(std::move(empty)), dimension_(asked.structure->dimension()),
          solver_(task, asked.structure, requestFor(asked)) {
        const Structure& structure = *asked.structure;
        const Eigen::Matrix3Xd& generators = structure.torus.generators;
        const Eigen::Matrix3Xd reciprocal =
            generators.lazyProduct(reduceLattice(generators, 1e6 / generators.norm()).cast<double>());
        zoneVolume_ = std::abs(structure.span.transpose().lazyProduct(reciprocal).eval().determinant());
        across_ = structure.partAcross(solver_.request().bloch);

        const bool costly = solver_.medium().form == Medium::Form::Grid;
        const int usual = dimension_ == 1 ? 128 : dimension_ == 2 ? (costly ? 288 : 800) : (costly ? 108 : 1372);
        const int wanted = asked.samples.value_or(usual * effort);
        // k and −k have the same frequencies, so half of an even mesh will do.
        mesh_ = 2 * std::max<Size>(1, std::lround(std::pow(2.0 * wanted, 1.0 / dimension_) / 2));
        cell_ = reciprocal / static_cast<double>(mesh_);

        const double each = solver_.request().frameDirection() ? 1 : 2;
        const double radius =
            std::sqrt(std::max(0.0, solver_.medium().mean * square(empty_.top()) - across_.squaredNorm()));
        bands_ = 4 + static_cast<Size>(1.2 * each * ballVolume(dimension_, radius) / zoneVolume_);
        if (bands_ > maxModeCount) {
            throw InputError("dos.frequencies",
                             fmt::format("About {} bands lie below these frequencies, and the limit is {}. Lower them.",
                                         bands_, maxModeCount));
        }
        // A basis that the design cuts need not have the crystal's symmetry.
        const BasisLimits& limits = solver_.request().limits;
        findImages(limits.points.empty() && !limits.cutoff ? findZoneSymmetry(structure).operations
                                                           : std::vector<Eigen::Matrix3d>());
    }

    [[nodiscard]] Size samples() const override { return static_cast<Size>(std::pow(mesh_, dimension_)) / 2; }

    void solve(const Task& task, PointRecord& sample) const override {
        if (images_[sample.point].of != sample.point) {
            return;
        }
        ModeRequest request = solver_.request();
        request.bloch = across_ + blochOf(sample.point);
        for (request.count = bands_;; request.count += request.count / 2) {
            const ModeResult result = solver_.solve(task, request);
            const Mode& highest = result.modes.back();
            const double reach = highest.groupVelocity.transpose().lazyProduct(cell_).lpNorm<1>() / 2;
            if (highest.frequency - reach > empty_.top() || std::ssize(result.modes) < request.count ||
                request.count >= maxModeCount) {
                packModes(result, sample);
                return;
            }
        }
    }

    // The mesh is 2^d interleaved meshes of twice the spacing. Their scatter shows the noise; their mean, against the
    // whole mesh's, shows the error of treating a band as flat within a cell, which goes as the spacing squared.
    [[nodiscard]] Estimate estimate(const PointRecords& records) const override {
        const auto solved = std::ranges::count_if(
            images_, [&](const Image& image) { return records[image.of] && records[image.of]->failure.empty(); });
        const double share = zoneVolume_ / static_cast<double>(std::max<Size>(solved, 1));
        // Under k → −k the coarse meshes pair up, except in one dimension, where two are needed for a scatter.
        const Size groups = Size{1} << std::max(1, dimension_ - 1);
        StateHistogram fine = empty_;
        StateHistogram shifted = empty_;
        std::vector<StateHistogram> coarse(groups, empty_);
        bool converged = true;
        for (Size sample = 0; sample < std::ssize(records); ++sample) {
            std::size_t position = 0;
            const PointModes point = unpackModes(records[images_[sample].of], position);
            converged = converged && point.converged;
            for (const Mode& mode : point.modes) {
                const Vector3 velocity = turns_[images_[sample].turn] * mode.groupVelocity;
                spread(mode.frequency, velocity, share, fine);
                spread(mode.frequency * (1 + mode.errorEstimate / 2), velocity, share, shifted);
                spread(mode.frequency, 2 * velocity, share * static_cast<double>(groups), coarse[groupOf(sample)]);
            }
        }
        const StateCurves value = fine.curves();
        StateCurves bias = -value;
        std::vector<StateCurves> parts;
        for (const StateHistogram& histogram : coarse) {
            parts.push_back(histogram.curves());
            bias += parts.back() / static_cast<double>(groups);
        }
        return {value, (standardError(parts).square() + (bias / 3).square()).sqrt(), (shifted.curves() - value).abs(),
                converged};
    }

private:
    /// A sample that one of `turns_` makes of another, and so need not be solved; or else the sample itself.
    struct Image {
        Size of = -1;
        std::size_t turn = 0;
    };

    void findImages(const std::vector<Eigen::Matrix3d>& operations) {
        turns_ = {Eigen::Matrix3d::Identity()};
        for (const Eigen::Matrix3d& operation : operations) {
            turns_.insert(turns_.end(), {operation, -operation});
        }
        std::vector<Size> sampleAt(samples());
        for (Size sample = 0; sample < samples(); ++sample) {
            sampleAt[positionOf(sample)] = sample;
        }
        const Eigen::Matrix3Xd toSteps = dualBasis(cell_);
        images_.resize(samples());
        for (Size sample = 0; sample < samples(); ++sample) {
            const bool isFirst = images_[sample].of < 0;
            for (std::size_t turn = 0; isFirst && turn < turns_.size(); ++turn) {
                const Eigen::ArrayXd place = toSteps.transpose().lazyProduct(turns_[turn] * blochOf(sample)).array() -
                                             0.5 + static_cast<double>(mesh_) / 2;
                Size position = 0;
                for (const double steps : place) {
                    position = position * mesh_ + wrapped(std::lround(steps), mesh_);
                }
                if ((place - place.round()).isZero(1e-6) && position < samples() &&
                    images_[sampleAt[position]].of < 0) {
                    images_[sampleAt[position]] = {sample, turn};
                }
            }
        }
    }

    /// In P's span.
    [[nodiscard]] Vector3 blochOf(Size sample) const {
        return cell_.lazyProduct((placeOf(sample) + 0.5 - static_cast<double>(mesh_) / 2).matrix());
    }

    [[nodiscard]] ModeRequest requestFor(const DensityRequest& asked) const {
        ModeRequest request = asked.modes;
        request.select = Select::Lowest;
        request.frequency = empty_.top();
        request.withEnergyProfile = false;
        request.limits.collocation = request.limits.collocation && !asked.structure->torus.isReduced();
        // Finer than the broadening hides.
        request.accuracy = std::max(request.accuracy, 0.05 * empty_.broadening() / empty_.top());
        return request;
    }

    /// Visits the half mesh in a scattered order, so that a part of the samples is a fair one.
    [[nodiscard]] Size positionOf(Size sample) const {
        constexpr Size prime = 1000003;
        return sample * prime % samples();
    }

    [[nodiscard]] Eigen::ArrayXd placeOf(Size sample) const {
        Size rest = positionOf(sample);
        Eigen::ArrayXd place(dimension_);
        for (int axis = dimension_ - 1; axis >= 0; --axis, rest /= mesh_) {
            place(axis) = static_cast<double>(rest % mesh_);
        }
        return place;
    }

    [[nodiscard]] Size groupOf(Size sample) const {
        const Eigen::ArrayXd place = placeOf(sample);
        Size group = 0;
        for (int axis = 1; axis < dimension_; ++axis) {
            group = 2 * group + std::lround(place(axis) + place(0)) % 2;
        }
        return dimension_ > 1 ? group : std::lround(place(0)) % 2;
    }

    void spread(double frequency, const Vector3& velocity, double states, StateHistogram& histogram) const {
        const Eigen::VectorXd slopes = cell_.transpose().lazyProduct(velocity);
        if (frequency - slopes.lpNorm<1>() > histogram.top()) {
            return;
        }
        std::vector<double> values{frequency};
        for (const double slope : slopes) {
            const int parts = std::clamp(static_cast<int>(2 * std::abs(slope) / histogram.broadening()) + 1, 1,
                                         dimension_ == 3 ? 8 : 64);
            for (const double value : std::exchange(values, {})) {
                for (int part = 0; part < parts; ++part) {
                    values.push_back(value + slope * ((part + 0.5) / parts - 0.5));
                }
            }
        }
        for (const double value : values) {
            histogram.add(value, states / static_cast<double>(values.size()));
        }
    }

    StateHistogram empty_;
    int dimension_;
    ModeSolver solver_;
    double zoneVolume_ = 0;
    Vector3 across_;
    Size mesh_ = 0;
    /// The edges of one cell of the mesh.
    Eigen::Matrix3Xd cell_;
    Size bands_ = 0;
    std::vector<Eigen::Matrix3d> turns_;
    std::vector<Image> images_;
};

} // namespace

std::unique_ptr<StateCounter> countOverZone(const Task& task, const DensityRequest& asked, const StateHistogram& empty,
                                            int effort) {
    return std::make_unique<ZoneCounter>(task, asked, empty, effort);
}

} // namespace quasiscope
