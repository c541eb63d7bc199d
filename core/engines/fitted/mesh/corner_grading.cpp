#include "core/engines/fitted/mesh/corner_grading.h"

namespace quasiscope {
namespace {

/// Of one layer's size to the last, at about its best.
constexpr double layerRatio = 0.22;
constexpr double deepestGrading = 12;

/// One triangle at a corner. But for its direction, it is seen in the coordinates in which its ε is a scalar.
struct Sector {
    double direction;
    double opening;
    double permittivity;
    /// How much more those stretch its second side than its first.
    double stretch;
};

/// In each sector H = rᵛ·(a cos νθ + b sin νθ), with H and its slope over ε continuous. The exponent is the least ν for
/// which that closes on itself, where the transfer matrix has the eigenvalue 1.
double exponentOf(std::vector<Sector> sectors) {
    constexpr int steps = 50;
    std::ranges::sort(sectors, {}, &Sector::direction);
    double before = 0;
    bool rises = false;
    for (int step = 1; step <= steps; ++step) {
        const double exponent = static_cast<double>(step) / steps;
        Eigen::Matrix2d transfer = Eigen::Matrix2d::Identity();
        double stretch = 1;
        for (const Sector& sector : sectors) {
            const Complex phase = std::polar(1.0, exponent * sector.opening);
            transfer = Eigen::Matrix2d{{phase.real(), sector.permittivity * phase.imag()},
                                       {-phase.imag() / sector.permittivity, phase.real()}} *
                       transfer;
            stretch *= sector.stretch;
        }
        const double excess = transfer.trace() - 2 * std::cosh(exponent * std::log(stretch));
        // A double root only touches 0.
        if (excess >= 0 || (rises && excess < before)) {
            return exponent - 0.5 / steps;
        }
        rises = excess > std::exchange(before, excess);
    }
    return 1;
}

class Grader {
public:
    Grader(const FittedMesh& mesh, const std::vector<double>& exponents, int degree)
        : mesh_(mesh), depths_(mesh.points.size()) {
        // The error of the innermost layer goes as its size to the power 2ν, and its share as (1 − ν)².
        std::ranges::transform(exponents, depths_.begin(), [&](double exponent) {
            return exponent > 0.96
                       ? 0
                       : std::clamp((0.5 * (degree - 3) + 0.7 * std::log(3.5 * (1 - exponent)) + 0.4) / exponent, 0.0,
                                    deepestGrading);
        });
    }

    std::vector<Element> run() {
        for (triangle_ = 0; triangle_ < std::ssize(mesh_.triangles); ++triangle_) {
            std::vector<Corner> middle;
            for (int corner = 0; corner < 3; ++corner) {
                const double depth = depths_[mesh_.triangles[triangle_].sites[corner].point];
                const int layers = static_cast<int>(std::lround(depth));
                std::vector<Corner> inner{{mesh_.triangles[triangle_].sites[corner], Vector3::Unit(corner)}};
                for (int layer = layers; layer > 0; --layer) {
                    const double share = std::pow(std::min(std::pow(layerRatio, depth / layers), 0.35), layer);
                    const std::vector outer{onSide(corner, (corner + 2) % 3, layer, share),
                                            onSide(corner, (corner + 1) % 3, layer, share)};
                    inner.insert(inner.end(), outer.rbegin(), outer.rend());
                    addPolygon(std::exchange(inner, outer));
                }
                middle.insert(middle.end(), inner.begin(), inner.end());
            }
            addPolygon(std::move(middle));
        }
        return std::move(elements_);
    }

private:
    struct Corner {
        Site site;
        Vector3 coordinates;
    };

    /// The point of a layer on the side from one corner to another, which the neighbour across that side shares.
    Corner onSide(int from, int to, int layer, double share) {
        const std::array<Site, 3>& sites = mesh_.triangles[triangle_].sites;
        const auto next = static_cast<int>(mesh_.points.size() + added_.size());
        const int point =
            added_.try_emplace(keyOfWay(sites[from], sites[to]) + keyOf({0, 0, 0, 0, layer}), next).first->second;
        return {{point, sites[from].offset}, (1 - share) * Vector3::Unit(from) + share * Vector3::Unit(to)};
    }

    /// It is convex and anticlockwise, and is cut along its shortest diagonals.
    void addPolygon(std::vector<Corner> corners) {
        while (corners.size() >= 3) {
            const auto at = [&](std::size_t place) -> const Corner& { return corners[place % corners.size()]; };
            const auto diagonal = [&](std::size_t first) {
                return (mesh_.triangles[triangle_].shape.corners * (at(first + 2).coordinates - at(first).coordinates))
                    .squaredNorm();
            };
            std::size_t best = 0;
            for (std::size_t first = 1; first < corners.size() && corners.size() > 3; ++first) {
                best = diagonal(first) < diagonal(best) ? first : best;
            }
            Element& element =
                elements_.emplace_back(Element{triangle_, {at(best).site, at(best + 1).site, at(best + 2).site}});
            element.coordinates << at(best).coordinates, at(best + 1).coordinates, at(best + 2).coordinates;
            corners.erase(corners.begin() + static_cast<Size>((best + 1) % corners.size()));
        }
    }

    const FittedMesh& mesh_;
    /// For each point, in layers.
    std::vector<double> depths_;
    int triangle_ = 0;
    IndexTable added_;
    std::vector<Element> elements_;
};

} // namespace

std::vector<double> cornerExponents(const FittedMesh& mesh) {
    const Structure& crystal = *mesh.crystal;
    const TensorFunction::Evaluator tensorAt = crystal.asTensor().makeEvaluator();
    std::vector<std::vector<Sector>> sectors(mesh.junctions);
    for (const auto& [sites, shape] : mesh.triangles) {
        for (int corner = 0; corner < 3; ++corner) {
            if (sites[corner].point < mesh.junctions) {
                const Eigen::Matrix<double, 2, 3> slopes = shape.at(Vector3::Unit(corner)).slopes;
                const Eigen::Matrix2d tensor =
                    tensorAt(anglesAt(crystal, shape.at(Vector3::Constant(1.0 / 3)).position)).topLeftCorner<2, 2>();
                const Eigen::Matrix2d metric = tensor.inverse();
                const Vector2 first = (slopes.col((corner + 1) % 3) - slopes.col(corner)).normalized();
                const Vector2 second = (slopes.col((corner + 2) % 3) - slopes.col(corner)).normalized();
                const Vector2 inside = slopes * (1 - 3 * Vector3::Unit(corner).array()).matrix();
                const Vector2 lengths(std::sqrt(first.dot(metric * first)), std::sqrt(second.dot(metric * second)));
                sectors[sites[corner].point].push_back(
                    {std::atan2(inside.y(), inside.x()),
                     std::acos(std::clamp(first.dot(metric * second) / lengths.prod(), -1.0, 1.0)),
                     std::sqrt(tensor.determinant()), lengths.y() / lengths.x()});
            }
        }
    }
    std::vector<double> exponents(mesh.junctions);
    std::ranges::transform(sectors, exponents.begin(), exponentOf);
    return exponents;
}

std::vector<Element> gradeCorners(const FittedMesh& mesh, const std::vector<double>& exponents, int degree) {
    return Grader(mesh, exponents, degree).run();
}

} // namespace quasiscope
