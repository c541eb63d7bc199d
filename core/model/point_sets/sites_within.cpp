#include "core/model/point_sets/sites_within.h"

#include "core/model/point_sets/point_set.h"
#include "core/model/quasiperiodic/approximant.h"
#include "core/model/structure.h"
#include "core/numerics/errors.h"

#include <fmt/format.h>
#include <numeric>

namespace quasiscope {
namespace {

std::vector<Piece> piecesOfTiling(const Structure& exact, const StructureSpec& spec, bool hasDefect, double radius,
                                  bool edges) {
    Eigen::Matrix3Xd cut = exact.space.projection;
    if (spec.approximant > 0 || hasDefect) {
        const Approximant cell = chooseCell(exact, spec, hasDefect).approximant;
        cut = dualBasis(cell.cell).lazyProduct(cell.windings.transpose().cast<double>());
    }
    std::vector<int> axes(edges ? cut.cols() : 0);
    std::iota(axes.begin(), axes.end(), 0);
    TilingPieces tiling(*exact.space.tiling, cut, axes, 0);
    const Vector3 origin = tiling.near({}).position;
    std::vector<Piece> pieces = tiling.within(origin, radius);
    std::ranges::for_each(pieces, [&](Piece& piece) { piece.start -= origin; });
    return pieces;
}

void addSitesOfLattice(const ParentSpace& space, const Sublattice& lattice, double radius, std::vector<Piece>& pieces) {
    const Eigen::Matrix3Xd reciprocal = space.projection.middleCols(lattice.firstAxis, lattice.axes());
    const Eigen::Matrix3Xd cell = dualBasis(reciprocal);
    Eigen::Array3i half = Eigen::Array3i::Zero();
    half.head(lattice.axes()) = (radius * reciprocal.colwise().norm().transpose().array()).cast<int>() + 2;
    const Eigen::Array3i counts = 2 * half + 1;
    for (int copy = 0; copy < counts.prod(); ++copy) {
        const Eigen::Array3i step(copy / counts.z() / counts.y(), copy / counts.z() % counts.y(), copy % counts.z());
        for (const Vector3& site : lattice.sites) {
            const Eigen::Array3d turns = (site + lattice.origin) / twoPi;
            const Vector3 place = turns - turns.round() + (step - half).cast<double>();
            pieces.push_back({cell.lazyProduct(place.head(lattice.axes()))});
        }
    }
}

} // namespace

std::vector<Piece> sitesWithin(StructureSpec spec, const Constants& constants, double radius, bool edges,
                               std::optional<std::size_t> lattice) {
    if (!spec.hasEdges() && (edges || !spec.hasLattices())) {
        throw InputError(structureKeys::kind.name,
                         edges ? "Only a tiling or a set of points has edges."
                               : "Only a crystal, a moiré, a tiling or a set of points has sites.");
    }
    const StructureSpec whole = spec;
    spec.approximant = 0;
    spec.supercell.clear();
    const bool hasDefect = std::erase_if(spec.shapes, [](const ShapeSpec& shape) { return shape.once; }) > 0;
    if (spec.kind == StructureSpec::Kind::Moire && (whole.approximant > 0 || hasDefect)) {
        throw InputError(structureKeys::approximant.name, "A moiré's approximant is strained, and its sites are not "
                                                          "listed. Remove this key and any shape that stands once.");
    }
    const Structure exact = buildStructure(spec, constants);
    const ParentSpace& space = exact.space;
    constexpr double mostSites = 6e6;
    const int dimension = space.tiling ? exact.dimension() : space.sublattices.front().axes();
    const double density =
        space.pointSet || space.tiling ? exact.siteDensity() : std::pow(exact.braggLength(), dimension);
    if (const double largest = std::pow(mostSites / density, 1.0 / dimension) / 2;
        !(radius > 0 && (radius <= largest || isFiniteSet(spec)))) {
        throw InputError("", fmt::format("The radius is in a. Keep it positive, and below {:.3g}.", largest));
    }
    std::vector<Piece> pieces;
    if (space.tiling) {
        pieces = piecesOfTiling(exact, whole, hasDefect, radius, edges);
    } else if (isFiniteSet(spec)) {
        std::ranges::transform(space.pointSet->given, std::back_inserter(pieces), [](const Vector2& point) {
            return Piece{{point.x(), point.y(), 0}};
        });
        if (edges || spec.network != NetworkKind::Sites) {
            Network network = delaunayNetwork(pieces, spec.network).first;
            pieces = std::move(edges ? network.edges : network.sites);
        }
    } else if (const auto& set = space.pointSet) {
        pieces = set->copiesIn(edges ? set->network.edges : set->network.sites,
                               set->boxAround({Vector3::Zero()}, radius), 0);
    } else {
        for (std::size_t number = 0; number < space.sublattices.size(); ++number) {
            if (lattice.value_or(number) == number) {
                addSitesOfLattice(space, space.sublattices[number], radius, pieces);
            }
        }
    }
    std::erase_if(pieces,
                  [&](const Piece& piece) { return (piece.start + piece.along / 2).norm() > radius * (1 + 1e-12); });
    return pieces;
}

} // namespace quasiscope
