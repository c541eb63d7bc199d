#include "core/model/samples/cut_shapes.h"

#include "core/model/lattices/moire.h"
#include "core/model/point_sets/sites_within.h"
#include "core/model/samples/sample_keys.h"
#include "core/model/structure_keys.h"

namespace quasiscope {
namespace {

/// The sites or the edges whose middles lie near a sample, where they stand on it.
std::vector<Piece> piecesNear(const Layer& pattern, const SampleExtent& sample, double margin, bool edges,
                              std::optional<std::size_t> lattice) {
    StructureSpec spec = pattern.source->spec;
    // A defect makes an approximant only where the structure must repeat.
    std::erase_if(spec.shapes, [](const ShapeSpec& shape) { return shape.once; });
    const double radius =
        ((sample.centre - pattern.shift).norm() + sample.reach() + margin) * pattern.toOwn.col(0).norm() + 1e-6;
    std::vector<Piece> pieces;
    try {
        pieces = sitesWithin(spec, pattern.source->constants, radius, edges, lattice);
    } catch (const InputError& error) {
        throw InputError(error.key().empty() ? sampleKeys::radius.name : error.key(), error.what());
    }
    const Eigen::Matrix2d toSample = pattern.toOwn.inverse();
    for (Piece& piece : pieces) {
        piece.start.head<2>() = pattern.shift + toSample * piece.start.head<2>();
        piece.along.head<2>() = (toSample * piece.along.head<2>()).eval();
    }
    return pieces;
}

class ShapeCutter {
public:
    ShapeCutter(const Layer& pattern, const SampleExtent& sample)
        : pattern_(pattern), sample_(sample), spec_(pattern.source->spec), constants_(pattern.source->constants),
          space_(parentSpaceOf(spec_, constants_)) {}

    CutShape struts(CutShape cut) {
        const ShapeSpec& shape = spec_.shapes[cut.number];
        cut.kind = CutShape::Kind::Struts;
        cut.halfWidth = evaluateNumber(shapeKeys::radius, shape.radius, constants_) / pattern_.toOwn.col(0).norm();
        std::ranges::copy_if(pieces(true, 0), std::back_inserter(cut.copies), [&](const Piece& edge) {
            const auto runsAlong = [&](double column) {
                return (pattern_.toOwn * edge.along.head<2>() -
                        space_.tiling->edges.col(static_cast<Size>(column) - 1).head<2>())
                    .isZero(1e-9);
            };
            return sample_.holds((edge.start + edge.along / 2).head<2>()) &&
                   (shape.along.empty() || std::ranges::any_of(shape.along, runsAlong));
        });
        return cut;
    }

    CutShape solids(CutShape cut, std::size_t lattice) {
        const ShapeSpec& shape = spec_.shapes[cut.number];
        const Constants constants = constantsOfLattice(spec_, constants_, lattice);
        cut.toSample = pattern_.toOwn.inverse();
        if (lattice > 0) {
            const Sublattice& own = space_.sublattices[lattice];
            cut.toSample *= dualBasis(space_.projection.middleCols(own.firstAxis, 2)).topRows<2>() *
                            own.reciprocal.topRows<2>().transpose();
        }
        cut.solid = std::make_shared<const Solid>(shape, cut.number, constants, true);
        const Vector2 centre = cut.toSample * evaluateVector("", shape.centre, constants, Measure::Length).head<2>();
        const bool isEndless = !cut.solid->half().head<2>().allFinite();
        const std::vector<Piece> ofDefect = shape.once ? sitesOfDefect() : std::vector<Piece>();
        for (Piece site : shape.once ? ofDefect : pieces(false, lattice)) {
            if (isEndless || cut.erases ||
                sample_.holds(site.start.head<2>() + (shape.once ? centre : Vector2::Zero()))) {
                site.start.head<2>() += centre;
                cut.copies.push_back(site);
            }
        }
        return isEndless ? asStripes(std::move(cut)) : cut;
    }

private:
    const std::vector<Piece>& pieces(bool edges, std::size_t lattice) {
        const std::pair key(edges, lattice);
        if (!pieces_.contains(key)) {
            // A stripe whose sites all lie outside may still cross the sample.
            const double margin = spec_.hasLattices()
                                      ? 5 * dualBasis(space_.projection.middleCols(2 * static_cast<Size>(lattice), 2))
                                                .colwise()
                                                .norm()
                                                .maxCoeff()
                                      : 0;
            pieces_[key] = piecesNear(pattern_, sample_, margin / pattern_.toOwn.col(0).norm(), edges, lattice);
        }
        return pieces_[key];
    }

    /// A defect stands once, but for along a guide: there its supercell is one cell long.
    [[nodiscard]] std::vector<Piece> sitesOfDefect() const {
        std::vector<Piece> sites{{{pattern_.shift.x(), pattern_.shift.y(), 0}}};
        const std::vector<double>& cells = spec_.supercell;
        if (cells.size() == 2 && (cells[0] == 1) != (cells[1] == 1) && space_.axes() == 2) {
            const Vector2 period =
                pattern_.toOwn.inverse() * dualBasis(space_.projection).col(cells[0] == 1 ? 0 : 1).head<2>();
            const double reach = (sample_.centre - pattern_.shift).norm() + sample_.reach();
            for (int step = 1; (step - 5) * period.norm() < reach; ++step) {
                sites.insert(sites.end(), {{sites[0].start + step * Vector3(period.x(), period.y(), 0)},
                                           {sites[0].start - step * Vector3(period.x(), period.y(), 0)}});
            }
        }
        return sites;
    }

    /// Each once, by the point that is nearest the sample's centre.
    [[nodiscard]] CutShape asStripes(CutShape cut) const {
        const int finite = std::isfinite(cut.solid->half().x()) ? 0 : 1;
        cut.kind = CutShape::Kind::Stripes;
        cut.across = (cut.toSample * cut.solid->axes().col(finite).head<2>()).normalized();
        cut.halfWidth = std::min(cut.solid->half()(finite) * cut.toSample.col(0).norm(), 1e3 * sample_.reach());
        std::map<std::int64_t, double> offsets;
        for (const Piece& site : std::exchange(cut.copies, {})) {
            const double offset = cut.across.dot(site.start.head<2>() - sample_.centre);
            offsets.emplace(std::llround(1e7 * offset + 0.1), offset);
        }
        for (const auto& [key, offset] : offsets) {
            cut.copies.emplace_back(Piece{Vector3::Zero()}).start.head<2>() = sample_.centre + offset * cut.across;
        }
        return cut;
    }

    const Layer& pattern_;
    const SampleExtent& sample_;
    const StructureSpec& spec_;
    const Constants& constants_;
    ParentSpace space_;
    std::map<std::pair<bool, std::size_t>, std::vector<Piece>> pieces_;
};

} // namespace

bool hasShapesInPlane(const Layer& pattern) {
    const StructureSpec& spec = pattern.source->spec;
    const Eigen::Matrix3Xd projection = parentSpaceOf(spec, pattern.source->constants).projection;
    return projection.row(2).isZero(0) && (spec.kind != StructureSpec::Kind::Tiling || spanOf(projection).cols() == 2);
}

std::vector<CutShape> cutShapes(const Task& task, const Layer& pattern, const SampleExtent& sample,
                                const std::function<bool(std::size_t)>& erases) {
    ShapeCutter cutter(pattern, sample);
    std::vector<CutShape> all;
    for (std::size_t number = 0; const ShapeSpec& shape : pattern.source->spec.shapes) {
        task.throwIfCancelled();
        const CutShape cut{CutShape::Kind::Solids, number, erases(number)};
        if (shape.kind == ShapeSpec::Kind::LevelSet) {
            all.emplace_back(cut).kind = CutShape::Kind::LevelSet;
            all.back().level = &*std::ranges::find(uncutStructureOf(pattern).shapes, number, &PlacedShape::number);
        } else if (shape.kind == ShapeSpec::Kind::Strut) {
            all.push_back(cutter.struts(cut));
        } else {
            for (const std::size_t lattice : shape.lattice == ShapeSpec::On::Both
                                                 ? std::vector<std::size_t>{0, 1}
                                                 : std::vector{static_cast<std::size_t>(shape.lattice)}) {
                all.push_back(cutter.solids(cut, lattice));
            }
        }
        ++number;
    }
    return all;
}

std::vector<Vector2> sitesInSample(const Layer& pattern, const SampleExtent& sample) {
    std::vector<Vector2> sites;
    for (const Piece& piece : piecesNear(pattern, sample, 0, false, std::nullopt)) {
        if (sample.holds(piece.start.head<2>())) {
            sites.emplace_back(piece.start.head<2>());
        }
    }
    return sites;
}

} // namespace quasiscope
