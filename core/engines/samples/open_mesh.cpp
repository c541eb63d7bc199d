// The mesher fits a crystal's cell. So the sample is put in a square cell with room around it, a circle is drawn
// around it as one more surface, and the triangles beyond that are dropped.

#include "core/engines/samples/open_mesh.h"

namespace quasiscope {
namespace {

/// From 0 at 0 to 1 at 1, with every derivative 0 at both.
double smoothStep(double place) {
    return place <= 0 ? 0 : place >= 1 ? 1 : 1 / (1 + std::exp(1 / place - 1 / (1 - place)));
}

/// A source reads the field at one point, and an absorber takes power from its near field. Both are right only in
/// elements well within the way to the nearest surface, so a small circle is drawn around it.
Outline circleAroundSource(const Sample& sample, const Vector2& place, double elementSize) {
    constexpr int directions = 256;
    const Sample::Probe probe = sample.makeProbe();
    const Sample::Medium own = probe(place);
    const auto meetsSurfaceAt = [&](double distance) {
        for (int direction = 0; direction < directions; ++direction) {
            const Complex way = std::polar(distance, twoPi * direction / directions);
            if (const Sample::Medium other = probe(place + Vector2(way.real(), way.imag()));
                other.filling != own.filling || (sample.isPiecewiseConstant && other.tensor != own.tensor)) {
                return true;
            }
        }
        return false;
    };
    double distance = 1e-3 * elementSize;
    while (distance < elementSize && !meetsSurfaceAt(distance)) {
        distance *= 1.2;
    }
    return {place, 0.2 * distance * Eigen::Matrix2d::Identity(), true};
}

class SampleCell {
public:
    /// One more surface, if it is set.
    std::optional<Outline> aroundSource;

    SampleCell(std::shared_ptr<const Sample> sample, const Vector2& centre, double radius, double room)
        : sample_(std::move(sample)), centre_(centre), radius_(radius), room_(room), side_(2 * (radius + room)),
          origin_(centre.array() - side_ / 2) {}

    [[nodiscard]] const Vector2& origin() const { return origin_; }

    /// With ε as in Sample::Medium. If it `isMarked`, that is scaled so as to jump across the circles, and between
    /// fillings of one size.
    [[nodiscard]] std::shared_ptr<const Structure> crystal(bool isMarked) const {
        const auto cell = std::make_shared<Structure>(empty());
        cell->tensor = {[*this, isMarked]() -> TensorFunction::Evaluator {
                            return [*this, isMarked, probe = sample_->makeProbe()](const TorusPoint& point) {
                                const Vector2 place = placeOf(point);
                                const auto [tensor, filling] = probe(place);
                                const bool isNear =
                                    aroundSource && (place - aroundSource->origin).norm() < aroundSource->axes(0, 0);
                                const double mark =
                                    (place - centre_).norm() > radius_ ? -0.5 : filling + (isNear ? 0.5 : 0);
                                return Eigen::Matrix3d(tensor * (isMarked ? 1 + mark / pi : 1));
                            };
                        },
                        {0, 1}};
        std::vector<Outline> outlines = sample_->outlines;
        outlines.push_back({centre_, radius_ * Eigen::Matrix2d::Identity(), true});
        if (aroundSource) {
            outlines.push_back(*aroundSource);
        }
        for (Outline& outline : outlines) {
            outline = outline.moved(-origin_).mapped(Eigen::Matrix2d::Identity() / side_);
        }
        cell->outlines = {{[outlines](const CellCorners&) { return outlines; }}};
        for (const Sample::Level& level : sample_->levels) {
            cell->outlines->push_back({.level = closed(level)});
        }
        return cell;
    }

private:
    [[nodiscard]] Structure empty() const {
        Structure cell;
        cell.span = Eigen::Matrix3Xd::Identity(3, 2);
        cell.space.projection = cell.span / side_;
        cell.torus = Torus::asGiven(cell.space.projection);
        cell.range = {1, std::max(1.0, sample_->range.max)};
        cell.knownBraggLength = 1 / sample_->period;
        cell.isPiecewiseConstant = sample_->isPiecewiseConstant;
        return cell;
    }

    [[nodiscard]] Vector2 placeOf(const TorusPoint& point) const {
        const Eigen::Array2d turns = Eigen::Array2d(point.data()) / twoPi;
        return origin_ + side_ * (turns - turns.floor()).matrix();
    }

    /// Past the extent, a level is led to one sign, so that its contours close within the cell.
    [[nodiscard]] TorusFunction closed(const Sample::Level& level) const {
        const SampleExtent& extent = sample_->extent;
        double size = 0;
        constexpr int samples = 64;
        const auto sampleAt = level();
        for (int point = 0; point < samples; ++point) {
            size +=
                std::abs(sampleAt(extent.centre + extent.reach() / twoPi * Vector2(evenlySpreadPoint(point).data()))) /
                samples;
        }
        return {[*this, level, size, extent]() -> TorusFunction::Evaluator {
                    return [*this, valueAt = level(), size, extent](const TorusPoint& point) {
                        const Vector2 place = placeOf(point);
                        const Eigen::Array2d offset = (place - extent.centre).cwiseAbs();
                        const auto within = [&](double past) { return smoothStep(1.1 - past / room_); };
                        const double weight = extent.isDisc ? within(offset.matrix().norm() - extent.half.x())
                                                            : (offset - extent.half.array()).unaryExpr(within).prod();
                        return weight > 0 ? std::lerp(-size, valueAt(place), weight) : -size;
                    };
                },
                {0, 1}};
    }

    std::shared_ptr<const Sample> sample_;
    Vector2 centre_;
    double radius_;
    double room_;
    double side_;
    Vector2 origin_;
};

} // namespace

std::shared_ptr<const OpenMesh> fitOpenMesh(const Task& task, const std::shared_ptr<const Sample>& sample,
                                            double frequency, const std::optional<Vector2>& place, bool isSource) {
    const double reach = std::max(sample->reach, place ? (*place - sample->centre).norm() : 0);
    const double size = std::min(sampleElementSize(frequency, sample->largestIndexAt(frequency)), 0.6 * reach);
    // Near fields have faded a little over this, so that fewer harmonics describe them.
    const double radius = reach + size;
    SampleCell cell(sample, sample->centre, radius, sample->levels.empty() ? size : std::max(size, sample->period));
    if (place && isSource) {
        cell.aroundSource = circleAroundSource(*sample, *place, size);
    }
    const auto mesh = std::make_shared<OpenMesh>(
        OpenMesh{fitMesh(task, cell.crystal(false), size, {cell.crystal(true)}), sample, cell.origin(), radius});
    const Sample::Probe probe = sample->makeProbe();
    std::multimap<int, FittedMesh::Triangle> kept;
    for (const FittedMesh::Triangle& triangle : mesh->triangles) {
        if (const Vector2 middle = triangle.shape.at(Vector3::Constant(1.0 / 3)).position;
            mesh->fromCentre(middle).norm() < radius) {
            kept.emplace(probe(middle + mesh->origin).filling, triangle);
        }
    }
    mesh->triangles.clear();
    for (const auto& [filling, triangle] : kept) {
        mesh->fillings.push_back(filling);
        mesh->triangles.push_back(triangle);
    }
    return mesh;
}

std::optional<SampleChange> changeTowards(const Task& task, const OpenMesh& mesh,
                                          const std::shared_ptr<const Sample>& sample) {
    const Vector2& centre = mesh.sample->centre;
    const SampleCell cell(sample, centre, mesh.radius, (centre - mesh.origin).x() - mesh.radius);
    std::optional<MeshMotion> motion =
        sample->pieces == mesh.sample->pieces ? motionTowards(task, mesh, cell.crystal(true)) : std::nullopt;
    return motion ? std::optional(SampleChange{sample, std::move(*motion)}) : std::nullopt;
}

} // namespace quasiscope
