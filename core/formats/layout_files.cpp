#include "core/formats/layout_files.h"

#include "core/model/layouts/gds_records.h"

#include <Eigen/Geometry>
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Calls `visit` with each stamp, its layer, and a name if it stands at more than one place.
void visitStamps(const Chip& chip, const std::function<void(const Stamp&, int, const std::string&)>& visit) {
    std::size_t named = 0;
    for (int number = chip.firstLayer; const ChipLayer& layer : chip.layers) {
        for (const Stamp& stamp : layer.stamps) {
            visit(stamp, number, stamp.places.size() > 1 ? fmt::format("S{}", ++named) : "");
        }
        ++number;
    }
}

class GdsStream {
public:
    std::string bytes;

    void add(GdsRecord record, std::string_view data = {}) {
        bytes += bigEndian(4 + data.size(), 2) + bigEndian(static_cast<std::uint64_t>(record), 2);
        bytes += data;
    }
    void addWords(GdsRecord record, const std::vector<int>& words) {
        std::string data;
        std::ranges::for_each(words, [&](int word) { data += bigEndian(word, 2); });
        add(record, data);
    }
    void addName(GdsRecord record, const std::string& name) { add(record, name + std::string(name.size() % 2, '\0')); }
    void addPoints(const Polygon& points) {
        std::string data;
        for (const Corner& point : points) {
            data += bigEndian(point.X, 4) + bigEndian(point.Y, 4);
        }
        add(GdsRecord::Points, data);
    }
    /// With a fixed date, so that one design always gives one file.
    void begin(GdsRecord record, GdsRecord ofName, const std::string& name) {
        addWords(record, {2000, 1, 1, 0, 0, 0, 2000, 1, 1, 0, 0, 0});
        addName(ofName, name);
    }
    void addPolygons(const Polygons& polygons, int layer) {
        for (Polygon polygon : polygons) {
            add(GdsRecord::Boundary);
            addWords(GdsRecord::Layer, {layer});
            addWords(GdsRecord::Datatype, {0});
            polygon.push_back(polygon.front());
            addPoints(polygon);
            add(GdsRecord::EndElement);
        }
    }

    /// A power of 16 in excess of 64, and 56 bits of fraction.
    static std::string real(double positive) {
        const int exponent = static_cast<int>(std::floor(std::log2(positive) / 4)) + 1;
        return bigEndian(exponent + 64, 1) +
               bigEndian(static_cast<std::uint64_t>(std::ldexp(positive, 56 - 4 * exponent)), 7);
    }

private:
    static std::string bigEndian(std::uint64_t value, std::size_t count) {
        std::string digits(count, 0);
        for (; count-- > 0; value >>= 8U) {
            digits[count] = static_cast<char>(value & 0xFFU);
        }
        return digits;
    }
};

std::string inMicrometres(ClipperLib::cInt nanometres) {
    return fmt::format("{}{}.{:03}", nanometres < 0 ? "-" : "", std::abs(nanometres) / 1000,
                       std::abs(nanometres) % 1000);
}

std::string dxfPoint(const Corner& point) {
    return fmt::format("10\n{}\n20\n{}\n", inMicrometres(point.X), inMicrometres(point.Y));
}

std::string dxfPolylines(const Polygons& polygons, int layer) {
    std::string text;
    for (const Polygon& polygon : polygons) {
        text += fmt::format("0\nPOLYLINE\n8\n{}\n66\n1\n70\n1\n{}", layer, dxfPoint({0, 0}));
        for (const Corner& corner : polygon) {
            text += fmt::format("0\nVERTEX\n8\n{}\n{}", layer, dxfPoint(corner));
        }
        text += fmt::format("0\nSEQEND\n8\n{}\n", layer);
    }
    return text;
}

/// SVG's y points down.
std::string svgPath(const Polygons& polygons) {
    std::string text;
    for (const Polygon& polygon : polygons) {
        for (char command = 'M'; const Corner& corner : polygon) {
            text +=
                fmt::format("{}{} {}", std::exchange(command, 'L'), inMicrometres(corner.X), inMicrometres(-corner.Y));
        }
        text += 'Z';
    }
    return text;
}

} // namespace

std::string formatGds(const Chip& chip) {
    using enum GdsRecord;
    GdsStream stream;
    stream.addWords(Header, {600});
    stream.begin(BeginLibrary, LibraryName, "QUASISCOPE");
    stream.add(Units, GdsStream::real(1e-3) + GdsStream::real(1e-9));
    visitStamps(chip, [&](const Stamp& stamp, int layer, const std::string& name) {
        if (!name.empty()) {
            stream.begin(BeginCell, CellName, name);
            stream.addPolygons(stamp.polygons, layer);
            stream.add(EndCell);
        }
    });
    stream.begin(BeginCell, CellName, "CHIP");
    visitStamps(chip, [&](const Stamp& stamp, int layer, const std::string& name) {
        if (name.empty()) {
            stream.addPolygons(moved(stamp.polygons, stamp.places[0]), layer);
            return;
        }
        for (const Corner& place : stamp.places) {
            stream.add(Reference);
            stream.addName(ReferenceName, name);
            stream.addPoints({place});
            stream.add(EndElement);
        }
    });
    stream.add(EndCell);
    stream.add(EndLibrary);
    return std::move(stream.bytes);
}

std::string formatDxf(const Chip& chip) {
    std::string blocks;
    std::string entities;
    visitStamps(chip, [&](const Stamp& stamp, int layer, const std::string& name) {
        if (name.empty()) {
            entities += dxfPolylines(moved(stamp.polygons, stamp.places[0]), layer);
            return;
        }
        blocks += fmt::format("0\nBLOCK\n8\n0\n2\n{0}\n70\n0\n{1}3\n{0}\n{2}0\nENDBLK\n8\n0\n", name, dxfPoint({0, 0}),
                              dxfPolylines(stamp.polygons, layer));
        for (const Corner& place : stamp.places) {
            entities += fmt::format("0\nINSERT\n8\n{}\n2\n{}\n{}", layer, name, dxfPoint(place));
        }
    });
    // 13 stands for micrometres.
    return "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n13\n0\nENDSEC\n0\nSECTION\n2\nBLOCKS\n" +
           blocks + "0\nENDSEC\n0\nSECTION\n2\nENTITIES\n" + entities + "0\nENDSEC\n0\nEOF\n";
}

std::string formatSvg(const Chip& chip) {
    std::string definitions;
    std::map<int, std::string> layers;
    Eigen::AlignedBox2d box;
    visitStamps(chip, [&](const Stamp& stamp, int layer, const std::string& name) {
        Eigen::AlignedBox2d own;
        for (const Polygon& polygon : stamp.polygons) {
            own.extend(boxOf(polygon)[0]).extend(boxOf(polygon)[1]);
        }
        std::ranges::for_each(stamp.places, [&](const Corner& place) { box.extend(own.translated(placeOf(place))); });
        if (name.empty()) {
            layers[layer] += fmt::format("<path d='{}'/>\n", svgPath(moved(stamp.polygons, stamp.places[0])));
            return;
        }
        definitions += fmt::format("<path id='{}' d='{}'/>\n", name, svgPath(stamp.polygons));
        for (const Corner& place : stamp.places) {
            layers[layer] += fmt::format("<use xlink:href='#{}' x='{}' y='{}'/>\n", name, inMicrometres(place.X),
                                         inMicrometres(-place.Y));
        }
    });
    std::string text = fmt::format(
        "<svg xmlns='http://www.w3.org/2000/svg' xmlns:xlink='http://www.w3.org/1999/xlink' viewBox='{} {} {} {}'>\n"
        "<desc>One unit is 1 µm.</desc>\n<defs>\n{}</defs>\n",
        box.min().x() / 1e3, -box.max().y() / 1e3, box.sizes().x() / 1e3, box.sizes().y() / 1e3, definitions);
    for (const auto& [layer, shapes] : layers) {
        text += fmt::format("<g id='layer{}' fill='{}' opacity='{}'>\n{}</g>\n", layer,
                            std::array{"black", "#0072b2", "#d55e00", "#009e73"}[(layer - chip.firstLayer) % 4],
                            layers.size() > 1 ? 0.6 : 1, shapes);
    }
    return text + "</svg>\n";
}

} // namespace quasiscope
