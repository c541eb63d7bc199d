#include "app/python/toml_of_dict.h"

namespace quasiscope {
namespace {

namespace py = pybind11;

/// JSON's escapes are all TOML's too, which needs one more.
std::string quotedText(const py::handle& text) {
    const py::object json = py::module_::import("json").attr("dumps")(text, py::arg("ensure_ascii") = false);
    return json.attr("replace")("\x7f", "\\u007f").cast<std::string>();
}

bool isA(const py::handle& value, const char* module, const char* type) {
    return py::isinstance(value, py::module_::import(module).attr(type));
}

std::string nameOf(const py::handle& key) {
    if (!py::isinstance<py::str>(key)) {
        throw py::type_error("A design's keys are strings, and " + py::repr(key).cast<std::string>() + " is not.");
    }
    const bool isBare = key.attr("isidentifier")().cast<bool>() && key.attr("isascii")().cast<bool>();
    return isBare ? key.cast<std::string>() : quotedText(key);
}

/// Each `name = value`, with something between. None stands for a key that is left out.
std::string entriesOf(const py::handle& table, const char* between, int depth);

std::string valueOf(const py::handle& value, int depth) {
    if (depth > 16) {
        throw py::value_error("This value is nested more deeply than any design's. Does it contain itself?");
    }
    if (py::hasattr(value, "tolist")) {
        return valueOf(value.attr("tolist")(), depth + 1);
    }
    if (py::isinstance<py::bool_>(value)) {
        return value.cast<bool>() ? "true" : "false";
    }
    if (py::isinstance<py::str>(value)) {
        return quotedText(py::str(value));
    }
    if (isA(value, "os", "PathLike")) {
        return quotedText(py::module_::import("os").attr("fsdecode")(value));
    }
    if (isA(value, "numbers", "Real")) {
        const auto number = py::reinterpret_borrow<py::object>(value);
        return py::repr(isA(value, "numbers", "Integral") ? py::object(py::int_(number)) : py::float_(number));
    }
    if (isA(value, "numbers", "Complex")) {
        return quotedText(py::str("{0.real} + {0.imag}i").format(value));
    }
    if (isA(value, "collections.abc", "Mapping")) {
        return "{ " + entriesOf(value, ", ", depth + 1) + " }";
    }
    if (!isA(value, "collections.abc", "Sequence") || py::isinstance<py::bytes>(value)) {
        throw py::type_error("A design cannot hold " + py::repr(value).cast<std::string>() +
                             ". Use numbers, strings, lists, arrays and dicts.");
    }
    std::string items;
    for (const py::handle item : value) {
        items += (items.empty() ? "" : ", ") + valueOf(item, depth + 1);
    }
    return '[' + items + ']';
}

std::string entriesOf(const py::handle& table, const char* between, int depth) {
    std::string entries;
    for (const py::handle key : table) {
        if (const py::object value = table[key]; !value.is_none()) {
            entries += (entries.empty() ? "" : between) + nameOf(key) + " = " + valueOf(value, depth);
        }
    }
    return entries;
}

} // namespace

std::string tomlOfValue(const py::handle& value) {
    return valueOf(value, 0);
}

std::string tomlOfDesign(const py::dict& design) {
    const py::dict loose;
    std::string tables;
    for (const auto& [key, value] : design) {
        if (isA(value, "collections.abc", "Mapping")) {
            tables += "\n[" + nameOf(key) + "]\n" + entriesOf(value, "\n", 0) + '\n';
        } else {
            loose[key] = value;
        }
    }
    return entriesOf(loose, "\n", 0) + '\n' + tables;
}

} // namespace quasiscope
