#include "core/analysis/zone_search.h"

#include "core/engines/cells/approximant_sequence.h"
#include "core/model/lattices/named_points.h"

namespace quasiscope {
namespace {

/// Mesh points along the longest reciprocal vector, by dimension. Each takes in a half and a third.
constexpr std::array meshPoints{12, 12, 6};
/// The mesh's best points are all followed, since another hill may rise higher between them.
constexpr std::size_t bestStarts = 4;
/// They may all lie on one hill, so up to this many are taken if the rest lie apart.
constexpr std::size_t mostStarts = 6;
/// How far, as a share, a band can rise between mesh points where it has no slope.
constexpr double hiddenRise = 0.01;

/// A sharp crystal goes on its reduced cell, so that the grid's steps are alike along every side.
std::shared_ptr<const Structure> onOwnCell(const std::shared_ptr<const Structure>& structure) {
    return structure->sharp ? ApproximantSequence(structure, 0).level(0).crystals.front() : structure;
}

ModeRequest requestOnGrid(const Structure& structure, ModeRequest request, double spacing) {
    request.select = Select::Lowest;
    request.method = EigenMethod::Block;
    request.withConstantFields = true;
    request.withEnergyProfile = false;
    request.limits = {structure.sharp && !request.fitting
                          ? CellGrid::shapeFor(dualBasis(structure.torus.generators), spacing)
                          : GridShape()};
    return request;
}

/// A gap's lower edge is a band's top.
double signOf(int side) {
    return side == 0 ? 1 : -1;
}

} // namespace

BandSample followBand(const std::function<std::optional<BandSample>(const Vector3&)>& at, const BandSample& start,
                      const Eigen::Matrix3Xd& span, double sign, double reach, double tolerance) {
    // Enough to close in on a cone a hundredfold.
    constexpr int mostSteps = 16;
    const auto slopeOf = [&](const BandSample& sample) -> Vector3 {
        return sign * span.lazyProduct(span.transpose().lazyProduct(sample.velocity));
    };
    // At a point of symmetry the slope vanishes, or is that of any one copy, whether or not it is the top.
    std::optional<BandSample> here =
        at(start.bloch + 0.15 * reach * span.lazyProduct(Vector3(0.8, 0.5, 0.33).head(span.cols())));
    if (!here) {
        return start;
    }
    // The method of Broyden, Fletcher, Goldfarb and Shanno, with this as the inverse of the curvature.
    Eigen::Matrix3d inverse = Eigen::Matrix3d::Identity() * 0.3 * reach / std::max(slopeOf(*here).norm(), 1e-12);
    for (int count = 0; count < mostSteps; ++count) {
        Vector3 step = inverse * slopeOf(*here);
        step *= std::min(1.0, reach / std::max(step.norm(), 1e-300));
        if (step.dot(slopeOf(*here)) < tolerance * here->frequency) {
            break;
        }
        const std::optional<BandSample> next = at(here->bloch + step);
        const Vector3 slopeChange = next ? Vector3(slopeOf(*here) - slopeOf(*next)) : Vector3::Zero();
        const bool better = next && sign * (next->frequency - here->frequency) > 0;
        if (const double bend = slopeChange.dot(step); bend > 1e-3 * step.dot(slopeOf(*here))) {
            const Eigen::Matrix3d kept = Eigen::Matrix3d::Identity() - step * slopeChange.transpose() / bend;
            inverse = kept * inverse * kept.transpose() + step * step.transpose() / bend;
            inverse *= better ? 1 : 0.6;
        } else {
            inverse *= better ? 2.5 : 0.3;
        }
        here = better ? next : here;
    }
    return sign * (here->frequency - start.frequency) > tolerance * start.frequency ? *here : start;
}

ZoneMesh meshOfZone(const ZoneSymmetry& symmetry, int points) {
    const double longest = symmetry.reciprocal.colwise().norm().maxCoeff();
    std::vector<Vector3> whole{Vector3::Zero()};
    for (const auto& side : symmetry.reciprocal.colwise()) {
        const int steps = 2 * static_cast<int>(std::ceil(side.norm() / longest * points / 2 - 1e-9));
        for (const Vector3& start : std::exchange(whole, {})) {
            for (int step = 0; step < steps; ++step) {
                whole.emplace_back(start + side * step / steps);
            }
        }
    }
    ZoneMesh mesh;
    const auto add = [&](const Vector3& bloch, double weight) {
        const auto known =
            std::ranges::find_if(mesh.places, [&](const Vector3& place) { return symmetry.relates(place, bloch); }) -
            mesh.places.begin();
        if (known == std::ssize(mesh.places)) {
            mesh.places.push_back(symmetry.folded(bloch));
            mesh.weights.push_back(0);
        }
        mesh.weights[known] += weight;
    };
    for (const NamedPoint& named : zoneOfLattice(symmetry.reciprocal).points) {
        add(named.bloch, 0);
    }
    std::ranges::for_each(whole, [&](const Vector3& bloch) { add(bloch, 1 / static_cast<double>(whole.size())); });
    return mesh;
}

ZoneSearch::ZoneSearch(const Task& task, Rounds& rounds, const std::shared_ptr<const Structure>& structure,
                       const ModeRequest& request, double spacing)
    : task_(task), rounds_(rounds), structure_(onOwnCell(structure)), across_(structure->partAcross(request.bloch)),
      solver_(task.quiet(task.threads()), structure_, requestOnGrid(*structure_, request, spacing)) {}

const ZoneSymmetry& ZoneSearch::symmetry() const {
    return symmetry_ ? *symmetry_ : symmetry_.emplace(findZoneSymmetry(*structure_));
}

double ZoneSearch::meshStep() const {
    return symmetry().reciprocal.colwise().norm().maxCoeff() / meshPoints[structure_->dimension() - 1];
}

ModeResult ZoneSearch::solve(const Task& task, const Vector3& bloch, Size count, const ModeResult* hint) const {
    ModeRequest request = solver_.request();
    request.bloch = bloch;
    request.count = count;
    // Only at Γ are there constant fields, and looking for them loses the hint.
    request.withConstantFields = hint == nullptr;
    ModeResult result = solver_.solve(task, request, hint);
    if (std::ssize(result.modes) < count) {
        throw InputError("", "The grid holds too few waves for these frequencies. Lower them.");
    }
    std::ranges::for_each(result.modes, [&](Mode& mode) { mode.errorEstimate += result.overlooked; });
    return result;
}

std::vector<ZoneSearch::Point> ZoneSearch::solveAt(const std::vector<Vector3>& places, Size count) const {
    if (structure_->sharp && !solver_.request().fitting) {
        // Sampled here, all the threads can help.
        const Truncation truncation(task_, structure_->torus, across_, solver_.request().limits);
        (void)solver_.materialOn(task_, truncation.gridShape());
    }
    std::vector<Point> points;
    for (const PointRecord& record : rounds_.solve(task_, std::ssize(places), [&](const Task& step, PointRecord& own) {
             packModes(solve(step, places[own.point], count, nullptr), own);
         })) {
        std::size_t position = 0;
        points.push_back({places[record.point], 0, unpackModes(record, position).modes});
    }
    return points;
}

std::vector<ZoneSearch::Point> ZoneSearch::solveOverZone(Size count, bool withMesh) const {
    auto [places, weights] = meshOfZone(symmetry(), withMesh ? meshPoints[structure_->dimension() - 1] : 2);
    std::ranges::for_each(places, [&](Vector3& place) { place += across_; });
    std::vector<Point> points = solveAt(places, count);
    for (std::size_t place = 0; place < points.size(); ++place) {
        points[place].weight = weights[place];
    }
    return points;
}

std::vector<BandSample> ZoneSearch::follow(const std::vector<Start>& starts, double reach) const {
    const auto followOne = [&](const Task& step, PointRecord& record) {
        const Start& own = starts[record.point];
        ModeResult last;
        const auto at = [&](const Vector3& bloch) {
            last = solve(step, bloch, own.bands + own.side, &last);
            return BandSample{bloch, last.modes.back().frequency, last.modes.back().groupVelocity};
        };
        const BandSample best =
            followBand(at, own.sample, structure_->span, signOf(own.side), reach, solver_.request().accuracy);
        record.numbers = {best.bloch.x(), best.bloch.y(), best.bloch.z(), best.frequency};
    };
    std::vector<BandSample> ends;
    for (const PointRecord& record : rounds_.solve(task_, std::ssize(starts), followOne)) {
        ends.push_back({Vector3(record.numbers.data()), record.numbers[3]});
    }
    return ends;
}

std::vector<std::array<ZoneSearch::Extremes, 2>> ZoneSearch::findEdges(const std::vector<Point>& mesh,
                                                                       const std::vector<Size>& bands) const {
    const double reach = meshStep();
    std::vector<Start> ascents;
    for (std::size_t gap = 0; gap < bands.size(); ++gap) {
        for (const int side : {0, 1}) {
            Extremes starts;
            for (const Point& point : mesh) {
                const Mode& mode = point.modes[bands[gap] - 1 + side];
                starts.push_back({point.bloch, mode.frequency, mode.groupVelocity});
            }
            const auto height = [&](const BandSample& sample) { return signOf(side) * sample.frequency; };
            const auto promise = [&](const BandSample& sample) {
                return height(sample) + 0.6 * reach * sample.velocity.norm() + hiddenRise * sample.frequency;
            };
            std::iter_swap(starts.begin(), std::ranges::max_element(starts, {}, height));
            std::ranges::stable_sort(starts.begin() + 1, starts.end(), std::greater<>(), promise);
            const auto first = std::ssize(ascents);
            for (const BandSample& start : starts) {
                const auto chosen = std::span(ascents).subspan(first);
                const auto isBeside = [&](const Start& other) {
                    return symmetry().relates(other.sample.bloch, start.bloch, 1.5 * reach);
                };
                if (promise(start) >= height(starts[0]) &&
                    (chosen.size() < bestStarts ||
                     (chosen.size() < mostStarts && std::ranges::none_of(chosen, isBeside)))) {
                    ascents.push_back({bands[gap], side, start});
                }
            }
        }
    }
    std::vector<std::array<Extremes, 2>> edges(bands.size());
    const std::vector<BandSample> ends = follow(ascents, reach);
    for (std::size_t number = 0; number < ends.size(); ++number) {
        const Start& own = ascents[number];
        Extremes& extremes = edges[std::ranges::find(bands, own.bands) - bands.begin()][own.side];
        const BandSample found{symmetry().folded(ends[number].bloch), ends[number].frequency};
        if (std::ranges::none_of(
                extremes, [&](const BandSample& other) { return symmetry().relates(other.bloch, found.bloch); })) {
            extremes.push_back(found);
        }
        std::ranges::stable_sort(extremes, {},
                                 [&](const BandSample& sample) { return -signOf(own.side) * sample.frequency; });
    }
    return edges;
}

} // namespace quasiscope
