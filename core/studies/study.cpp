#include "core/studies/study.h"

#include "core/design/unused_input.h"
#include "core/report/physical_units.h"

namespace quasiscope {

Keys Study::reads(const Design& design) const {
    return keys + (borrows != nullptr ? borrows(design) : Keys()) + Keys{&designKeys::latticeConstant};
}

std::string Study::inputs(const Design& design) const {
    return withoutPicks != nullptr ? withoutPicks(design).inputs(reads(design)) : design.inputs(reads(design));
}

bool Study::offers(const Key& key, const Design& design) const {
    return std::ranges::count(reads(design), &key) > 0 && std::ranges::count(unoffered, &key) == 0;
}

std::shared_ptr<const Outcome> runStudy(const Study& study, const StudyContext& context) {
    const auto finished = [&](std::shared_ptr<Outcome> outcome) {
        outcome->study = study.name;
        std::ranges::copy(notesOnUnusedInput(outcome->model->design), std::back_inserter(outcome->notes));
        for (Chart& chart : outcome->charts) {
            chart.warning = outcome->provisional ? "Provisional" : outcome->converged ? "" : "Not converged";
            applyUnits(outcome->model->units, chart);
        }
        applyUnits(outcome->model->units, outcome->table);
        return outcome;
    };
    StudyContext inner = context;
    if (context.partial) {
        inner.partial = [&](const auto& make) { context.partial([&] { return finished(make()); }); };
    }
    return finished(study.run(inner));
}

} // namespace quasiscope
