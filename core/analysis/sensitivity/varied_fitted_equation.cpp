#include "core/analysis/sensitivity/varied_equation.h"
#include "core/engines/fitted/bloch_factors.h"
#include "core/engines/fitted/shape_derivative.h"
#include "core/numerics/linear_algebra/dense.h"

namespace quasiscope {
namespace {

/// A mesh, and how it moves with each variable. The two ways are kept apart, since they differ where faces coincide.
struct MovingMesh {
    struct Way {
        MeshMotion motion;
        /// Negative as the variable falls.
        double step;
        std::optional<Vector3> rateOfBloch;
    };

    MovingMesh(const Task& task, FittedMesh own, const std::vector<Variation>& variations, bool bothWays)
        : mesh(std::move(own)), ways(variations.size()), sharesWay(variations.size()) {
        parallelFor(task, std::ssize(variations), 1, [&](Chunk chunk) {
            const Variation& variation = variations[chunk.begin];
            for (const int side : {1, 0}) {
                const bool isWanted = variation.exists() && variation.steps[side] > 0 &&
                                      variation.ends[side]->outlines && (bothWays || ways[chunk.begin].empty());
                if (auto motion = isWanted ? motionTowards(task.quiet(1), mesh, variation.ends[side]) : std::nullopt) {
                    ways[chunk.begin].push_back(
                        {std::move(*motion), (2 * side - 1) * variation.steps[side], variation.rateOfBloch});
                }
            }
            // A level set's steps are long, and only their mean is accurate.
            sharesWay[chunk.begin] =
                !bothWays || std::ranges::min(variation.steps) == 0 || mesh.crystal->fillError > 0 ? 1 : 0;
        });
    }

    FittedMesh mesh;
    /// For each variable: the ways that the mesh can follow, and whether one gradient stands for both.
    std::vector<std::vector<Way>> ways;
    std::vector<char> sharesWay;
};

class VariedFittedEquation final : public VariedEquation {
public:
    VariedFittedEquation(const Task& task, std::shared_ptr<const MovingMesh> moving, Polarisation polarisation,
                         int degree, double equalWithin)
        : moving_(std::move(moving)), space_(task, moving_->mesh, polarisation, degree), dissection_(task, space_),
          equalWithin_(equalWithin) {}

    [[nodiscard]] std::vector<Size> statesBelow(const Task& task, double frequency,
                                                const std::vector<Vector3>& blochs) const override {
        return BlochFactors(task, dissection_, square(frequency), false).statesBelow(task, blochs);
    }

    [[nodiscard]] std::vector<ModeGradient> modesNear(const Task& task, const std::vector<Vector3>& blochs,
                                                      const Wanted& wanted) const override {
        const BlochFactors factors(task, dissection_, wanted.shift, true);
        std::vector<ModeGradient> all;
        for (const Vector3& bloch : blochs) {
            const Size firstBand = std::max<Size>(wanted.firstBand, space_.isAtCentre(bloch) ? 2 : 1);
            std::vector<PlanarMode> modes =
                findPlanarModes(task, factors.pencilAt(task, bloch), wanted.count, wanted.residual);
            std::erase_if(modes,
                          [&](const PlanarMode& mode) { return mode.band < firstBand || mode.band > wanted.lastBand; });
            if (!modes.empty()) {
                std::ranges::move(withGradients(task, bloch, modes), std::back_inserter(all));
            }
        }
        return all;
    }

private:
    [[nodiscard]] std::vector<ModeGradient> withGradients(const Task& task, const Vector3& bloch,
                                                          const std::vector<PlanarMode>& modes) const {
        const Eigen::VectorXd none = Eigen::VectorXd::Constant(std::ssize(moving_->ways), NAN);
        std::vector<ModeGradient> found;
        std::vector<Size> runs;
        for (const PlanarMode& mode : modes) {
            if (runs.empty() || mode.frequency >= found.end()[-runs.back()].frequency * (1 + equalWithin_)) {
                runs.push_back(0);
            }
            ++runs.back();
            found.push_back({mode.frequency, mode.band, {none, none}});
        }
        std::vector<SmallChange> changes;
        for (const std::vector<MovingMesh::Way>& ways : moving_->ways) {
            for (const MovingMesh::Way& way : ways) {
                changes.push_back({&way.motion, way.rateOfBloch
                                                    ? std::optional<Vector2>(way.step * way.rateOfBloch->head<2>())
                                                    : std::nullopt});
            }
        }
        const std::vector<Block<Complex>> shifts = firstOrderShifts(task, space_, bloch, modes, runs, changes);
        auto shift = shifts.begin();
        for (Size variable = 0; variable < none.size(); ++variable) {
            std::array<Block<Complex>, 2> rates;
            for (const MovingMesh::Way& way : moving_->ways[variable]) {
                rates[way.step > 0 ? 0 : 1] = *shift++ / way.step;
            }
            if (moving_->sharesWay[variable] != 0) {
                rates.fill((rates[rates[0].size() > 0 ? 0 : 1] + rates[rates[1].size() > 0 ? 1 : 0]) / 2);
            }
            for (const int direction : {0, 1}) {
                const bool exists = rates[direction].size() > 0 && rates[direction].allFinite();
                for (Size first = 0; const Size length : exists ? runs : std::vector<Size>()) {
                    Block<Complex> coupling = rates[direction].block(first, 0, length, length);
                    const Eigen::VectorXd slopes = diagonalise(coupling);
                    // As a variable falls, the lowest of equal modes is the steepest.
                    for (Size mode = 0; mode < length; ++mode) {
                        found[first + mode].gradients[direction](variable) =
                            slopes(direction == 0 ? mode : length - 1 - mode);
                    }
                    first += length;
                }
            }
        }
        return found;
    }

    std::shared_ptr<const MovingMesh> moving_;
    ElementSpace space_;
    Dissection dissection_;
    double equalWithin_;
};

} // namespace

std::vector<std::unique_ptr<VariedEquation>>
variedFittedEquations(const Task& task, const std::shared_ptr<const Structure>& crystal, const Fitting& fitting,
                      Polarisation polarisation, const std::vector<Variation>& variations, double equalWithin) {
    Crystals ends;
    for (const Variation& variation : variations) {
        ends.insert(ends.end(), variation.ends.begin(),
                    variation.exists() ? variation.ends.end() : variation.ends.begin());
    }
    const auto moving = std::make_shared<const MovingMesh>(task, fitMesh(task, crystal, fitting.elementSize, ends),
                                                           variations, equalWithin > 0);
    std::vector<std::unique_ptr<VariedEquation>> equations;
    for (const Polarisation own : {Polarisation::TM, Polarisation::TE}) {
        if (polarisation == Polarisation::Both || polarisation == own) {
            equations.push_back(std::make_unique<VariedFittedEquation>(task, moving, own, fitting.degree, equalWithin));
        }
    }
    return equations;
}

} // namespace quasiscope
