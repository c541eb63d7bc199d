#pragma once

#include "core/report/table.h"

#include <optional>

namespace quasiscope {

/// What a chart shows, apart from how it is drawn.
struct Chart {
    struct Tick {
        double position;
        std::string label;
    };

    struct Axis {
        std::string label;
        bool logarithmic = false;
        Quantity quantity = Quantity::Plain;
        /// Ends that do not follow the data.
        std::optional<double> low;
        std::optional<double> high;
        /// Named points, shown instead of numbers.
        std::vector<Tick> ticks;
        /// When positive, the opposite side shows wavelengths: this number over the axis's value.
        double wavelengthTimesValue = 0;

        [[nodiscard]] std::string title() const { return withUnit(label, quantity); }
    };

    struct Point {
        /// A smaller marker is under a pixel across.
        static constexpr double leastVisibleSize = 0.02;

        double x;
        double y;
        /// The marker's area, as a share of a full one.
        double size = 1;
        /// Points that have not converged are drawn hollow.
        bool converged = true;
        /// The table row that a click picks; negative for none.
        int row = -1;
        /// It misses the accuracy, but only by what a slight shift along x would cause. It is drawn as a small ring.
        bool isSteep = false;
        /// Of y, which must then be in no unit that is converted. A line gets a band, and a marker a bar.
        double error = 0;
    };

    struct Series {
        /// The points of an Area are the corners of shaded shapes, each of which ends at a point that is NaN.
        enum class Style { Markers, Stems, Line, DashedLine, LineAndMarkers, Area };

        /// For the legend; may be empty.
        std::string name;
        Style style = Style::Markers;
        /// A place in the palette; negative for grey.
        int colour = 0;
        std::vector<Point> points;
        /// When not negative, the series shows only while this row is picked.
        int onlyForRow = -1;
    };

    /// A shaded stretch of one axis, such as a gap; a line when its ends meet.
    struct Mark {
        bool onXAxis = false;
        double low = 0;
        double high = 0;
        std::string label;
    };

    /// Values on an evenly spaced grid, x fastest. A value that is missing is NaN.
    struct HeatMap {
        std::string label;
        std::vector<double> x;
        std::vector<double> y;
        std::vector<double> values;
        /// The table row that a click on each cell picks; may be empty.
        std::vector<int> rows;
        /// Cells that have not converged are crossed out; may be empty.
        std::vector<bool> unconverged;
        Quantity quantity = Quantity::Plain;
        /// Cells that are steep, as a point can be, are dotted; may be empty.
        std::vector<bool> steep;
        /// If there are any, the values are consecutive whole numbers that stand for these.
        std::vector<Tick> classes;

        [[nodiscard]] std::string title() const { return withUnit(label, quantity); }
    };

    std::string name;
    Axis x;
    Axis y;
    std::vector<Series> series;
    std::vector<Mark> marks;
    std::optional<HeatMap> map;
    /// A step along x is drawn as long as the same step along y.
    bool equalScales = false;
    /// Drawn on the chart itself, so that an export carries it too.
    std::string warning;
};

/// Every point of a chart, one to a row.
Table tableOf(const Chart& chart);

} // namespace quasiscope
