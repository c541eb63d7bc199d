#include "core/model/point_sets/point_set.h"
#include "core/studies/layout/layout.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace quasiscope {
namespace {

struct FlawWords {
    const char* name;
    const char* one;
    const char* many;
};
constexpr std::array flawWords{FlawWords{"thin_wall", "thin wall", "thin walls"},
                               FlawWords{"small_hole", "narrow hole", "narrow holes"},
                               FlawWords{"island", "loose island", "loose islands"}};

/// Of each kind, in the table, the JSON and the chart.
constexpr std::size_t mostFlawsListed = 200;
constexpr double mostCornersShown = 60000;

class LayoutOutcome final : public Outcome {
public:
    LayoutOutcome(std::shared_ptr<const Model> drawn, std::shared_ptr<const Chip> laidOut) : chip(std::move(laidOut)) {
        model = std::move(drawn);
        table.columns = {{"layer", "Layer", "{:.0f}"},
                         {"flaw", "Flaw"},
                         {"x_um", "x", "{:.3f}", Quantity::Micrometres},
                         {"y_um", "y", "{:.3f}", Quantity::Micrometres}};
        std::ranges::for_each(chip->layers, [&](const ChipLayer& layer) { measure(layer); });
        if (polygons_ == 0) {
            throw InputError(sampleKeys::radius.name,
                             "The sample holds no shape. Make it larger, or move its centre; and check that a "
                             "shape's ε differs from the background's, and that the bias leaves it.");
        }
        const Vector2 size = box_.sizes() / 1e3;
        summary = fmt::format("{} polygon{} over {:.4g} × {:.4g} µm", polygons_, polygons_ == 1 ? "" : "s", size.x(),
                              size.y());
        headline = summary + (chip->layers.size() > 1 ? fmt::format(", on {} layers", chip->layers.size()) : "");
        charts = {preview()};
        reportFlaws();
        noteMethod();
    }

    std::shared_ptr<const Chip> chip;

    [[nodiscard]] bool picksModes() const override { return false; }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"polygons", polygons_},
                  {"box_um", {box_.min().x() / 1e3, box_.min().y() / 1e3, box_.max().x() / 1e3, box_.max().y() / 1e3}}};
        for (int number = chip->firstLayer; const ChipLayer& layer : chip->layers) {
            Json own{{"layer", number++}, {"area_um2", 0.0}, {"flaws", Json::array()}};
            for (const Stamp& stamp : layer.stamps) {
                own["area_um2"] = own["area_um2"].get<double>() +
                                  areaOf(stamp.polygons) * static_cast<double>(stamp.places.size()) / 1e6;
            }
            std::array<std::size_t, 3> counts{};
            for (const auto& [kind, place] : layer.flaws) {
                if (counts[static_cast<int>(kind)]++ < mostFlawsListed) {
                    own["flaws"].push_back({{"kind", flawWords[static_cast<int>(kind)].name},
                                            {"x_um", place.x() / 1e3},
                                            {"y_um", place.y() / 1e3}});
                }
            }
            own.update({{"thin_walls", counts[0]}, {"small_holes", counts[1]}, {"islands", counts[2]}});
            json["layers"].push_back(std::move(own));
        }
        return json;
    }

private:
    void measure(const ChipLayer& layer) {
        for (const Stamp& stamp : layer.stamps) {
            Eigen::AlignedBox2d own;
            for (const Polygon& polygon : stamp.polygons) {
                own.extend(boxOf(polygon)[0]).extend(boxOf(polygon)[1]);
            }
            std::ranges::for_each(stamp.places,
                                  [&](const Corner& place) { box_.extend(own.translated(placeOf(place))); });
            polygons_ += stamp.polygons.size() * stamp.places.size();
            corners_ += static_cast<double>(cornersIn(stamp.polygons) * stamp.places.size());
        }
    }

    /// A large chip is shown about its middle.
    [[nodiscard]] Chart preview() {
        const double share = std::min(1.0, std::sqrt(mostCornersShown / corners_));
        const Vector2 half = share < 1 ? Vector2(box_.sizes().cwiseMin(share * std::sqrt(box_.volume())) / 2)
                                       : Vector2(box_.sizes() / 2);
        const Eigen::AlignedBox2d shown(box_.center() - half, box_.center() + half);
        Chart chart{"Layout", {"x", false, Quantity::Micrometres}, {"y", false, Quantity::Micrometres}};
        chart.equalScales = true;
        for (int number = 0; const ChipLayer& layer : chip->layers) {
            Chart::Series& series = chart.series.emplace_back(Chart::Series{
                chip->layers.size() > 1 && number < 6 ? fmt::format("Layer {}", chip->firstLayer + number) : "",
                Chart::Series::Style::Area, number == 0 ? 0 : number + 1});
            ++number;
            for (const Stamp& stamp : layer.stamps) {
                for (const Polygon& polygon : stamp.polygons) {
                    const Eigen::AlignedBox2d own(boxOf(polygon)[0], boxOf(polygon)[1]);
                    for (const Corner& place : stamp.places) {
                        if (shown.intersects(own.translated(placeOf(place)))) {
                            addPolygon(polygon, placeOf(place), series);
                        }
                    }
                }
            }
        }
        const double decade = std::pow(10, std::floor(std::log10(half.x() / 2e3)));
        const double bar = decade * (half.x() / 2e3 >= 5 * decade ? 5 : half.x() / 2e3 >= 2 * decade ? 2 : 1);
        const Vector2 start = (shown.min() - Vector2(0, 0.12 * half.maxCoeff())) / 1e3;
        chart.series.push_back({fmt::format("{:g} µm", bar),
                                Chart::Series::Style::Line,
                                -1,
                                {{start.x(), start.y()}, {start.x() + bar, start.y()}}});
        if (share < 1) {
            notes.push_back(
                {Code::Remark,
                 fmt::format("The preview shows the middle {:.3g} × {:.3g} µm. The check and the files cover all.",
                             half.x() / 500, half.y() / 500)});
        }
        shown_ = shown;
        return chart;
    }

    static void addPolygon(const Polygon& polygon, const Vector2& place, Chart::Series& series) {
        for (const Corner& corner : polygon) {
            const Vector2 point = (placeOf(corner) + place) / 1e3;
            series.points.push_back({point.x(), point.y()});
        }
        series.points.push_back({NAN, NAN});
    }

    void reportFlaws() {
        const double least = model->number(layoutKeys::leastFeature);
        std::vector<std::string> found;
        // Many marks must not hide the chip.
        double marked = 0;
        for (const ChipLayer& layer : chip->layers) {
            marked += static_cast<double>(
                std::ranges::count_if(layer.flaws, [&](const Flaw& flaw) { return shown_.contains(flaw.place); }));
        }
        const double size = std::clamp(60 / std::max(marked, 1.0), 0.04, 1.0);
        for (int kind = 0; kind < std::ssize(flawWords); ++kind) {
            const FlawWords& words = flawWords[kind];
            Chart::Series marks{words.many, Chart::Series::Style::Markers, std::array{1, 4, 3}[kind]};
            marks.name[0] = static_cast<char>(std::toupper(marks.name[0]));
            std::size_t count = 0;
            for (double number = chip->firstLayer; const ChipLayer& layer : chip->layers) {
                for (const Flaw& flaw : layer.flaws) {
                    if (static_cast<int>(flaw.kind) != kind) {
                        continue;
                    }
                    const Vector2 place = flaw.place / 1e3;
                    const bool isListed = count++ < mostFlawsListed;
                    if (shown_.contains(flaw.place)) {
                        marks.points.push_back(
                            {place.x(), place.y(), size, true, isListed ? static_cast<int>(table.rows.size()) : -1});
                    }
                    if (isListed) {
                        table.rows.push_back({number, words.one, place.x(), place.y()});
                    }
                }
                ++number;
            }
            if (count == 0) {
                continue;
            }
            found.push_back(fmt::format("{} {}", count, count == 1 ? words.one : words.many));
            const bool isIsland = kind == static_cast<int>(Flaw::Kind::Island);
            notes.push_back({Code::Fabrication,
                             isIsland ? fmt::format("{}: holes merge all around, so a membrane would lose what lies "
                                                    "within. Make the holes smaller, or keep the substrate.",
                                                    found.back())
                                      : fmt::format("{}, below {:g} nm. Change the shapes, or layout.min_feature_nm if "
                                                    "your process does better.",
                                                    found.back(), least),
                             isIsland ? structureKeys::shapes.name : layoutKeys::leastFeature.name});
            charts[0].series.push_back(std::move(marks));
        }
        caveat = fmt::to_string(fmt::join(found, ", "));
        headline += found.empty() && least > 0 ? fmt::format(", with nothing below {:g} nm", least) : "";
    }

    void noteMethod() {
        if (std::ranges::any_of(chip->layers, &ChipLayer::mixesMaterials)) {
            notes.push_back({Code::Fabrication, "Shapes of several materials are drawn alike. For a mask of each, "
                                                "export the design with each in turn."});
        }
        if (const double step = std::ranges::max_element(chip->layers, {}, &ChipLayer::tracingStep)->tracingStep;
            step > 0) {
            notes.push_back({Code::Remark, fmt::format("Outlines were traced on a grid of {:.2g} nm, which blunts "
                                                       "sharp corners and passes over smaller features.",
                                                       step)});
        }
    }

    std::size_t polygons_ = 0;
    double corners_ = 0;
    /// In nm.
    Eigen::AlignedBox2d box_;
    Eigen::AlignedBox2d shown_;
};

std::shared_ptr<Outcome> runLayout(const StudyContext& context) {
    return std::make_shared<LayoutOutcome>(context.model, chipOf(context.task, *context.model));
}

} // namespace

ChipRequest evaluateChipRequest(const Model& model) {
    ChipRequest request;
    if (model.stack) {
        std::ranges::copy_if(model.stack->layers, std::back_inserter(request.patterns),
                             [](const Layer& layer) { return layer.pattern != nullptr; });
    } else {
        request.patterns.push_back(model.pattern());
    }
    if (request.patterns.empty()) {
        throw InputError(structureKeys::layers.name,
                         "No layer has a pattern, so there is nothing to draw. Give one some shapes.");
    }
    request.sample = model.sampleExtent();
    request.latticeConstant = model.constants.latticeConstant;
    request.bias = model.number(layoutKeys::bias);
    request.arcTolerance = model.number(layoutKeys::arcTolerance);
    request.leastFeature = model.number(layoutKeys::leastFeature);
    request.isInverse = model.design.option(layoutKeys::tone) == 1;
    return request;
}

std::shared_ptr<const Chip> chipOf(const Task& task, const Model& model, const Outcome* outcome) {
    if (const auto* own = dynamic_cast<const LayoutOutcome*>(outcome)) {
        return own->chip;
    }
    if (!model.units.latticeConstant) {
        throw InputError(designKeys::latticeConstant.name,
                         "A layout is drawn in µm, so it needs the size of the lattice constant. Set units.a_nm.");
    }
    return std::make_shared<const Chip>(
        Chip{layOutChip(task, evaluateChipRequest(model)), model.design.integer(layoutKeys::layer)});
}

Table tableOfSites(const Model& model) {
    const ChipRequest request = evaluateChipRequest(model);
    Table table{{{"x", "x"}, {"y", "y"}}};
    if (request.latticeConstant > 0) {
        table.columns.insert(table.columns.end(), {{"x_nm", "x"}, {"y_nm", "y"}});
    }
    if (request.patterns.size() > 1) {
        table.columns.push_back({"layer", "Layer"});
    }
    for (double layer = model.design.integer(layoutKeys::layer); const Layer& pattern : request.patterns) {
        if (pattern.pattern->dimension() > 2) {
            throw InputError(structureKeys::kind.name,
                             "A sample is cut from a planar structure. In Python, sites() lists those of a solid.");
        }
        for (const Vector2& site : sitesInSample(pattern, request.sample)) {
            auto& row = table.rows.emplace_back(std::vector<Table::Cell>{site.x(), site.y()});
            if (request.latticeConstant > 0) {
                row.insert(row.end(), {site.x() * request.latticeConstant, site.y() * request.latticeConstant});
            }
            row.resize(table.columns.size(), layer);
        }
        ++layer;
    }
    return table;
}

const Study& layoutStudy() {
    static const Study study{.name = "layout",
                             .command = "export",
                             .purpose = "Lay out the [sample] for fabrication and check it, without solving",
                             .label = "Layout",
                             .run = runLayout,
                             .runOnStack = runLayout,
                             .keys = layoutKeys::all(),
                             .borrows = [](const Design&) { return sampleKeys::extent(); },
                             .materials = Study::Materials::Geometric};
    return study;
}

} // namespace quasiscope
