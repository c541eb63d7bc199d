#include "app/desktop/options.h"

#include "core/report/table.h"

#include <QCommandLineParser>

#include <cstdio>

namespace quasiscope {

std::variant<DesktopOptions, int> parseDesktopOptions(int argc, char** argv) {
    QCommandLineParser parser;
    parser.addOptions({{{"h", "help"}, ""}, {"version", ""}, {"transparent", ""}});
    for (const char* name : {"figure", "beside", "chart", "which", "solid", "size", "dpi", "width", "font-size", "set",
                             "platform", "style"}) {
        parser.addOption({name, "", "value"});
    }
    parser.setSingleDashWordOptionMode(QCommandLineParser::ParseAsLongOptions);
    QStringList arguments;
    std::transform(argv, argv + argc, std::back_inserter(arguments),
                   [](const char* argument) { return QString::fromUtf8(argument); });
    const auto refuse = [](const QString& message) {
        std::fprintf(stderr, "%s See quasiscope --help.\n", qUtf8Printable(message));
        return 2;
    };
    if (!parser.parse(arguments)) {
        return refuse(parser.errorText());
    }
    if (parser.isSet("version")) {
        std::puts(programAndVersion().c_str());
        return 0;
    }
    if (parser.isSet("help")) {
        std::puts(R"(Usage: quasiscope [FILE] [OPTIONS]
Opens a design or a saved result. With --figure, --chart or --solid it solves, writes those files, and exits.

  --figure FILE           the 3D view, as the design's [view] describes it: .png, .pdf or .svg
  --beside NAME           with the chart of that name beside it, such as Spectrum
  --size WIDTHxHEIGHT     its size in pixels (2100x1500)
  --dpi NUMBER            its resolution, which sets the size of text and lines (300)
  --transparent           with no background
  --chart FILE            a chart, as .pdf, .svg, .png or .csv; may be repeated
  --width LENGTH          the printed width of both, such as 86mm, 3.4in or 246pt; the height then fits
  --font-size POINTS      the size of their text (9)
  --which NAME            the chart's name, such as Decay; one for each --chart (the study's first)
  --solid FILE.stl        the permittivity's isosurface, closed for printing
  --set TABLE.KEY=VALUE   change a key first; may be repeated
  --version

Exit status: 0 done, 2 input refused, 3 not converged, 1 anything else.)");
        return 0;
    }

    DesktopOptions options{parser.positionalArguments().value(0),
                           {},
                           parser.value("figure"),
                           parser.values("chart"),
                           parser.values("which"),
                           parser.value("solid"),
                           {}};
    std::ranges::transform(parser.values("set"), std::back_inserter(options.assignments), &QString::toStdString);
    options.picture.transparent = parser.isSet("transparent");
    if (parser.isSet("size")) {
        const QString size = parser.value("size").toLower();
        options.picture.pixels = {size.section('x', 0, 0).toInt(), size.section('x', 1).toInt()};
    }
    options.picture.dpi = parser.isSet("dpi") ? parser.value("dpi").toDouble() : options.picture.dpi;
    const QSize& pixels = options.picture.pixels;
    if (std::min(pixels.width(), pixels.height()) < 16 || std::max(pixels.width(), pixels.height()) > 16384 ||
        !(options.picture.dpi >= 24 && options.picture.dpi <= 2400)) {
        return refuse("--size takes two numbers from 16 to 16384, such as 2100x1500, and --dpi one from 24 to 2400.");
    }
    options.besideChart = parser.value("beside");
    options.hasSize = parser.isSet("size");
    options.width = parseLength(parser.value("width"));
    if (parser.isSet("width") && !(options.width >= 30 && options.width <= 1000)) {
        return refuse("--width takes a length from 30mm to 1000mm with its unit, such as 86mm, 3.4in or 246pt.");
    }
    if (parser.isSet("font-size")) {
        options.picture.pointSize = parser.value("font-size").remove("pt").toDouble();
    }
    if (!(options.picture.pointSize >= 4 && options.picture.pointSize <= 36)) {
        return refuse("--font-size takes a number of points from 4 to 36.");
    }
    if (parser.positionalArguments().size() > 1 || (options.isBatch() && options.file.isEmpty())) {
        return refuse("Name one design file.");
    }
    return options;
}

} // namespace quasiscope
