#pragma once

#include "ui/panels/form.h"

namespace quasiscope {

class LayersForm;
class ParameterList;
class ShapesForm;

/// Edits [structure] and [parameters], and says what the structure is.
class StructurePanel : public Form {
    Q_OBJECT

public:
    explicit StructurePanel(Workbench& workbench, QWidget* parent = nullptr);

private:
    void addLatticeRows(const structureKeys::LatticeKeys& keys);
    void addVectorsRow(const structureKeys::LatticeKeys& keys);
    void addPointsRows();
    void addRareRows();
    void addFormulaRow();
    void addMoireRows();
    QWidget* makeButtons(ParameterList* parameters, ShapesForm* shapes, LayersForm* layers);
    void addPermittivityRows();
    void addProjectionRows();
    [[nodiscard]] QString summary() const;
};

} // namespace quasiscope
