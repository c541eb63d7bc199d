#pragma once

#include "ui/panels/list_form.h"

namespace quasiscope {

/// Lists a stack's layers, shows them from the side, and edits the one that is chosen.
class LayersForm : public ListForm {
    Q_OBJECT

public:
    explicit LayersForm(Workbench& workbench, QWidget* parent = nullptr);

    /// A uniform one, under the chosen one.
    void addLayer();
    /// Makes a group that repeats of the chosen entry and the next.
    void addGroup();

protected:
    [[nodiscard]] const Entries& entriesIn(const Design& design) const override;
    void write(const Key& key, const Value& value) override;
    [[nodiscard]] QString controlFor(const QString& path) const override;
    [[nodiscard]] QStringList describe(const Design& design) const override;
    std::size_t rearrange(Change change, std::size_t chosen) override;

private:
    [[nodiscard]] const LayerSpec& layerIn(const Design& design) const;
    void store(const std::vector<LayerSpec>& layers);
};

} // namespace quasiscope
