#include "app/desktop/batch.h"

#include "app/progress_line.h"
#include "core/design/design_text.h"
#include "core/formats/files.h"
#include "core/formats/result_file.h"
#include "core/model/formulas/formula_text.h"
#include "core/studies/modes/modes.h"
#include "core/studies/study_list.h"
#include "ui/charts/chart_export.h"
#include "ui/scene/figure_file.h"
#include "ui/scene/scene_builder.h"
#include "ui/scene/solid_export.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

class Batch {
public:
    explicit Batch(const DesktopOptions& options) : options_(options), file_(options.file.toStdString()) {}

    int run() {
        try {
            checkNames();
            blamed_ = file_;
            load();
            for (qsizetype chart = 0; chart < options_.charts.size(); ++chart) {
                exportChart(chartNamed(options_.chartNames.value(chart).toStdString()),
                            options_.charts[chart].toStdString());
            }
            if (!options_.solid.isEmpty()) {
                exportSolid(task_, *model_, options_.solid.toStdString());
            }
            if (!options_.figure.isEmpty()) {
                writeFigure();
            }
            return (!outcome_ || outcome_->converged) && (!drawn_ || drawn_->converged) ? 0 : 3;
        } catch (const InputError& error) {
            progress_.clear();
            fmt::print(stderr, "{}\n", describeError(error, blamed_, typed_, options_.assignments));
            return 2;
        } catch (const std::bad_alloc&) {
            fmt::print(stderr, "Out of memory. Lower N, M, the count, the view's points or the size.\n");
        } catch (const std::exception& error) {
            fmt::print(stderr, "{}\n", error.what());
        }
        return 1;
    }

private:
    void checkNames() const {
        std::ranges::for_each(options_.charts, [](const QString& path) { requireChartFormat(path.toStdString()); });
        if (!options_.figure.isEmpty()) {
            requireFigureFormat(options_.figure.toStdString());
        }
        if (const std::string solid = options_.solid.toStdString(); !solid.empty() && extensionOf(solid) != ".stl") {
            throw InputError("", fmt::format("'{}' cannot be written in that format. End the name in .stl.", solid));
        }
        for (const QString& path : options_.charts + QStringList{options_.figure, options_.solid}) {
            if (!path.isEmpty()) {
                requireWritable(path.toStdString());
            }
        }
        if (!options_.figure.isEmpty() && !SceneWidget::isSupported()) {
            throw std::runtime_error(
                "The 3D figure needs OpenGL 3.2, which this display does not offer. Install Mesa's software "
                "renderer (libgl1-mesa-dri) and run under xvfb-run. Charts need neither.");
        }
    }

    void load() {
        const auto saved = isResultFile(file_) ? loadResult(task_, file_) : nullptr;
        typed_ = saved ? saved->model->design.text : readDesignText(file_);
        text_ = withAssignments(typed_, options_.assignments);
        model_ = std::make_shared<Model>(parseDesign(text_), saved ? saved->model.get() : nullptr);
        const bool reusable =
            saved && !isStaleFor(*saved, model_->design) &&
            (model_->design.study == saved->study || model_->design.study == saved->model->design.study);
        outcome_ = reusable ? saved : nullptr;
    }

    [[nodiscard]] std::shared_ptr<const Outcome> solve(const Study& study) const {
        auto solved = runStudy(study, {task_, model_});
        progress_.clear();
        std::ranges::for_each(solved->notes, printNote);
        return solved;
    }

    const Outcome& outcome() {
        if (!outcome_) {
            outcome_ = solve(studyOf(model_->design));
        }
        return *outcome_;
    }

    ChartFigure chartNamed(const std::string& name) {
        const std::vector<Chart>& charts = outcome().charts;
        const auto chart = std::ranges::find_if(charts, [&](const Chart& other) {
            // Scripts may know a sweep's chart of spacings by this name.
            return name.empty() || lowerCase(other.name) == lowerCase(name) ||
                   (other.name == "Spacing" && lowerCase(name) == "gap");
        });
        if (chart == charts.end()) {
            std::vector<std::string> names(charts.size());
            std::ranges::transform(charts, names.begin(), &Chart::name);
            throw InputError(
                "", fmt::format("This study has no chart named '{}'. Choose from: {}.", name, fmt::join(names, "; ")));
        }
        const int row = std::min(model_->design.view.mode, outcome().fieldCount()) - 1;
        FigureOptions page = ChartFigure().page;
        page.pointSize = options_.picture.pointSize;
        if (options_.width) {
            page.dpi = options_.picture.dpi;
            page.setWidth(*options_.width, heightOfChart);
        }
        return {*chart, ChartRange::fitting(*chart, row), row, page, text_};
    }

    void writeFigure() {
        SceneRequest request{model_, model_->design.view, {}, {}};
        if ((outcome_ ? studyOf(*outcome_) : studyOf(model_->design)).proposes && outcome().proposal) {
            request = {outcome().proposal, parseDesign(proposalFor(outcome(), model_->design)).view, {}, {}};
        }
        // As in the window, a study that has no field of its own shows ε, unless a mode has been picked.
        if ((outcome_ ? studyOf(*outcome_) : studyOf(model_->design)).drawsField(model_->design)) {
            outcome();
            drawn_ = outcome_;
        } else if (model_->design.has(viewKeys::mode)) {
            drawn_ = solve(modesStudy());
        }
        if (drawn_ && drawn_->fieldCount() > 0) {
            request.present = {drawn_, std::min(request.view.mode, drawn_->fieldCount()) - 1, ""};
        }
        SceneWidget view;
        view.setScene(SceneBuilder().build(task_, request));
        view.renderer().setCameraState(request.view.camera);
        FigureOptions page = options_.picture;
        const bool isPair = !options_.besideChart.isEmpty();
        if (const QSize shape = page.pixels; options_.width) {
            page.setWidth(*options_.width, [&](double width) {
                return options_.hasSize ? width * shape.height() / shape.width()
                                        : heightToFit(*view.renderer().scene(), isPair ? width / 2 : width);
            });
        }
        if (isPair) {
            ChartFigure chart = chartNamed(options_.besideChart.toStdString());
            chart.page = page;
            drawPairFile(view, chart, options_.figure.toStdString())();
        } else {
            drawFigureFile(view, page, text_, options_.figure.toStdString())();
        }
    }

    const DesktopOptions& options_;
    std::string file_;
    mutable ProgressLine progress_;
    Task task_{0, [this](double fraction, const std::string& stage) { progress_.show(fraction, stage); }};
    /// The design's file, once an error can be its fault.
    std::string blamed_;
    /// The design before and after the assignments.
    std::string typed_;
    std::string text_;
    std::shared_ptr<const Model> model_;
    std::shared_ptr<const Outcome> outcome_;
    std::shared_ptr<const Outcome> drawn_;
};

} // namespace

int runBatch(const DesktopOptions& options) {
    return Batch(options).run();
}

} // namespace quasiscope
