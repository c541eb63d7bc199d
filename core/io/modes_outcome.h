#pragma once

#include "core/io/outcome.h"
#include "core/studies/mode_result.h"

namespace quasiscope {

class ModesOutcome final : public Outcome {
public:
    ModesOutcome(const Task& task, std::shared_ptr<const Model> solved, ModeResult modes);

    ModeResult result;

    [[nodiscard]] StudyKind kind() const override { return StudyKind::Modes; }
    [[nodiscard]] Json json(const Task& task) const override;
    [[nodiscard]] int fieldCount() const override { return static_cast<int>(result.modes.size()); }
    [[nodiscard]] std::shared_ptr<const FieldSource> field(const Task& task, int number) const override;
    [[nodiscard]] std::vector<std::string> pick(int row) const override;
};

std::shared_ptr<const Outcome> runModes(const StudyContext& context);

/// The columns that describe a mode, and its cells under them.
std::vector<Table::Column> modeColumns();
std::vector<Table::Cell> modeCells(const Mode& mode, std::size_t position, bool provisional);

} // namespace quasiscope
