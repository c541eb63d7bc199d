#include "core/design/study_reader.h"

#include <fmt/format.h>

#include <regex>

namespace quasiscope {
namespace {

constexpr int mostPoints = 1000000;

BasisSpec readBasis(const TableReader& top) {
    const TableReader table = top.child("basis", {"N", "M", "scheme", "max_waves"});
    BasisSpec basis;
    if (const toml::node* node = table.find("N"); node != nullptr && node->is_array()) {
        for (const toml::node& entry : readList("basis.N", *node, 1, maxAxes, "[16, 16, 8]")) {
            basis.points.push_back(readInteger("basis.N", entry, 1, mostPoints));
        }
    } else if (node != nullptr) {
        basis.points = {readInteger("basis.N", *node, 1, mostPoints)};
    }
    table.typed("M", basis.cutoff);
    table.choice("scheme", basis.scheme);
    table.integer("max_waves", 1, 100000000, basis.maxWaves);
    return basis;
}

ModesSpec readModes(const TableReader& top) {
    const TableReader table =
        top.child("modes", {"select", "count", "k", "frequency", "accuracy", "solver", "polarisation"});
    ModesSpec modes;
    if (table.find("select") != nullptr) {
        table.choice("select", modes.select.emplace());
    }
    table.integer("count", 1, maxModeCount, modes.count);
    table.vector("k", modes.bloch);
    table.typed("frequency", modes.frequency);
    table.typed("accuracy", modes.accuracy);
    table.choice("solver", modes.solver);
    table.choice("polarisation", modes.polarisation);
    return modes;
}

SourceSpec readSource(const TableReader& top) {
    const TableReader table = top.child("source", {"kappa", "g", "curl_of", "exact", "accuracy"});
    SourceSpec source;
    table.typed("kappa", source.kappa);
    table.typed("accuracy", source.accuracy);
    source.isCurl = table.find("curl_of") != nullptr;
    if (source.isCurl && table.find("g") != nullptr) {
        throw InputError("source.curl_of", "The source is given both as g and as a curl. Keep one.");
    }
    if (source.isCurl || table.find("g") != nullptr) {
        table.vector(source.isCurl ? "curl_of" : "g", source.formulas.emplace());
    }
    if (table.find("exact") != nullptr) {
        table.vector("exact", source.exact.emplace());
    }
    return source;
}

ConvergenceSpec readConvergence(const TableReader& top) {
    constexpr std::size_t mostValues = 64;
    const TableReader table = top.child("converge", {"of", "N", "M", "reference_N", "reference_M"});
    ConvergenceSpec convergence;
    if (table.find("of") != nullptr) {
        table.choice("of", convergence.subject.emplace());
    }
    if (const toml::node* node = table.find("N")) {
        for (const toml::node& entry : readList("converge.N", *node, 1, mostValues, "[4, 6, 8]")) {
            convergence.points.push_back(readInteger("converge.N", entry, 1, mostPoints));
        }
    }
    if (const toml::node* node = table.find("M")) {
        for (const toml::node& entry : readList("converge.M", *node, 1, mostValues, "[4, 6, 8]")) {
            convergence.cutoffs.push_back(readTyped("converge.M", entry));
        }
    }
    table.integer("reference_N", 1, mostPoints, convergence.referencePoints);
    table.typed("reference_M", convergence.referenceCutoff);
    return convergence;
}

ValuesSpec readValues(const TableReader& table, const std::string& name) {
    ValuesSpec spec;
    const toml::node* node = table.find(name);
    if (node != nullptr && node->is_table()) {
        const TableReader range = table.child(name, {"from", "to", "points"});
        spec.values.resize(2);
        range.typed("from", spec.values[0]);
        range.typed("to", spec.values[1]);
        range.integer("points", 1, maxStudyPoints, spec.points);
        if (spec.values[0].empty() || spec.values[1].empty() || spec.points == 0) {
            throw InputError(table.keyOf(name),
                             "A range needs all three of its keys, as in { from = 0, to = 1, points = 11 }.");
        }
    } else if (node != nullptr) {
        for (const toml::node& entry : readList(table.keyOf(name), *node, 1, maxStudyPoints,
                                                "[0.1, 0.2], or { from = 0, to = 1, points = 11 }")) {
            spec.values.push_back(readTyped(table.keyOf(name), entry));
        }
    }
    return spec;
}

/// "G-X-M-G", as papers write it.
std::vector<BandsSpec::Corner> readNamedPath(const std::string& text, std::size_t mostCorners) {
    static const std::regex between("(?:[-,> ]|–|—|→){1,8}");
    std::vector<BandsSpec::Corner> path;
    for (std::sregex_token_iterator name(text.begin(), text.end(), between, -1), end; name != end; ++name) {
        path.push_back({*name, {}});
    }
    if (path.size() < 2 || path.size() > mostCorners || std::ranges::count(path, "", &BandsSpec::Corner::name) > 0) {
        throw InputError("bands.path", fmt::format("A path has from 2 to {} corners. Give names, as in G-X-M, or a "
                                                   "list of names and [kx, ky, kz] with commas between.",
                                                   mostCorners));
    }
    return path;
}

BandsSpec readBands(const TableReader& top) {
    constexpr std::size_t mostCorners = 1000;
    const TableReader table = top.child("bands", {"path", "points", "broadening"});
    BandsSpec bands;
    if (const toml::node* node = table.find("path"); node != nullptr && node->is_string()) {
        bands.path = readNamedPath(node->as_string()->get(), mostCorners);
    } else if (node != nullptr) {
        for (const toml::node& corner : readList("bands.path", *node, 2, mostCorners, R"(["G", "X", [0.5, 0.5, 0]])")) {
            const std::string key = fmt::format("bands.path[{}]", bands.path.size());
            bands.path.push_back(corner.is_string() ? BandsSpec::Corner{readTyped(key, corner), {}}
                                                    : BandsSpec::Corner{"", readVector(key, corner)});
        }
    }
    table.integer("points", 2, maxStudyPoints, bands.points);
    table.typed("broadening", bands.broadening);
    return bands;
}

DosSpec readDos(const TableReader& top) {
    const TableReader table = top.child("dos", {"frequencies", "broadening", "samples", "waves"});
    DosSpec dos;
    dos.frequencies = readValues(table, "frequencies");
    table.typed("broadening", dos.broadening);
    table.integer("samples", 8, maxStudyPoints, dos.samples);
    table.integer("waves", 4, 1000, dos.waves);
    return dos;
}

SweepSpec readSweep(const TableReader& top) {
    const TableReader table = top.child("sweep", {"parameter", "values", "parameter2", "values2"});
    SweepSpec sweep;
    table.text("parameter", sweep.axes[0].parameter);
    sweep.axes[0].values = readValues(table, "values");
    table.text("parameter2", sweep.axes[1].parameter);
    sweep.axes[1].values = readValues(table, "values2");
    return sweep;
}

} // namespace

void readStudies(const TableReader& top, Design& design) {
    design.basis = readBasis(top);
    design.modes = readModes(top);
    design.source = readSource(top);
    design.convergence = readConvergence(top);
    design.bands = readBands(top);
    design.dos = readDos(top);
    design.sweep = readSweep(top);
    // Without the key, a design is for the study that it has a table for.
    for (const StudyKind kind : {StudyKind::Source, StudyKind::Bands, StudyKind::Dos, StudyKind::Sweep}) {
        design.study = top.find(nameOf(kind)) != nullptr ? kind : design.study;
    }
    top.choice("study", design.study);
}

} // namespace quasiscope
