#include "core/model/layouts/gds_reader.h"

#include "core/model/layouts/gds_records.h"
#include "core/model/layouts/polygons.h"
#include "core/model/materials/permittivity_grid.h"
#include "core/numerics/errors.h"
#include "core/numerics/text_file.h"

#include <Eigen/Geometry>
#include <fmt/format.h>

#include <map>
#include <mutex>
#include <set>

namespace quasiscope {
namespace {

/// Turned and magnified copies fall between the points of the file's grid.
constexpr double stepsPerUnit = 16;

struct GdsElement {
    GdsRecord kind{};
    int layer = -1;
    std::vector<Vector2> points;
    double width = 0;
    int pathType = 0;
    std::array<double, 2> extensions{};
    std::string cell;
    std::array<int, 2> copies{1, 1};
    bool isMirrored = false;
    bool isAbsolute = false;
    double magnification = 1;
    double degrees = 0;

    [[nodiscard]] bool refers() const { return kind == GdsRecord::Reference || kind == GdsRecord::Array; }
};

/// The big-endian data of one record.
struct GdsData {
    std::string_view bytes;

    /// Throws std::out_of_range past the end.
    [[nodiscard]] std::uint64_t bits(std::size_t first, std::size_t count) const {
        std::uint64_t value = 0;
        for (std::size_t place = first; place < first + count; ++place) {
            value = value << 8U | static_cast<unsigned char>(bytes.at(place));
        }
        return value;
    }
    [[nodiscard]] int word(std::size_t place = 0) const { return static_cast<int>(bits(2 * place, 2)); }
    [[nodiscard]] double integer(std::size_t place = 0) const { return static_cast<std::int32_t>(bits(4 * place, 4)); }
    /// A sign, a power of 16 in excess of 64, and 56 bits of fraction.
    [[nodiscard]] double real(std::size_t place = 0) const {
        const std::uint64_t head = bits(8 * place, 1);
        return ((head & 0x80U) != 0 ? -1 : 1) *
               std::ldexp(static_cast<double>(bits(8 * place + 1, 7)), 4 * (static_cast<int>(head & 0x7FU) - 64) - 56);
    }
    [[nodiscard]] std::string name() const {
        std::string text(bytes.substr(0, std::min<std::size_t>(bytes.find('\0'), 256)));
        std::ranges::replace_if(
            text, [](char letter) { return letter < ' ' || letter > '~'; }, '?');
        return text;
    }
};

void readInto(GdsElement& element, GdsRecord record, const GdsData& data) {
    using enum GdsRecord;
    if (record == Points) {
        for (std::size_t point = 0; point < data.bytes.size() / 8; ++point) {
            element.points.emplace_back(data.integer(2 * point), data.integer(2 * point + 1));
        }
    } else if (record == Layer || record == PathType) {
        (record == Layer ? element.layer : element.pathType) = data.word();
    } else if (record == Width) {
        element.width = std::abs(data.integer());
    } else if (record == BeginExtension || record == EndExtension) {
        element.extensions[record == EndExtension ? 1 : 0] = data.integer();
    } else if (record == ReferenceName) {
        element.cell = data.name();
    } else if (record == ColumnsAndRows) {
        element.copies = {data.word(0), data.word(1)};
    } else if (record == Transformation) {
        element.isMirrored = (data.bits(0, 2) & 0x8000U) != 0;
        element.isAbsolute = (data.bits(0, 2) & 0x0006U) != 0;
    } else if (record == Magnification || record == Angle) {
        (record == Angle ? element.degrees : element.magnification) = data.real();
    }
}

class GdsLibrary {
public:
    GdsLibrary(std::string_view bytes, int layer, std::string prefix) : layer_(layer), prefix_(std::move(prefix)) {
        if (!bytes.starts_with(std::string_view("\0\6\0\2", 4))) {
            refuse("file", "The file is not a GDSII stream. Save the layout as .gds, and not as OASIS or compressed.");
        }
        try {
            read(bytes);
        } catch (const std::out_of_range&) {
            refuse("file", "The file is cut short or damaged. Export it again.");
        }
    }

    [[nodiscard]] Loops flatten(const std::string& wanted) {
        const std::string name = wanted.empty() ? topCell() : wanted;
        if (!cells_.contains(name)) {
            refuse("cell", fmt::format("The file has no cell '{}'. Choose from {}.", name, someOf(allCells())));
        }
        if (cornersOf(name, 0) == 0) {
            refuse("layer", fmt::format("The cell {} has no polygon on layer {}. The file's layers are {}.", name,
                                        layer_, someOf(layers_)));
        }
        if (cornersOf(name, 0) > mostLayoutCorners) {
            refuse("cell",
                   fmt::format(
                       "Written out, the cell {} has {:.3g} corners, and the limit is {:g}. Name a smaller one, such "
                       "as the cell that repeats.",
                       name, cornersOf(name, 0), mostLayoutCorners));
        }
        Polygons all;
        place(name, Eigen::Affine2d(Eigen::Scaling(stepsPerUnit)), all);
        requireFewCrossings(all);
        Loops loops;
        for (const Polygon& polygon : united(all)) {
            std::ranges::transform(
                polygon, std::back_inserter(loops.emplace_back()),
                [&](const Corner& corner) -> Vector2 { return placeOf(corner) * nanometres_ / stepsPerUnit; });
        }
        if (loops.empty()) {
            refuse("layer",
                   fmt::format("What the cell {} has on layer {} covers no area. Choose another layer.", name, layer_));
        }
        return loops;
    }

private:
    [[noreturn]] void refuse(const char* key, const std::string& message) const {
        throw InputError(prefix_ + key, message);
    }

    template <class Item> static std::string someOf(const std::set<Item>& items) {
        constexpr Size mostNamed = 12;
        return items.empty()
                   ? "none"
                   : fmt::format("{}{}",
                                 fmt::join(items.begin(),
                                           std::next(items.begin(), std::min(std::ssize(items), mostNamed)), ", "),
                                 std::ssize(items) > mostNamed ? ", …" : "");
    }

    void read(std::string_view bytes) {
        using enum GdsRecord;
        std::vector<GdsElement>* cell = nullptr;
        GdsElement element;
        for (GdsRecord record{}; record != EndLibrary;) {
            const auto length = static_cast<std::size_t>(GdsData{bytes}.word(0));
            record = static_cast<GdsRecord>(GdsData{bytes}.word(1));
            if (length < 4 || length > bytes.size()) {
                throw std::out_of_range("record");
            }
            const GdsData data{bytes.substr(4, length - 4)};
            bytes.remove_prefix(length);
            if (record == Units) {
                nanometres_ = 1e9 * data.real(1);
            } else if (record == CellName) {
                cell = &cells_[data.name()];
            } else if (std::ranges::count(std::array{Boundary, Path, Reference, Array, Text, Node, Box}, record) > 0) {
                element = {record};
            } else if (record != EndElement) {
                readInto(element, record, data);
            } else if (cell != nullptr) {
                keep(std::exchange(element, {}), *cell);
            }
        }
        if (!(nanometres_ >= 1e-6 && nanometres_ <= 1e6)) {
            refuse("file", "The file gives no sensible unit of length. Export it again.");
        }
    }

    void keep(GdsElement element, std::vector<GdsElement>& cell) {
        using enum GdsRecord;
        constexpr std::size_t mostElements = 1'000'000;
        const bool hasArea = element.kind == Boundary || element.kind == Path || element.kind == Box;
        if (hasArea) {
            layers_.insert(element.layer);
        }
        if (element.refers() && element.points.size() < (element.kind == Array ? 3U : 1U)) {
            throw std::out_of_range("reference");
        }
        if (element.refers() || (hasArea && element.layer == layer_ && !element.points.empty())) {
            element.copies = element.kind == Array ? element.copies : std::array{1, 1};
            cell.push_back(std::move(element));
            if (++elements_ > mostElements) {
                refuse(
                    "file",
                    "The file has more than a million references and polygons. Export only the cell that is wanted.");
            }
        }
    }

    [[nodiscard]] std::set<std::string> allCells() const {
        std::set<std::string> names;
        std::ranges::transform(cells_, std::inserter(names, names.end()), [](const auto& cell) { return cell.first; });
        // KLayout keeps its own notes there.
        names.erase("$$$CONTEXT_INFO$$$");
        return names;
    }

    [[nodiscard]] std::string topCell() {
        std::set<std::string> tops = allCells();
        for (const std::string& name : allCells()) {
            std::ranges::for_each(cells_.at(name), [&](const GdsElement& element) { tops.erase(element.cell); });
        }
        if (tops.size() > 1) {
            std::erase_if(tops, [&](const std::string& name) { return cornersOf(name, 0) == 0; });
        }
        if (tops.size() > 1) {
            refuse("cell", fmt::format("The file has several top cells. Name one of {}.", someOf(tops)));
        }
        if (cells_.empty()) {
            refuse("file", "The file has no cell. Export it again.");
        }
        return tops.empty() ? cells_.rbegin()->first : *tops.begin();
    }

    /// Counted before anything is written out, so that a huge or circular file costs no time.
    double cornersOf(const std::string& name, int depth) {
        constexpr int deepest = 100;
        if (!cells_.contains(name)) {
            refuse("file",
                   fmt::format("The file refers to a cell '{}' that it lacks. Export it with all its cells.", name));
        }
        const auto [known, isNew] = corners_.try_emplace(name, NAN);
        if (depth > deepest || (!isNew && std::isnan(known->second))) {
            refuse("file",
                   fmt::format("The cell {} refers to itself, or lies more than {} references deep. Repair the layout.",
                               name, deepest));
        }
        if (isNew) {
            double sum = 0;
            for (const GdsElement& element : cells_.at(name)) {
                sum += element.refers() ? cornersOf(element.cell, depth + 1) * element.copies[0] * element.copies[1]
                       : element.kind == GdsRecord::Path
                           ? 2.0 * static_cast<double>(element.points.size() + (element.pathType == 1 ? 32 : 0))
                           : static_cast<double>(element.points.size());
            }
            known->second = std::min(sum, 1e200);
        }
        return known->second;
    }

    void place(const std::string& name, const Eigen::Affine2d& frame, Polygons& all) const {
        for (const GdsElement& element : cells_.at(name)) {
            if (!element.refers()) {
                std::ranges::move(polygonsOf(element, frame), std::back_inserter(all));
                continue;
            }
            if (corners_.at(element.cell) == 0) {
                continue;
            }
            if (element.isAbsolute) {
                refuse("file", "A reference has an absolute angle or magnification, which few programs agree on. "
                               "Flatten the layout.");
            }
            const std::vector<Vector2>& points = element.points;
            for (int copy = 0; copy < element.copies[0] * element.copies[1]; ++copy) {
                Vector2 origin = points[0];
                for (const int side : {0, 1}) {
                    const int step = side == 0 ? copy % element.copies[0] : copy / element.copies[0];
                    origin += step > 0 ? Vector2((points[1 + side] - points[0]) * step / element.copies[side])
                                       : Vector2::Zero();
                }
                place(element.cell,
                      frame * Eigen::Translation2d(origin) * Eigen::Rotation2Dd(element.degrees * pi / 180) *
                          Eigen::Scaling(element.magnification,
                                         element.isMirrored ? -element.magnification : element.magnification),
                      all);
            }
        }
    }

    /// Anticlockwise, whichever way the file or a mirror has them.
    [[nodiscard]] Polygons polygonsOf(const GdsElement& element, const Eigen::Affine2d& frame) const {
        constexpr double farthest = 1e13;
        std::vector<Vector2> points = element.points;
        points.erase(std::unique(points.begin(), points.end()), points.end());
        const bool isPath = element.kind == GdsRecord::Path;
        if (isPath && element.pathType == 4 && points.size() > 1) {
            points.front() += element.extensions[0] * (points[0] - points[1]).normalized();
            points.back() += element.extensions[1] * (points.back() - points.end()[-2]).normalized();
        }
        const double halfWidth = element.width / 2 * std::sqrt(std::abs(frame.linear().determinant()));
        Polygon polygon;
        for (const Vector2& point : points) {
            if (!((frame * point).norm() + halfWidth < farthest)) {
                refuse("file", "A polygon lies beyond any chip's size. Check the magnifications.");
            }
            polygon.push_back(cornerAt(frame * point));
        }
        if (!isPath) {
            if (!ClipperLib::Orientation(polygon)) {
                ClipperLib::ReversePath(polygon);
            }
            return {polygon};
        }
        ClipperLib::ClipperOffset offset(10, std::max(halfWidth / 1000, 0.25));
        offset.AddPath(polygon, ClipperLib::jtMiter,
                       element.pathType == 1   ? ClipperLib::etOpenRound
                       : element.pathType == 2 ? ClipperLib::etOpenSquare
                                               : ClipperLib::etOpenButt);
        Polygons outline;
        offset.Execute(outline, halfWidth);
        return outline;
    }

    /// Uniting takes a step for each two edges at one height, and far longer for each two that meet.
    void requireFewCrossings(const Polygons& all) const {
        constexpr double mostSteps = 5e8;
        constexpr double mostMeetings = 1e6;
        std::vector<Eigen::AlignedBox2d> edges;
        for (const Polygon& polygon : all) {
            for (std::size_t corner = 0; corner < polygon.size(); ++corner) {
                edges.emplace_back(placeOf(polygon[corner])).extend(placeOf(polygon[(corner + 1) % polygon.size()]));
            }
        }
        std::ranges::sort(edges, {}, [](const Eigen::AlignedBox2d& edge) { return edge.min().y(); });
        double steps = 0;
        double meetings = 0;
        for (auto edge = edges.begin(); edge != edges.end(); ++edge) {
            for (auto other = edge + 1; other != edges.end() && other->min().y() <= edge->max().y(); ++other) {
                ++steps;
                meetings += edge->intersects(*other) ? 1 : 0;
            }
            if (steps > mostSteps || meetings > mostMeetings) {
                refuse("cell",
                       "The cell's polygons overlap too much to be united. Merge them in the layout's editor, or "
                       "name a smaller cell.");
            }
        }
    }

    int layer_;
    std::string prefix_;
    double nanometres_ = 0;
    std::map<std::string, std::vector<GdsElement>> cells_;
    std::map<std::string, double> corners_;
    std::set<int> layers_;
    std::size_t elements_ = 0;
};

} // namespace

Loops parseGds(std::string_view bytes, int layer, const std::string& cell, const std::string& prefix) {
    return GdsLibrary(bytes, layer, prefix).flatten(cell);
}

std::shared_ptr<const Loops> readGds(const std::string& path, int layer, const std::string& cell,
                                     const std::string& prefix) {
    // One structure asks several times, and a slider again and again.
    static std::mutex mutex;
    static std::map<std::string, std::shared_ptr<const Loops>> kept;
    if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) {
        throw InputError(prefix + "file",
                         path.empty()
                             ? "This is missing. Name a GDSII file."
                             : fmt::format("There is no file '{}'. The path starts from the design's folder.", path));
    }
    const std::string name =
        fmt::format("{} {} {} {} {}", layer, stampOfGridFile(path), std::filesystem::file_size(path), cell, path);
    const std::lock_guard lock(mutex);
    if (!kept.contains(name)) {
        if (std::filesystem::file_size(path) > mostLayoutBytes) {
            throw InputError(prefix + "file",
                             "The file is larger than the limit of 128 MB. Export only the cell that is wanted.");
        }
        auto loops = std::make_shared<const Loops>(parseGds(readFile(path, mostLayoutBytes), layer, cell, prefix));
        if (constexpr std::size_t mostKept = 8; kept.size() >= mostKept) {
            kept.clear();
        }
        kept[name] = std::move(loops);
    }
    return kept[name];
}

} // namespace quasiscope
