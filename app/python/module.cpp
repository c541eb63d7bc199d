// The public header, for Python. quasiscope/__init__.pyi gives the types.

#include "app/python/arrays.h"
#include "app/python/toml_of_dict.h"
#include "app/python/typed_results.h"
#include "app/python/waiting.h"
#include "quasiscope/quasiscope.h"

#include <numbers>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

namespace quasiscope {
namespace {

namespace py = pybind11;
using namespace py::literals;
using Path = std::filesystem::path;

py::object parseJson(const std::string& json) {
    return py::module_::import("json").attr("loads")(json);
}

/// Python's or NumPy's, and not None or 0.
bool isFalse(const py::object& answer) {
    return (py::hasattr(answer, "tolist") ? answer.attr("tolist")() : answer).is(py::bool_(false));
}

/// A stop is raised with what the job has found so far.
Result awaitResult(const Job& job, const py::object& progress) {
    std::optional<std::pair<double, std::string>> told;
    try {
        waitFor({[&](double seconds) { return job.wait(seconds); }, [&] { job.stop(); }}, [&] {
            if (const std::pair now(job.fraction(), job.stage());
                !progress.is_none() && std::exchange(told, now) != now && isFalse(progress(now.first, now.second))) {
                job.stop();
            }
        });
        return job.result();
    } catch (const py::error_already_set& error) {
        if (error.matches(PyExc_KeyboardInterrupt)) {
            error.value().attr("partial") = job.partial();
        }
        throw;
    } catch (const Error& error) {
        if (error.cause() != Error::Cause::Cancelled) {
            throw;
        }
        const py::object cancelled = py::module_::import("quasiscope").attr("Cancelled")(error.what());
        cancelled.attr("partial") = job.partial();
        PyErr_SetObject(py::type::of(cancelled).ptr(), cancelled.ptr());
        throw py::error_already_set();
    }
}

Result run(const Project& project, const std::optional<std::string>& study, int threads, const py::object& progress,
           const std::optional<Path>& checkpoints) {
    if (!progress.is_none() && PyCallable_Check(progress.ptr()) == 0) {
        throw py::type_error("progress must be a function of the fraction done and the stage, or None.");
    }
    const Job job = project.start(study.value_or(""), threads, checkpoints.value_or(Path()));
    Result result = awaitResult(job, progress);
    if (!progress.is_none() && result.converged()) {
        progress(1.0, "Done");
    }
    if (!result.converged()) {
        py::module_::import("warnings")
            .attr("warn")(result.headline(), py::module_::import("quasiscope").attr("NotConverged"));
    }
    return result;
}

/// pybind11's own pickling works from protocol 2 on, and aborts the interpreter below that.
template <class Class, class Save, class Restore>
void allowPickling(py::class_<Class> bound, const Save& save, const Restore& restore) {
    bound.def(py::pickle(Save(save), Restore(restore))).def("__reduce__", [](const py::object& self) {
        return py::make_tuple(py::module_::import("copyreg").attr("__newobj__"), py::make_tuple(py::type::of(self)),
                              self.attr("__getstate__")());
    });
}

/// Calls `action` with the name of a result file in a folder that is then removed.
template <class Action> auto withScratchFile(const Action& action) {
    const py::object folder = py::module_::import("tempfile").attr("TemporaryDirectory")();
    const py::object file = py::module_::import("pathlib").attr("Path")(folder.attr("name"), "result.h5");
    try {
        auto answer = action(file);
        folder.attr("cleanup")();
        return answer;
    } catch (const std::exception&) {
        folder.attr("cleanup")();
        throw;
    }
}

/// What `converged` gives. A bool cannot be called, and a subclass of int would make a mask of indices in NumPy.
struct Answer {
    bool value;
};

void bindAnswer(const py::module_& module) {
    const auto plain = [](const Answer& self) { return self.value; };
    py::class_<Answer> answer(module, "_Answer");
    answer.def("__bool__", plain).def("__call__", plain);
    for (const char* method : {"__eq__", "__hash__", "__repr__", "__int__", "__float__", "__add__", "__radd__"}) {
        answer.def(method, [method](const Answer& self, const py::args& others) {
            py::list plainOthers;
            for (const py::handle other : others) {
                plainOthers.append(py::isinstance<Answer>(other) ? py::bool_(other.cast<Answer>().value) : other);
            }
            return py::bool_(self.value).attr(method)(*plainOthers);
        });
    }
    answer.def("__array__", [](const Answer& self, const py::args& type, const py::kwargs&) {
        return py::module_::import("numpy").attr("array")(self.value, *type);
    });
    answer.def("__reduce__", [](const Answer& self) {
        return py::make_tuple(py::type::of(py::bool_()), py::make_tuple(self.value));
    });
}

/// `if result.converged:` must not be true of every result, and `result.converged()` must go on working.
void bindConverged(const py::class_<Result>& result) {
    const py::module_ builtins = py::module_::import("builtins");
    // So that Result.converged can be called too, as a method can.
    const py::object property =
        builtins.attr("type")("_Question", py::make_tuple(builtins.attr("property")), py::dict());
    property.attr("__call__") = py::cpp_function([](const py::object&, const Result& self) { return self.converged(); },
                                                 py::is_method(property));
    const py::object converged =
        property(py::cpp_function([](const Result& self) { return Answer{self.converged()}; }));
    converged.attr("__doc__") =
        "Whether every number is as accurate as was asked. It may be called, or tested as it is.";
    result.attr("converged") = converged;
}

void bindErrors(py::module_& module) {
    const auto define = [&](const char* name, const char* help, const py::handle& bases) {
        module.attr(name) = py::reinterpret_steal<py::object>(
            PyErr_NewExceptionWithDoc((std::string("quasiscope.") + name).c_str(), help, bases.ptr(), nullptr));
    };
    define("Error", "Anything that goes wrong. The message names the cause and the remedy.", PyExc_RuntimeError);
    define("InputError", "The design, a file or an argument is at fault.",
           py::make_tuple(module.attr("Error"), py::handle(PyExc_ValueError)));
    define("Cancelled", "The progress function stopped the study.", module.attr("Error"));
    define("NotConverged", "A result has not converged. Its notes say why.", PyExc_UserWarning);
    // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(thrown);
        } catch (const Error& error) {
            const char* name = std::array{"InputError", "Cancelled", "Error"}[static_cast<int>(error.cause())];
            const std::string_view message = error.what();
            // A file's name need not be UTF-8.
            const auto text =
                py::reinterpret_steal<py::object>(PyUnicode_DecodeUTF8(message.data(), std::ssize(message), "replace"));
            PyErr_SetObject(py::module_::import("quasiscope").attr(name).ptr(), text.ptr());
        }
    });
}

py::tuple axesOf(const Grid& grid, double unit) {
    const auto along = [&](int axis) {
        return py::module_::import("numpy").attr("linspace")(grid.low[axis] / unit, grid.high[axis] / unit,
                                                             grid.points[axis]);
    };
    return py::make_tuple(along(0), along(1), along(2));
}

void bindGrid(py::module_& module) {
    py::class_<Grid> bound(
        module, "Grid",
        "A regular grid that includes both of its corners. Lengths are the paper's, in which a is 2π.\n\n"
        "An axis may have one point, which is at low. Arrays on a grid are indexed [x, y, z].");
    allowPickling(
        bound, [](const Grid& grid) { return py::make_tuple(grid.low, grid.high, grid.points); },
        [](const py::tuple& state) {
            using Point = std::array<double, 3>;
            return Grid{state[0].cast<Point>(), state[1].cast<Point>(), state[2].cast<std::array<int, 3>>()};
        });
    bound
        .def(py::init<std::array<double, 3>, std::array<double, 3>, std::array<int, 3>>(), "low"_a, "high"_a,
             "points"_a, "From two corners and the number of points along each axis.")
        .def_readonly("low", &Grid::low, "The first corner.")
        .def_readonly("high", &Grid::high, "The last corner.")
        .def_readonly("points", &Grid::points, "How many along x, y and z.")
        .def_static("in_a", &Grid::inLatticeConstants, "low"_a, "high"_a, "points"_a,
                    "From corners in lattice constants.")
        .def(
            "axes", [](const Grid& grid) { return axesOf(grid, 1); }, "The positions along x, y and z.")
        .def(
            "axes_in_a", [](const Grid& grid) { return axesOf(grid, 2 * std::numbers::pi); },
            "The same in lattice constants.")
        .def("__repr__", [](const Grid& grid) {
            return py::str("Grid(low={}, high={}, points={})").format(grid.low, grid.high, grid.points);
        });
}

/// Whether a value for ε is a grid. Three numbers, or three rows of three, are a tensor.
bool isGrid(const py::handle& value) {
    if (!py::isinstance<py::array>(value)) {
        return false;
    }
    const auto array = value.cast<py::array>();
    return array.ndim() > 2 ||
           std::any_of(array.shape(), array.shape() + array.ndim(), [](py::ssize_t count) { return count != 3; });
}

void setPermittivity(Project& project, const py::handle& given) {
    const auto array = py::array_t<double, py::array::c_style>::ensure(given);
    if (!array) {
        throw py::type_error("An array of ε must hold real numbers.");
    }
    project.setPermittivity({array.data(), array.data() + array.size()}, {array.shape(), array.shape() + array.ndim()});
}

Project projectOf(const py::dict& given) {
    const py::object structure = given.attr("get")("structure");
    if (!py::isinstance<py::dict>(structure) || !isGrid(structure.attr("get")("epsilon"))) {
        return Project(tomlOfDesign(given));
    }
    const py::dict design = given.attr("copy")();
    design["structure"] = structure.attr("copy")();
    design["structure"]["epsilon"] = 1;
    Project project(tomlOfDesign(design));
    setPermittivity(project, structure["epsilon"]);
    return project;
}

void bindProject(py::class_<Project> project) {
    const auto fromText = [](const std::string& design) {
        if (design.ends_with(".toml") && design.find_first_of("=\n") == std::string::npos) {
            throw Error(Error::Cause::Input, "This takes a design's text. Read a file with Project.open().");
        }
        return Project(design);
    };
    project.def(py::init(fromText), "design"_a, "From the text of a design file. Use open() for a file's name.")
        .def(py::init(&projectOf), "design"_a,
             "From a dict with the tables and keys of a design file. A crystal's epsilon may be a NumPy array over one "
             "cell.")
        .def_static("open", &Project::open, "path"_a, "Reads a design file.")
        .def(
            "save", [](Project self, const Path& path) { callInBackground([&] { self.save(path); }); }, "path"_a,
            "Writes a design file; or ε, to a name that ends in .epsilon.h5 or .vti; info() to a .csv; or the layout "
            "to a .gds, .dxf or .svg.")
        .def("set", &Project::set, "assignment"_a, "As --set: 'structure.euler_deg=[20, 0, 0]'.")
        .def(
            "set",
            [](Project& self, const std::string& key, const py::object& value) {
                if (key == "structure.epsilon" && isGrid(value)) {
                    return setPermittivity(self, value);
                }
                self.set(key + '=' + (value.is_none() ? "" : tomlOfValue(value)));
            },
            "key"_a, "value"_a, "Sets a key such as 'parameters.r' or 'structure.shapes[0].radius'. None removes it.")
        .def("text", &Project::text, "The design, as its file would hold it.")
        .def(
            "info", [](Project self) { return parseJson(inBackground([&] { return self.info(); })); },
            "What is known without solving, as from `quasiscope-cli info --json`.")
        .def("view_grid", &Project::viewGrid, "The grid that the design's [view] table describes.")
        .def(
            "permittivity_on",
            [](Project self, const std::optional<Grid>& given) {
                const Grid grid = given ? *given : self.viewGrid();
                return arrayOf(inBackground([&] { return self.permittivityOn(grid); }),
                               {grid.points[0], grid.points[1], grid.points[2]});
            },
            "grid"_a = py::none(), "ε on a grid, by default the view's. Of a tensor, the mean of the diagonal.")
        .def(
            "refractive_index",
            [](Project self, const std::string& material, const std::vector<double>& wavelengths) {
                const auto all = inBackground([&] { return self.refractiveIndex(material, wavelengths); });
                return arrayOf(all, {std::ssize(all)});
            },
            "material"_a, "wavelengths_nm"_a, "n + ik of a material, which is NaN outside its range.")
        .def(
            "sites",
            [](Project self, double radius) {
                const std::vector<double> all = inBackground([&] { return self.sites(radius); });
                return arrayOf(all, {std::ssize(all) / 3, 3});
            },
            "radius"_a, "The positions of the sites within a radius of the origin, one to a row, all in a.")
        .def(
            "edges",
            [](Project self, double radius) {
                const std::vector<double> all = inBackground([&] { return self.edges(radius); });
                return arrayOf(all, {std::ssize(all) / 6, 2, 3});
            },
            "radius"_a,
            "The two ends of each edge of a tiling or a set of points whose middle is within a radius, all in a.")
        .def_static("studies", &Project::studies, "The names that run() takes.")
        .def("run", run, "study"_a = py::none(), py::kw_only(), "threads"_a = 0, "progress"_a = py::none(),
             "checkpoints"_a = py::none(),
             "Runs a study, by default the design's own. Other Python threads go on meanwhile, and Ctrl-C stops it.\n\n"
             "threads: 0 means one for each core.\n"
             "progress: is called with the fraction done and the stage. If it returns False, 'optimise' gives its\n"
             "    best design so far, and any other study raises Cancelled.\n"
             "checkpoints: a folder in which finished points are kept, so that a run that was stopped or killed\n"
             "    goes on from them.\n\n"
             "A result that has not converged comes with a NotConverged warning.")
        .def("__str__", &Project::text);
    // An array of ε goes along as the two files that save() makes of it.
    const auto suffixes = std::array{".toml", ".grid.h5"};
    const auto pack = [suffixes](const Project& self) {
        return self.text().find("/quasiscope/grids/") == std::string::npos
                   ? py::make_tuple(self.text())
                   : withScratchFile([&](const py::object& file) {
                         self.save(file.attr("with_suffix")(suffixes[0]).cast<Path>());
                         return py::make_tuple(file.attr("with_suffix")(suffixes[0]).attr("read_bytes")(),
                                               file.attr("with_suffix")(suffixes[1]).attr("read_bytes")());
                     });
    };
    const auto unpack = [suffixes](const py::tuple& state) {
        return state.size() == 1 ? Project(state[0].cast<std::string>()) : withScratchFile([&](const py::object& file) {
            for (const int part : {0, 1}) {
                file.attr("with_suffix")(suffixes[part]).attr("write_bytes")(state[part]);
            }
            return Project::open(file.attr("with_suffix")(suffixes[0]).cast<Path>());
        });
    };
    allowPickling(project, pack, unpack);
}

void bindResult(py::class_<Result> result) {
    const auto open = [](const Path& path) { return inBackground([&] { return Result::open(path); }); };
    const auto save = [](const Result& self, const Path& path) { callInBackground([&] { self.save(path); }); };
    allowPickling(
        result,
        [save](const Result& self) {
            return withScratchFile([&](const py::object& file) {
                save(self, file.cast<Path>());
                return py::make_tuple(file.attr("read_bytes")());
            });
        },
        [open](const py::tuple& state) {
            return withScratchFile([&](const py::object& file) {
                file.attr("write_bytes")(state[0]);
                return open(file.cast<Path>());
            });
        });
    result.def_static("open", open, "path"_a, "Reads a .h5 file that save() or a program wrote.")
        .def("save", save, "path"_a,
             "The ending chooses the format: .h5, .csv, .vti, .epsilon.h5, .mpb.h5, or .toml for the best design.")
        .def("headline", &Result::headline, "The answer in one line.")
        .def("notes", &Result::notes, "What to know before quoting these numbers.")
        .def("table", &Result::table, "The table, as quasiscope-cli prints it.")
        .def(
            "json", [](const Result& self) { return parseJson(inBackground([&] { return self.json(); })); },
            "What `quasiscope-cli --json` prints, as a dict.")
        .def("column_names", &Result::columnNames, "The table's columns.")
        .def(
            "column",
            [](const Result& self, const std::string& name) {
                const std::vector<double> values = self.column(name);
                return arrayOf(values, {std::ssize(values)});
            },
            "name"_a, "A column of numbers, such as 'frequency' in c/a. A cell without a number is NaN.")
        .def(
            "words",
            [](const Result& self, const std::string& name) {
                return py::module_::import("numpy").attr("array")(self.words(name), "dtype"_a = "str");
            },
            "name"_a, "A column of words, such as 'status'.")
        .def("project", &Result::project, "The design that was solved.")
        .def("best", &Result::best, "The best design that 'optimise' found, or None.")
        .def("field_count", &Result::fieldCount, "How many modes have a field.")
        .def(
            "field",
            [](const Result& self, const std::string& which, int mode, const std::array<double, 3>& position) {
                const auto value = inBackground([&] { return self.field(letterOf(which), mode, position); });
                return arrayOf(std::vector(value.begin(), value.end()), {3});
            },
            "which"_a, "mode"_a, "position"_a,
            "'H', 'D' or 'E' of a mode counted from 0, or a source problem's 'u', at one position. a is 2π.")
        .def(
            "field_on",
            [](const Result& self, const std::string& which, int mode, const std::optional<Grid>& given) {
                const Grid grid = given ? *given : self.project().viewGrid();
                return arrayOf(inBackground([&] { return self.fieldOn(letterOf(which), mode, grid); }),
                               {grid.points[0], grid.points[1], grid.points[2], 3});
            },
            "which"_a, "mode"_a = 0, "grid"_a = py::none(),
            "The same on a grid, by default the view's. The last index is the component.")
        .def("__str__",
             [](const Result& self) {
                 std::string text = self.table();
                 for (const std::string& note : self.notes()) {
                     text += note + '\n';
                 }
                 return text.substr(0, text.size() - 1);
             })
        .def("__repr__", [](const Result& self) { return "<quasiscope.Result: " + self.headline() + '>'; });
}

} // namespace
} // namespace quasiscope

PYBIND11_MODULE(quasiscope, module) {
    using namespace quasiscope;
    module.doc() = "Modes, gaps and spectra of photonic quasicrystals, moiré lattices and crystals.\n\n"
                   "    result = quasiscope.Project.open('rods.toml').run('modes')\n"
                   "    frequencies = result.column('frequency')";
    module.attr("__version__") = version();
    bindErrors(module);
    bindGrid(module);
    // Each names the other in its signatures.
    const py::class_<Project> project(module, "Project", "A design, with the keys of a design file.");
    const py::class_<Result> result(module, "Result", "A study's result. It does not change, so threads may share it.");
    bindProject(project);
    bindTypedResults(module, result);
    bindResult(result);
    bindAnswer(module);
    bindConverged(result);
    py::module_::import("atexit").attr("register")(py::cpp_function(endWorkAtExit));
}
