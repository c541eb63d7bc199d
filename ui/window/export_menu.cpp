#include "ui/window/export_menu.h"

#include "core/design/design_text.h"
#include "core/formats/export.h"
#include "core/studies/layout/layout.h"
#include "core/studies/study_list.h"
#include "ui/document/sweep_controls.h"
#include "ui/panels/form.h"
#include "ui/results/results_pane.h"
#include "ui/scene/figure_file.h"
#include "ui/scene/solid_export.h"
#include "ui/window/design_files.h"
#include "ui/window/python_script.h"
#include "ui/window/scene_controller.h"

#include <QClipboard>
#include <QFileDialog>
#include <QGuiApplication>

namespace quasiscope {

ExportMenu::ExportMenu(const Sources& sources, Exporter& exporter, QWidget* window)
    : QMenu(tr("&Export"), window), sources_(sources), exporter_(exporter) {
    addPictureExports();
    addSeparator();
    addDataExports();
    connect(this, &QMenu::aboutToShow, this, &ExportMenu::updateAvailability);
    connect(&sources.workbench, &Workbench::stateChanged, this, &ExportMenu::updateAvailability);
    connect(&sources.scenes, &SceneController::sceneChanged, this, &ExportMenu::updateAvailability);
}

QAction* ExportMenu::addExport(const QString& text, const std::function<bool()>& available,
                               const std::function<void()>& run) {
    QAction* action = addAction(text);
    // Not to this menu, which would cut the connection when it gives the action to another.
    connect(action, &QAction::triggered, action, [available, run] {
        if (available()) {
            run();
        }
    });
    conditions_.emplace_back(action, available);
    return action;
}

void ExportMenu::updateAvailability() {
    for (const auto& [action, available] : conditions_) {
        action->setEnabled(available());
    }
}

bool ExportMenu::hasPicture() const {
    return sources_.view != nullptr && sources_.scenes.scene();
}

QString ExportMenu::askPath(const QString& ending, const QStringList& filters) {
    QFileDialog dialog(parentWidget(), tr("Export"), sources_.files.suggestedPath(ending));
    dialog.setAcceptMode(QFileDialog::AcceptSave);
    dialog.setNameFilters(filters);
    const auto follow = [&](const QString& filter) { dialog.setDefaultSuffix(filter.section("*.", 1).chopped(1)); };
    connect(&dialog, &QFileDialog::filterSelected, this, follow);
    follow(filters.first());
    if (dialog.exec() != QDialog::Accepted) {
        return {};
    }
    // The ending chooses the format, so a name that lacks it would get another format than was asked for.
    const QString path = dialog.selectedFiles().constFirst();
    if (filters.size() == 1 && !path.endsWith('.' + dialog.defaultSuffix(), Qt::CaseInsensitive)) {
        sources_.files.complain(tr("Cannot Export"), tr("End the name in .%1.").arg(dialog.defaultSuffix()));
        return {};
    }
    DesignFiles::rememberFolder(path);
    return path;
}

void ExportMenu::exportFrames(int frames, bool countIsFixed,
                              const std::function<Exporter::FrameSource(int)>& makeSource) {
    FigureDialog dialog(viewAs("frames", countIsFixed ? 0 : frames), parentWidget());
    if (const QString path =
            dialog.exec() == QDialog::Accepted ? askPath("-frame.png", {tr("Numbered PNG frames (*.png)")}) : QString();
        !path.isEmpty()) {
        frames = countIsFixed ? frames : dialog.frames();
        exporter_.exportFrames(dialog.options(), frames, makeSource(frames), path);
    }
}

FigureDialog::Subject ExportMenu::viewAs(const QString& name, int frames) const {
    return {name, [scene = sources_.scenes.scene()](double width) { return heightToFit(*scene, width); },
            [view = sources_.view](const FigureOptions& options) { return view->renderFigure(options); }, true, frames};
}

void ExportMenu::exportSweepFrames() {
    const auto model = sources_.workbench.inspection().model;
    try {
        exportFrames(countSweepFrames(model->design), true, [&](int) { return sweepFrames(model); });
    } catch (const InputError& error) {
        sources_.files.complain(tr("Cannot Export"), QString::fromUtf8(error.what()));
    }
}

void ExportMenu::exportPair() {
    ChartFigure figure = sources_.results.figure().value_or(ChartFigure());
    const auto draw = [&](const FigureOptions& options) {
        figure.page = options;
        return renderPair(*sources_.view, figure);
    };
    FigureDialog dialog(
        {"pair", [scene = sources_.scenes.scene()](double width) { return heightToFit(*scene, width / 2); }, draw},
        parentWidget());
    const QStringList filters{"PDF (*.pdf)", "SVG (*.svg)", "PNG (*.png)"};
    if (const QString path = dialog.exec() == QDialog::Accepted ? askPath("-figure.pdf", filters) : QString();
        !path.isEmpty()) {
        figure.page = dialog.options();
        try {
            exporter_.write(
                path, [write = drawPairFile(*sources_.view, figure, path.toStdString())](const Task&) { write(); });
        } catch (const InputError& error) {
            sources_.files.complain(tr("Cannot Export"), QString::fromUtf8(error.what()));
        }
    }
}

void ExportMenu::addPictureExports() {
    const auto hasChart = [this] { return sources_.results.shown() != nullptr; };
    QAction* picture = addExport(
        tr("&Picture…"), [this] { return hasPicture(); },
        [this] {
            FigureDialog dialog(viewAs("picture"), parentWidget());
            const QStringList filters{"PNG (*.png)", "PDF (*.pdf)", "SVG (*.svg)"};
            if (const QString path = dialog.exec() == QDialog::Accepted ? askPath(".png", filters) : QString();
                !path.isEmpty()) {
                exporter_.exportFigure(dialog.options(), path);
            }
        });
    picture->setObjectName("exportPicture");
    picture->setShortcut(Qt::CTRL | Qt::SHIFT | Qt::Key_E); // A text box would keep Ctrl+E for itself.
    addExport(tr("&Chart…"), hasChart, [this] {
        ChartFigure figure = sources_.results.figure().value_or(ChartFigure());
        const auto draw = [&figure](const FigureOptions& options) {
            figure.page = options;
            return renderChart(figure);
        };
        FigureDialog dialog({"chart", heightOfChart, draw}, parentWidget());
        const QStringList filters{"PDF (*.pdf)", "SVG (*.svg)", "PNG (*.png)", tr("Its points as CSV (*.csv)")};
        if (const QString path = dialog.exec() == QDialog::Accepted ? askPath("-chart.pdf", filters) : QString();
            !path.isEmpty()) {
            figure.page = dialog.options();
            exporter_.exportChart(figure, path);
        }
    })->setShortcut(Qt::CTRL | Qt::SHIFT | Qt::Key_H);
    addExport(
        tr("Picture &Beside Chart…"), [=, this] { return hasPicture() && hasChart(); }, [this] { exportPair(); })
        ->setObjectName("exportPair");
    addExport(
        tr("P&hase Animation…"),
        [this] {
            return hasPicture() && sources_.scenes.scene()->hasField && phaseMatters(sources_.scenes.scene()->view);
        },
        [this] {
            exportFrames(36, false, [start = sources_.scenes.request().value_or(SceneRequest())](int frames) {
                return [start, frames](const Task&, int frame) {
                    SceneRequest request = start;
                    request.view.phaseDegrees += 360.0 * frame / frames;
                    return request;
                };
            });
        });

    addExport(
        tr("&Sweep Animation…"),
        [this] {
            const auto& model = sources_.workbench.inspection().model;
            return hasPicture() && model && model->design.study == "sweep" && !sources_.workbench.failure();
        },
        [this] { exportSweepFrames(); });

    copyActions_ << addExport(
        tr("Copy &View"), [this] { return hasPicture(); },
        [this] {
            QGuiApplication::clipboard()->setImage(sources_.view->renderFigure({sources_.view->size() * 2, 192}));
        });
    copyActions_.last()->setShortcut(Qt::CTRL | Qt::SHIFT | Qt::Key_C);
    copyActions_.last()->setObjectName("copyView");
    copyActions_ << addExport(tr("Copy C&hart"), hasChart, [this] {
        QGuiApplication::clipboard()->setImage(renderChart(sources_.results.figure().value_or(ChartFigure())));
    });
    copyActions_ << addExport(
        tr("Copy as &Python Script"), [] { return true; },
        [this] {
            sources_.files.commitTyping();
            QGuiApplication::clipboard()->setText(
                QString::fromStdString(pythonScriptOf(sources_.workbench.document().design())));
        });
    copyActions_.last()->setObjectName("copyScript");
    for (QAction* action : copyActions_) {
        removeAction(action);
    }
}

void ExportMenu::addDataExports() {
    const auto addData = [this](const QString& text, const QString& ending, const QString& filter,
                                const std::function<std::shared_ptr<const Outcome>()>& source) {
        addExport(
            text, [source] { return source() != nullptr; },
            [this, source, ending, filter] {
                const auto outcome = source();
                if (const QString path = askPath(ending, {filter}); !path.isEmpty()) {
                    Design design = sources_.workbench.document().design();
                    design.text =
                        hasPicture() ? withCamera(design.text, sources_.view->renderer().cameraState()) : design.text;
                    exporter_.exportData(outcome, design, path);
                }
            });
    };
    const auto shown = [this] { return sources_.results.shown(); };
    addData(tr("&Table as CSV…"), ".csv", "CSV (*.csv)", shown);
    addData(tr("Whole &Result as HDF5…"), ".h5", "HDF5 (*.h5)", shown);
    const auto withField = [this] {
        const auto outcome = sources_.workbench.fieldOutcome();
        return outcome && outcome->fieldCount() > 0 ? outcome : nullptr;
    };
    addData(tr("&Fields for ParaView…"), ".vti", tr("VTK image (*.vti)"),
            [=] { return withField() ? withField() : shown(); });
    addData(tr("Field in &MPB's Layout…"), ".mpb.h5", "HDF5 (*.mpb.h5)", withField);

    const auto addStructure =
        [this](const QString& text, const QString& ending, const QString& filter,
               const std::function<void(const Task&, const Model&, const std::filesystem::path&)>& write) {
            addExport(
                text, [this] { return sources_.workbench.inspection().model != nullptr; },
                [=, this] {
                    const auto model = sources_.workbench.inspection().model;
                    if (const QString path = askPath(ending, {filter}); !path.isEmpty()) {
                        exporter_.write(path, [=](const Task& task) { write(task, *model, path.toStdString()); });
                    }
                });
        };
    addStructure(tr("Permittivity in MPB's &Layout…"), ".epsilon.h5", "HDF5 (*.epsilon.h5)",
                 [](const Task& task, const Model& model, const std::filesystem::path& path) {
                     exportStructure(task, model, {}, path);
                 });
    addStructure(tr("S&olid for Printing…"), ".stl", "STL (*.stl)", exportSolid);
    addLayoutExports();
}

// A layout is looked at, with what its check has found, before it is written.
void ExportMenu::addLayoutExports() {
    Workbench& workbench = sources_.workbench;
    addSeparator();
    addExport(
        tr("Preview Layout for Fa&brication"), [&workbench] { return workbench.inspection().model != nullptr; },
        [this, &workbench] {
            Document& document = workbench.document();
            if ((document.design().has(designKeys::latticeConstant) ||
                 askForLatticeConstant(document, parentWidget())) &&
                document.set(studyKey().name, tomlString(layoutStudy().name))) {
                workbench.solveIfNeeded();
            }
        })
        ->setObjectName("previewLayout");
    const auto isShown = [this, &workbench] {
        const auto outcome = sources_.results.shown();
        return outcome && outcome->study == layoutStudy().name && !isStaleFor(*outcome, workbench.document().design());
    };
    addExport(tr("That La&yout…"), isShown, [this] {
        const auto outcome = sources_.results.shown();
        if (const QString path =
                askPath(".gds", {"GDSII (*.gds)", "DXF (*.dxf)", "SVG (*.svg)", tr("Its sites as CSV (*.csv)")});
            !path.isEmpty()) {
            exporter_.exportData(outcome, outcome->model->design, path);
        }
    })->setObjectName("exportLayout");
}

} // namespace quasiscope
