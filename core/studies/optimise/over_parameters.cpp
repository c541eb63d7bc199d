#include "core/design/design_text.h"
#include "core/design/unused_input.h"
#include "core/model/formulas/formula_text.h"
#include "core/studies/optimise/search.h"
#include "core/studies/study_list.h"
#include "core/studies/sweep/sweep.h"
#include "core/studies/sweep/usual_range.h"
#include <Eigen/Cholesky>
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Each variable runs from 0 at a parameter's lower bound to 1 at its upper.
class ParameterSpace final : public DesignSpace {
public:
    explicit ParameterSpace(const Model& model) : design_(model.design) {
        const Key& key = optimiseKeys::parameters;
        const Value bounds = design_.has(key) ? design_.value(key) : usualBounds(model);
        if (bounds.items.empty()) {
            throw InputError(key.name,
                             "No parameter shapes this structure. Name a number with Add Parameter, or under "
                             "[parameters] in the file, and use it. Or choose optimise.symmetry for a free form.");
        }
        for (const Value& entry : bounds.items) {
            const std::string& name = entry.items[0].text;
            if (!isSweepable(design_, name)) {
                const std::vector<std::string> names = sweepableNames(design_);
                throw InputError(key.name,
                                 fmt::format("The design has no parameter '{}'. {}.", name,
                                             names.empty() ? "Name it under [parameters], and use it in the structure"
                                                           : fmt::format("Choose from {}", fmt::join(names, ", "))));
            }
            const Range& range = ranges_.emplace_back(
                Range{name, evaluateConstant(key.name, entry.items[1].text, model.constants),
                      evaluateConstant(key.name, entry.items[2].text, model.constants), presentValue(model, name)});
            if (!(range.low < range.high)) {
                throw InputError(
                    key.name,
                    fmt::format(
                        "The bounds of {} are {:g} and {:g}. Give the lower one first, and leave room between them.",
                        name, range.low, range.high));
            }
        }
    }

    [[nodiscard]] Size size() const { return std::ssize(ranges_); }
    /// The design as it is, or the nearest within the bounds.
    [[nodiscard]] Eigen::VectorXd given() const {
        return Eigen::VectorXd::NullaryExpr(size(), [&](Size variable) {
            const Range& range = ranges_[variable];
            return std::clamp((range.given - range.low) / (range.high - range.low), 0.0, 1.0);
        });
    }

    [[nodiscard]] std::vector<std::pair<std::string, double>> valuesAt(const Eigen::VectorXd& place) const override {
        std::vector<std::pair<std::string, double>> values;
        for (const Range& range : ranges_) {
            // Digits beyond these would only clutter the design.
            const double scale = std::pow(10, 4 - std::ceil(std::log10(range.high - range.low)));
            const double value =
                std::round(std::lerp(range.low, range.high, place(std::ssize(values))) * scale) / scale;
            values.emplace_back(range.name, std::clamp(value, range.low, range.high));
        }
        return values;
    }

    [[nodiscard]] std::string textAt(const Eigen::VectorXd& place) const override {
        Design design = design_;
        for (const auto& [name, value] : valuesAt(place)) {
            design = parseDesign(withAssignment(design.text, sweptAssignment(design, name, value)));
        }
        return design.text;
    }

    [[nodiscard]] Model modelAt(const Eigen::VectorXd& place) const { return Model(parseDesign(textAt(place))); }

    [[nodiscard]] Linearised linearise(const Task& task, const Eigen::VectorXd& place,
                                       const Probe& probe) const override {
        const Model model = modelAt(place);
        const Structure& structure = *model.structure;
        Approximant cell = probe.cell;
        if (structure.isPeriodic()) {
            // The parameters may strain the cell.
            const IntegerMatrix& embedding = structure.torus.embedding;
            if (embedding.rows() != cell.windings.cols() || embedding.cols() != cell.windings.rows()) {
                throw InputError("", "The rank has changed.");
            }
            const Eigen::MatrixXd rows = embedding.cast<double>();
            const Eigen::MatrixXd sides = rows.lazyProduct(rows.transpose())
                                              .eval()
                                              .ldlt()
                                              .solve(rows.lazyProduct(cell.windings.cast<double>()).eval());
            cell.cell = dualBasis(structure.torus.generators).lazyProduct(sides);
        }
        const Placement placement{cell, probe.offset};
        Linearised linearised{placement.of(structure, model.structure)};
        for (const Range& range : ranges_) {
            linearised.variations.push_back(
                vary(task, model, variableNamed(model, range.name), placement, probe.spacing));
            linearised.variations.back().width /= range.high - range.low;
        }
        return linearised;
    }

    [[nodiscard]] std::vector<std::string> notesOn(const Eigen::VectorXd& place) const override {
        std::vector<std::string> notes;
        for (Size variable = 0; variable < size(); ++variable) {
            const Range& range = ranges_[variable];
            if (!design_.has(optimiseKeys::parameters)) {
                notes.push_back(fmt::format("{} was varied from {:g} to {:g}. optimise.parameters sets other bounds.",
                                            range.name, range.low, range.high));
            }
            for (const double step : {-0.02, 0.02}) {
                try {
                    (void)modelAt(place + step * Eigen::VectorXd::Unit(size(), variable));
                } catch (const InputError& error) {
                    notes.push_back(fmt::format("A little {} in {}, the design is not valid. {}",
                                                step < 0 ? "lower" : "higher", range.name, error.what()));
                }
            }
            if (std::abs(place(variable) - 0.5) > 0.499) {
                notes.push_back(fmt::format("{} is at its {} bound, so a wider gap may lie beyond it.", range.name,
                                            place(variable) < 0.5 ? "lower" : "upper"));
            }
        }
        return notes;
    }

private:
    struct Range {
        std::string name;
        double low;
        double high;
        double given;
    };

    Design design_;
    std::vector<Range> ranges_;
};

/// The design itself, and then a Latin hypercube: no two share a slice of any variable.
std::vector<Eigen::VectorXd> spreadOver(const ParameterSpace& space, Size count, Random random) {
    std::vector<Eigen::VectorXd> places(count, space.given());
    for (Size variable = 0; variable < space.size(); ++variable) {
        for (Size point = 1; point < count; ++point) {
            places[point](variable) =
                (static_cast<double>(point) - random.uniform(0.25, 0.75)) / static_cast<double>(count - 1);
            std::swap(places[point](variable), places[1 + random.below(point)](variable));
        }
    }
    return places;
}

/// Nothing where the gap has no slopes: a twist brings other neighbourhoods, and a large solid cell shows no bands.
std::optional<Ascent> ascentFrom(const Search& search, const std::shared_ptr<const ParameterSpace>& space,
                                 const Trial& trial) {
    const Gap& gap = trial.gap.value();
    const EdgeMode& lower = gap.edges[0].mode;
    if (lower.method == SurveyMethod::Moments) {
        return std::nullopt;
    }
    const Model model = space->modelAt(trial.place);
    const Structure& structure = *model.structure;
    const bool hasBands = lower.method == SurveyMethod::Bands;
    std::vector<Probe> probes;
    for (const Gap::Edge& edge : gap.edges) {
        if (probes.empty() || edge.mode.offset != lower.offset) {
            const double finer = !hasBands ? 1 : structure.dimension() == 3 ? gridRefinement : square(gridRefinement);
            probes.push_back({{lower.windings, lower.cell}, edge.mode.offset, lower.method, lower.spacing / finer});
        }
    }
    const Task quiet = search.task().quiet(search.task().threads());
    const DesignSpace::Linearised linearised = space->linearise(quiet, trial.place, probes.front());
    if (!std::ranges::all_of(linearised.variations, &Variation::exists)) {
        return std::nullopt;
    }
    for (Probe& probe : probes) {
        if (hasBands) {
            probe.places = placesOverZone(*linearised.crystal);
            probe.bands = {lower.band};
        }
        addPlace(probe, lower);
        addPlace(probe, gap.edges[1].mode);
        search.countBands(*space, trial.place, middleAsSeen(gap), probe);
    }
    const Box box{Eigen::VectorXd::Zero(space->size()), Eigen::VectorXd::Ones(space->size())};
    return Ascent{space,
                  std::move(probes),
                  TrustRegion(search.goal(), box, trial.place, 0.1, true),
                  {lower.frequency, gap.edges[1].mode.frequency}};
}

/// The best trial, and the best of those that may be on other hills.
std::vector<Trial> promising(std::vector<Trial> trials, std::size_t most) {
    std::erase_if(trials, [](const Trial& trial) { return !trial.gap; });
    std::ranges::stable_sort(trials, std::greater<>(), &Trial::merit);
    std::vector<Trial> chosen;
    for (const Trial& trial : trials) {
        const auto isOnSameHill = [&](const Trial& other) {
            return std::abs(trial.gap->statesBelow / other.gap->statesBelow - 1) < 0.1 &&
                   (trial.place - other.place).norm() < 0.5;
        };
        if (chosen.size() < most && std::ranges::none_of(chosen, isOnSameHill) &&
            trial.merit > trials[0].merit - 0.15) {
            chosen.push_back(trial);
        }
    }
    return chosen;
}

} // namespace

Value usualBounds(const Model& model) {
    Value bounds;
    for (const Parameter& parameter : parametersOfStructure(model.design)) {
        // One that is a formula is a constant such as the golden mean, or follows others.
        if (namesIn(parameter.value).empty()) {
            const auto [low, high] = usualRange(model, parameter.name);
            bounds.items.push_back({"", {{parameter.name}, {fmt::to_string(low)}, {fmt::to_string(high)}}});
        }
    }
    return bounds;
}

void optimiseParameters(Search& search, const Model& model) {
    const auto space = std::make_shared<const ParameterSpace>(model);
    search.aimAt(model);
    const Design& design = model.design;
    const Size count =
        design.has(optimiseKeys::starts) ? design.integer(optimiseKeys::starts) : std::min<Size>(8 * space->size(), 48);
    search.beginStage("Trying designs", 0.35);
    const std::vector<Trial> starts =
        promising(search.scan(space, spreadOver(*space, count, Random(design.integer(optimiseKeys::seed)))),
                  model.structure->isPeriodic() ? 4 : 2);
    if (starts.empty()) {
        return;
    }
    search.beginStage("Climbing", 0.7);
    std::vector<Ascent> ascents;
    for (const Trial& start : starts) {
        std::optional<Ascent> ascent = ascentFrom(search, space, start);
        if (!ascent) {
            ascents.clear();
            break;
        }
        ascents.push_back(std::move(*ascent));
    }
    search.ascend(ascents, 15 + 8 * static_cast<int>(space->size()));
    if (!ascents.empty()) {
        search.polish(std::move(ascents.front()), model.structure->isPeriodic() ? 4 : 2);
        return;
    }
    Trial best = starts.front();
    const auto merit = [&](const Eigen::VectorXd& place) {
        const Trial trial = place == best.place ? best : search.scan(space, {place}).front();
        best = trial.merit > best.merit ? trial : best;
        return std::max(trial.merit, -2.0);
    };
    searchWithoutGradients(merit, best.place, 0.1, 12 * static_cast<int>(space->size()));
    search.beginStage("Checking on finer grids", 1);
    search.check(space, best.place, best.edges);
}

} // namespace quasiscope
