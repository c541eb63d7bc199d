#include "core/engines/membranes/depth_basis.h"

namespace quasiscope {
namespace {

int degreeIn(const DepthBasis::Element& element, int run, Size number) {
    return element.runs[run].lowestDegree + static_cast<int>(number) * (element.isHalved ? 2 : 1);
}

/// What makes a Legendre polynomial's norm 1.
double scaleIn(const DepthBasis::Element& element, int degree) {
    return std::sqrt((2 * degree + 1) / ((element.isHalved ? pi : twoPi) * element.thickness));
}

} // namespace

Eigen::VectorXd DepthBasis::Element::polynomialsAt(int run, double depth) const {
    const double place = std::clamp(2 * (depth - top) / thickness - 1, -1.0, 1.0);
    return Eigen::VectorXd::NullaryExpr(runs[run].count, [&](Size number) {
        const int degree = degreeIn(*this, run, number);
        return scaleIn(*this, degree) * std::legendre(degree, place);
    });
}

DepthBasis::DepthBasis(const PreparedStack& stack, int mirrorParity, const std::function<int(std::size_t)>& degreeOf)
    : parity(mirrorParity) {
    const std::vector<Layer>& layers = stack.stack->layers;
    const std::size_t first = stack.groups.front().first;
    const std::size_t count = stack.innerLayers().size();
    const std::size_t end = first + (parity == 0 ? count : (count + 1) / 2);
    std::array<Size, 2> rows{};
    double depth = 0;
    for (std::size_t layer = 0; layer < end; depth += layers[layer++].thickness) {
        if (layer < first) {
            continue;
        }
        Element& element = elements.emplace_back(
            Element{layer, depth, layers[layer].thickness, parity != 0 && 2 * (layer - first) + 1 == count});
        for (const int run : {0, 1}) {
            const int lowest = element.isHalved && (parity > 0) == (run == 1) ? 1 : 0;
            element.runs[run] = {rows[run], (degreeOf(layer) - run - lowest) / (element.isHalved ? 2 : 1) + 1, lowest};
            rows[run] += element.runs[run].count;
        }
    }

    // Of all polynomials, those are kept that are continuous, and 0 on the mirror if they are odd.
    Eigen::MatrixXd allSlopes = Eigen::MatrixXd::Zero(rows[1], rows[0]);
    Eigen::MatrixXd ends = Eigen::MatrixXd::Zero(std::ssize(elements) + 1, rows[0]);
    for (Size face = 0; const Element& element : elements) {
        const auto [own, normal] = element.runs;
        ends.row(face).segment(own.first, own.count) = element.polynomialsAt(0, element.top);
        ends.row(++face).segment(own.first, own.count) = -element.polynomialsAt(0, element.top + element.thickness);
        for (Size column = 0; column < own.count; ++column) {
            const int degree = degreeIn(element, 0, column);
            for (Size row = 0; row < normal.count; ++row) {
                if (const int lower = degreeIn(element, 1, row); lower < degree && (degree - lower) % 2 == 1) {
                    allSlopes(normal.first + row, own.first + column) =
                        (2 * lower + 1) * scaleIn(element, degree) / (scaleIn(element, lower) * pi * element.thickness);
                }
            }
        }
    }
    const Size jumps = std::ssize(elements) - (parity < 0 && !elements.back().isHalved ? 0 : 1);
    values = ends.middleRows(1, jumps).transpose().lazyProduct(ends.middleRows(1, jumps));
    diagonalise(values);
    values = values.leftCols(rows[0] - jumps).eval();
    slopes = allSlopes.lazyProduct(values);
    faces.resize(parity == 0 ? 2 : 1, along());
    faces.row(0) = ends.row(0).lazyProduct(values);
    if (parity == 0) {
        faces.row(1) = -ends.bottomRows(1).lazyProduct(values);
    }
}

Eigen::MatrixXd DepthBasis::adoptionOf(const DepthBasis& other) const {
    std::array<Eigen::MatrixXd, 2> shared{Eigen::MatrixXd::Zero(other.values.rows(), values.rows()),
                                          Eigen::MatrixXd::Zero(other.across(), across())};
    for (std::size_t element = 0; element < elements.size(); ++element) {
        for (const int run : {0, 1}) {
            const Run& from = other.elements[element].runs[run];
            const Run& to = elements[element].runs[run];
            shared[run].block(from.first, to.first, from.count, to.count).setIdentity();
        }
    }
    Eigen::MatrixXd adoption = Eigen::MatrixXd::Zero(other.unknowns(), unknowns());
    adoption.topLeftCorner(other.along(), along()) =
        other.values.transpose().lazyProduct(shared[0].lazyProduct(values));
    adoption.block(other.along(), along(), other.along(), along()) = adoption.topLeftCorner(other.along(), along());
    adoption.bottomRightCorner(other.across(), across()) = shared[1];
    return adoption;
}

} // namespace quasiscope
