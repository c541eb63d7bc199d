#include "tests/support/mpb.h"

#include "core/formats/files.h"
#include "core/model/quasiperiodic/approximant.h"
#include "core/model/quasiperiodic/tiling.h"
#include "tests/support/process.h"

#include <fmt/format.h>

namespace quasiscope::test {
namespace {

std::string inScheme(const Vector3& vector) {
    return fmt::format("(vector3 {})", fmt::join(vector.begin(), vector.end(), " "));
}

} // namespace

std::string mpbGeometryOf(const Structure& crystal, const Eigen::Matrix3Xd& cell, double radius, bool withStruts) {
    const bool planar = cell.cols() == 2;
    std::string text =
        fmt::format("(set! output-epsilon (lambda () '()))\n(set! geometry-lattice (make lattice (size {} {} {})",
                    cell.col(0).norm(), cell.col(1).norm(), planar ? "no-size" : fmt::to_string(cell.col(2).norm()));
    for (Size side = 0; side < cell.cols(); ++side) {
        text += fmt::format(" (basis{} {})", side + 1, inScheme(cell.col(side)));
    }
    // MPB measures places along unit vectors of the lattice.
    const Eigen::Matrix3Xd directions = dualBasis(cell.colwise().normalized());
    const auto onLattice = [&](const Vector3& vector) {
        Vector3 parts = Vector3::Zero();
        parts.head(cell.cols()) = directions.transpose().lazyProduct(vector);
        return inScheme(parts);
    };
    const Tiling& tiles = *crystal.exact->space.tiling;
    const Approximant own =
        chooseApproximant(*crystal.exact, 1.1 * tiles.density / volumeOfCell(crystal.torus.generators));
    const Eigen::Matrix3Xd cut = dualBasis(own.cell).lazyProduct(own.windings.transpose().cast<double>());
    const auto piecesInCell = [&](const std::vector<int>& axes) {
        TilingPieces finder(tiles, cut, axes, radius);
        const Vector3 origin = finder.near({}).position;
        std::vector<Piece> pieces = finder.within(origin, cell.colwise().norm().sum() / 2 + 2);
        std::erase_if(pieces, [&](Piece& piece) {
            piece.start -= origin;
            const Eigen::ArrayXd fractional = dualBasis(cell).transpose().lazyProduct(piece.start + piece.along / 2);
            return ((fractional + 1e-6).abs() > 0.5).any();
        });
        return pieces;
    };
    text += "))\n(define solid (make dielectric (epsilon 12)))\n(set! geometry (list\n";
    for (const Piece& vertex : piecesInCell({})) {
        text += fmt::format("(make {} (material solid) (radius {}) (center {}))\n",
                            planar ? "cylinder (height infinity)" : "sphere", radius, onLattice(vertex.start));
    }
    std::vector<int> axes(tiles.edges.cols());
    std::iota(axes.begin(), axes.end(), 0);
    for (const auto& [start, along] : withStruts ? piecesInCell(axes) : std::vector<Piece>()) {
        const std::string shape =
            planar ? fmt::format("block (size {} {} infinity) (e1 {}) (e2 {})", along.norm(), 2 * radius,
                                 onLattice(along), onLattice({-along.y(), along.x(), 0}))
                   : fmt::format("cylinder (radius {}) (height {}) (axis {})", radius, along.norm(), onLattice(along));
        text += fmt::format("(make {} (material solid) (center {}))\n", shape, onLattice(start + along / 2));
    }
    return text + "))\n";
}

std::vector<std::vector<double>> frequenciesInMpbOutput(const std::string& output) {
    std::vector<std::vector<double>> frequencies;
    for (const QString& line : QString::fromStdString(output).split('\n')) {
        if (line.contains("freqs:, ") && !line.contains("index")) {
            std::ranges::transform(line.split(", ").mid(6), std::back_inserter(frequencies.emplace_back()),
                                   [](const QString& word) { return word.toDouble(); });
        }
    }
    return frequencies;
}

std::vector<std::vector<double>> frequenciesByMpb(const std::string& control) {
    const std::filesystem::path stored = QUASISCOPE_SOURCE_DIR "/tests/data/mpb/" + checksum(control) + ".ctl";
    if (std::filesystem::exists(stored)) {
        return frequenciesInMpbOutput(readFile(stored, maxDesignBytes));
    }
    Sandbox box;
    box.environment.insert("OPENBLAS_NUM_THREADS", "1");
    box.write("input.ctl", control);
    const std::string output = box.run("mpb", {"input.ctl"}).out;
    // An answer that rests on another file cannot be told by its control file.
    if (qEnvironmentVariableIsSet("QUASISCOPE_ACCEPT_MPB") && control.find("input-file") == std::string::npos) {
        writeFile(stored, control + "\n; " +
                              QString::fromStdString(output).split('\n').filter("freqs:, ").join("\n; ").toStdString() +
                              '\n');
    }
    return frequenciesInMpbOutput(output);
}

} // namespace quasiscope::test
