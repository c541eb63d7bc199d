#include "ui/panels/material_dialog.h"

#include "core/design/design_text.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/layer_keys.h"
#include "core/model/materials/material_library.h"
#include "ui/charts/chart_view.h"
#include "ui/panels/form.h"

#include <QComboBox>
#include <QDialogButtonBox>
#include <QFileDialog>
#include <QGridLayout>
#include <QLabel>
#include <QListWidget>
#include <QPushButton>
#include <QRegularExpression>
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// What a design without a size is plotted with, in nm.
constexpr double plottedSize = 1000;

Chart chartOfIndex(const Dispersion& material, double latticeConstant) {
    constexpr int points = 400;
    const double shortest = material.range[0] > 0 ? latticeConstant / material.range[1] : 400;
    const double longest = material.range[0] > 0 ? latticeConstant / material.range[0] : 2000;
    Chart chart{material.name,
                {"Wavelength", longest > 20 * shortest, Quantity::Nanometres},
                {material.absorbs ? "n and k" : "n"},
                {{material.absorbs ? "n" : "", Chart::Series::Style::Line, 0}, {"k", Chart::Series::Style::Line, 1}}};
    for (int point = 0; point < points; ++point) {
        const double wavelength = shortest * std::pow(longest / shortest, point / (points - 1.0));
        const Complex index = std::sqrt(material.at(latticeConstant / wavelength));
        chart.series[0].points.push_back({wavelength, index.real()});
        chart.series[1].points.push_back({wavelength, index.imag()});
    }
    chart.series.resize(material.absorbs ? 2 : 1);
    return chart;
}

/// Each ε of a design: what the window calls it, and its key.
void listTargets(const Design& design, QComboBox& box) {
    constexpr int mostListed = 200;
    const auto add = [&](const QString& label, const std::string& key, const std::string& typed) {
        if (box.count() < mostListed) {
            box.addItem(QString("%1 (now %2)").arg(label, QString::fromStdString(typed).left(20)),
                        QString::fromStdString(key));
        }
    };
    const auto addShapes = [&](const std::vector<Entries>& shapes, const QString& owner, const std::string& prefix) {
        for (std::size_t shape = 0; shape < shapes.size(); ++shape) {
            add(owner.arg(shape + 1), fmt::format("{}shapes[{}].epsilon", prefix, shape),
                shapes[shape].typed(shapeKeys::epsilon));
        }
    };
    if (!design.isStack()) {
        add(QObject::tr("Background"), structureKeys::epsilon.name, design.structure.epsilon);
        addShapes(design.shapes, QObject::tr("Shape %1"), "structure.");
        return;
    }
    const std::vector<LayerSpec>& layers = design.structure.layers;
    const std::vector<std::string> prefixes = layerKeys::prefixesOf(layers);
    for (std::size_t layer = 0; layer < layers.size(); ++layer) {
        if (const QString name = QObject::tr("Layer %1").arg(layer + 1); !layers[layer].isGroup) {
            add(name, prefixes[layer] + "epsilon", layers[layer].entries.typed(layerKeys::epsilon));
            addShapes(layers[layer].shapes, name + QObject::tr(", shape %1"), prefixes[layer]);
        }
    }
    add(QObject::tr("Above"), structureKeys::above.name, design.structure.above);
    add(QObject::tr("Below"), structureKeys::below.name, design.structure.below);
}

} // namespace

MaterialDialog::MaterialDialog(Document& document, QWidget* parent)
    : QDialog(parent), document_(document), own_(document.design().materials), list_(new QListWidget),
      chart_(new ChartView), words_(makeTextLabel()), unit_(new QComboBox), target_(new QComboBox),
      use_(new QPushButton(tr("Use"))) {
    setWindowTitle(tr("Material"));
    list_->setObjectName("materials");
    words_->setObjectName("materialWords");
    unit_->setObjectName("materialUnit");
    target_->setObjectName("materialTarget");
    use_->setObjectName("useMaterial");
    const auto addItem = [&](const std::string& name, const QString& description) {
        (new QListWidgetItem(QString::fromStdString(name) + ":  " + description, list_))
            ->setData(Qt::UserRole, QString::fromStdString(name));
    };
    std::ranges::for_each(own_, [&](const MaterialSpec& spec) { addItem(spec.name, tr("this design's")); });
    std::ranges::for_each(materialLibrary(),
                          [&](const LibraryMaterial& material) { addItem(material.name, material.description); });
    list_->setFixedWidth(list_->sizeHintForColumn(0) + 30);
    unit_->addItem(tr("The first column is in…"));
    std::ranges::for_each(materialKeys::units, [&](const Key::Option& option) {
        unit_->addItem(tr("The first column is in %1").arg(option.label));
    });
    listTargets(document.design(), *target_);
    words_->setMinimumHeight(3 * fontMetrics().lineSpacing());
    words_->setAlignment(Qt::AlignTop);

    auto* load = new QPushButton(tr("Load File…"));
    load->setAutoDefault(false);
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
    buttons->addButton(use_, QDialogButtonBox::AcceptRole);
    buttons->button(QDialogButtonBox::Cancel)->setAutoDefault(false);
    use_->setDefault(true);
    auto* grid = new QGridLayout(this);
    grid->addWidget(list_, 0, 0, 3, 1);
    grid->addWidget(chart_, 0, 1, 1, 3);
    grid->addWidget(words_, 1, 1, 1, 3);
    grid->addWidget(unit_, 2, 1, 1, 3);
    grid->addWidget(load, 3, 0);
    grid->addWidget(new QLabel(tr("For")), 3, 1);
    grid->addWidget(target_, 3, 2);
    grid->addWidget(buttons, 3, 3);
    grid->setRowStretch(0, 1);
    grid->setColumnStretch(2, 1);
    resize(860, 500);

    connect(list_, &QListWidget::currentRowChanged, this, &MaterialDialog::showChosen);
    connect(&lane_, &JobLane::failed, this, &MaterialDialog::showFailure);
    connect(unit_, &QComboBox::activated, this, [this](int position) {
        std::ranges::find(own_, chosenName(), &MaterialSpec::name)
            ->entries.set(materialKeys::unit, {position > 0 ? materialKeys::unit.nameOf(position - 1) : ""});
        showChosen();
    });
    connect(load, &QPushButton::clicked, this, [this] {
        const QString path = QFileDialog::getOpenFileName(
            this, tr("Load a Material"), {},
            tr("Optical constants (*.yml *.yaml *.csv *.txt *.dat *.nk *.mat);;All files (*)"));
        if (!path.isEmpty()) {
            addFile(path);
        }
    });
    connect(buttons, &QDialogButtonBox::accepted, this, &MaterialDialog::useChosen);
    connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
    list_->setCurrentRow(0);
}

void MaterialDialog::addFile(const QString& path) {
    const QString stem = QFileInfo(path).completeBaseName().replace(QRegularExpression("[^A-Za-z0-9]+"), "_").left(40);
    std::string name = (stem.size() > 2 && stem[0].isLetter() ? stem : "material_" + stem).toStdString();
    const auto isTaken = [&](const auto& other) { return lowerCase(other.name) == lowerCase(name); };
    while (std::ranges::any_of(own_, isTaken) || std::ranges::any_of(materialLibrary(), isTaken) ||
           std::ranges::any_of(document_.design().parameters, isTaken)) {
        name += "_file";
    }
    own_.push_back({name, {}});
    own_.back().entries.set(materialKeys::file, {path.toStdString()});
    list_->insertItem(0, QString::fromStdString(name) + ":  " + tr("from a file"));
    list_->item(0)->setData(Qt::UserRole, QString::fromStdString(name));
    list_->setCurrentRow(0);
}

std::string MaterialDialog::chosenName() const {
    return list_->currentItem()->data(Qt::UserRole).toString().toStdString();
}

void MaterialDialog::showChosen() {
    const auto spec = std::ranges::find(own_, chosenName(), &MaterialSpec::name);
    const int unit = spec != own_.end() ? spec->entries.option(materialKeys::unit) : -1;
    unit_->setVisible(unit >= 0);
    unit_->setCurrentIndex(unit + 1);
    use_->setEnabled(false);
    lane_.submit([this, design = document_.design(), own = own_, name = chosenName()](const JobLane::Context&) {
        const Constants constants =
            design.has(designKeys::latticeConstant) ? constantsOf(design) : evaluateParameters({}, plottedSize);
        const NamedMaterials materials(own, constants, {name});
        if (materials.mentioned().empty()) {
            throw InputError("", "A parameter of this name hides the material. Rename the parameter.");
        }
        const Dispersion& material = materials.mentioned().begin()->second;
        const bool isPhysical = material.range[0] > 0;
        return [this, isPhysical, chart = chartOfIndex(material, constants.latticeConstant),
                words = (isPhysical ? material.rangeInWords(constants.latticeConstant) + ". " : "") + material.credit] {
            chart_->setChart(chart);
            words_->setText(QString::fromStdString(words));
            needsSize_ = isPhysical;
            use_->setEnabled(true);
        };
    });
}

void MaterialDialog::showFailure(const Failure& failure) {
    chart_->setChart({});
    words_->setText(failure.message);
    if (failure.key.endsWith(".unit")) {
        unit_->show();
    }
}

void MaterialDialog::useChosen() {
    const std::string name = chosenName();
    std::vector<std::string> assignments;
    if (const auto spec = std::ranges::find(own_, name, &MaterialSpec::name);
        spec != own_.end() && spec->entries.has(materialKeys::file) &&
        std::ranges::count(document_.design().materials, *spec) == 0) {
        assignments.push_back(fmt::format(
            "materials.{}={{ file = {}{} }}", name, tomlString(spec->entries.typed(materialKeys::file)),
            spec->entries.has(materialKeys::unit) ? ", unit = " + tomlString(spec->entries.typed(materialKeys::unit))
                                                  : ""));
    }
    const std::string key = target_->currentData().toString().toStdString();
    if (key == structureKeys::epsilon.name) {
        assignments.push_back(assignmentOf(structureKeys::epsilonFile, {}));
    }
    assignments.push_back(key + '=' + tomlString(name));
    document_.beginGesture();
    const bool isUsed = (!needsSize_ || document_.design().has(designKeys::latticeConstant) ||
                         askForLatticeConstant(document_, this)) &&
                        document_.assign(tr("choice of material"), assignments);
    document_.endGesture();
    if (isUsed) {
        accept();
    }
}

} // namespace quasiscope
