#include "app/python/typed_results.h"

#include "app/python/arrays.h"
#include "app/python/waiting.h"

#include <pybind11/stl.h>

namespace quasiscope {
namespace {

namespace py = pybind11;
using namespace py::literals;

/// Plain data becomes a named tuple, which prints, compares and pickles by itself, and which pandas takes.
void defineTuple(const py::module_& module, const char* name, const char* fields, const char* help) {
    const py::object type =
        py::module_::import("collections").attr("namedtuple")(name, fields, "module"_a = "quasiscope");
    type.attr("__doc__") = help;
    module.attr(name) = type;
}

template <class Item, class Fields>
py::list listOf(const char* type, const std::vector<Item>& items, const Fields& fieldsOf) {
    const py::object make = py::module_::import("quasiscope").attr(type);
    py::list list;
    for (const Item& item : items) {
        list.append(make(*fieldsOf(item)));
    }
    return list;
}

template <class Sequence> py::tuple tupleOf(const Sequence& values) {
    return py::tuple(py::cast(values));
}

void bindField(const py::module_& module) {
    using Field = Result::Field;
    py::class_<Field>(module, "Field",
                      "The field of one row of a result. `which` is 'H', 'D' or 'E', or a source problem's 'u'.")
        .def_property_readonly("frequency", &Field::frequency, "In c/a; NaN for a source problem.")
        .def_property_readonly("converged", &Field::converged, "Whether its mode is as accurate as was asked.")
        .def(
            "at",
            [](const Field& self, const std::string& which, const std::array<double, 3>& position) {
                const auto value = inBackground([&] { return self.at(letterOf(which), position); });
                return arrayOf(std::vector(value.begin(), value.end()), {3});
            },
            "which"_a, "position"_a, "At one position, in lattice constants.")
        .def(
            "on",
            [](const Field& self, const std::string& which, const std::optional<Grid>& given) {
                const Grid grid = given ? *given : self.viewGrid();
                return arrayOf(inBackground([&] { return self.on(letterOf(which), grid); }),
                               {grid.points[0], grid.points[1], grid.points[2], 3});
            },
            "which"_a, "grid"_a = py::none(), "On a grid, by default the view's. The last index is the component.")
        .def_property_readonly(
            "wavevectors",
            [](const Field& self) {
                const std::vector<double> all = self.wavevectors();
                return arrayOf(all, {std::ssize(all) / 3, 3});
            },
            "A row for each plane wave, in 2π/a.")
        .def_property_readonly(
            "coefficients",
            [](const Field& self) {
                const std::vector<std::complex<double>> all = self.coefficients();
                return arrayOf(all, {std::ssize(all) / 3, 3});
            },
            "A row for each plane wave: H(r) is exp(2j * pi * wavevectors @ r) @ coefficients, for r in a.");
}

} // namespace

void bindTypedResults(const py::module_& module, py::class_<Result> result) {
    defineTuple(
        module, "Mode",
        "row frequency error converged k group_velocity weight ipr q_factor q_factor_error q_is_lower_bound "
        "polarisation values",
        "A row of a result that is a mode. Its frequency and error are in c/a, k is in 2π/a, and `values` are those "
        "of the swept parameters. A number that the study does not give is NaN.");
    defineTuple(module, "Gap", "low high low_error high_error percent states_below converged polarisation values",
                "A gap over the whole zone. Its edges and their errors are in c/a, and `values` are those of the swept "
                "parameters.");
    defineTuple(
        module, "Diagnostic", "code text key remedy",
        "A note, with the design's key that it is about, and any assignments for Project.set() that should mend it.");
    bindField(module);
    result
        .def(
            "modes",
            [](const Result& self) {
                return listOf("Mode", inBackground([&] { return self.modes(); }), [](const Result::Mode& mode) {
                    return py::make_tuple(mode.row, mode.frequency, mode.error, mode.converged, tupleOf(mode.k),
                                          tupleOf(mode.groupVelocity), mode.weight, mode.ipr, mode.qFactor,
                                          mode.qFactorError, mode.qIsLowerBound, mode.polarisation,
                                          tupleOf(mode.values));
                });
            },
            "The modes of the modes study, a band diagram, or a sweep of either.")
        .def(
            "gaps",
            [](const Result& self) {
                return listOf("Gap", self.gaps(), [](const Result::Gap& gap) {
                    return py::make_tuple(gap.low, gap.high, gap.lowError, gap.highError, gap.percent, gap.statesBelow,
                                          gap.converged, gap.polarisation, tupleOf(gap.values));
                });
            },
            "The gaps of the gaps study, or of a sweep of it.")
        .def(
            "diagnostics",
            [](const Result& self) {
                return listOf("Diagnostic", self.diagnostics(), [](const Result::Diagnostic& note) {
                    return py::make_tuple(note.code, note.text, note.key, tupleOf(note.remedy));
                });
            },
            "The notes, each with its code, key and remedy.")
        .def(
            "field_of_row",
            [](const Result& self, int row) { return inBackground([&] { return self.fieldOfRow(row); }); }, "row"_a,
            "The field of a mode, a gap's edge or a point of a spectrum. A point of a sweep or a band diagram is "
            "solved again.")
        .def("unit", &Result::unit, "column"_a, "A column's unit, such as 'c/a'; empty if it has none.")
        .def("_repr_html_", &Result::html);
}

} // namespace quasiscope
