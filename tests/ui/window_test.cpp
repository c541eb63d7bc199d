#include "core/formats/files.h"
#include "tests/ui/window_driver.h"
#include "ui/charts/chart_view.h"

#include <QSlider>
#include <QTableWidget>

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

/// Minutes of work, if left alone.
const Settings endless{"structure.epsilon=6.5 + 0.9*(v1 + v2)", "structure.euler_deg=[20, 35, 50]",
                       "modes.accuracy=1e-12", "modes.count=12", "basis.max_waves=5000000"};

} // namespace

class WindowTest : public QObject {
    Q_OBJECT

private slots:
    void anAngleChangesTheSpectrumAndThePicture() {
        WindowDriver user;
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("status"), "Converged");
        CHECK_CONTAINS(user.label("structure.summary"), "quasiperiodic, rank 6");
        const double frequency = user.frequency(0);
        const QImage picture = user.picture();
        const QImage chart = user.find<ChartView>("chart")->grab().toImage();

        user.type("structure.euler_deg[1]", "41");
        QVERIFY(user.settle());
        QVERIFY(std::abs(user.frequency(0) - frequency) > 1e-5);
        CHECK_NEAR(user.frequency(0), modesOf(user.window.document().design().text).modes[0].frequency,
                   1e-4 * frequency);
        QVERIFY(difference(user.picture(), picture) > 0.01);
        QVERIFY(user.find<ChartView>("chart")->grab().toImage() != chart);

        user.window.document().history().undo();
        QVERIFY(user.settle());
        CHECK_NEAR(user.frequency(0), frequency, 1e-4 * frequency);
        CHECK_BELOW(difference(user.picture(), picture), 0.01);
    }

    void theUndoKeysUndoTheDesignFromWithinABox() {
        WindowDriver user;
        QVERIFY(user.settle());
        QVERIFY(QTest::qWaitForWindowActive(&user.window));
        const std::string before = user.window.document().design().text;
        for (const auto& [key, typed] : {std::pair("structure.euler_deg[0]", "45"), std::pair("modes.count", "3"),
                                         std::pair("structure.epsilon", "5 + 0.1*v1")}) {
            user.type(key, typed);
            QVERIFY(user.window.document().design().text != before);
            QTest::keySequence(user.find<QWidget>(key), QKeySequence::Undo);
            CHECK_SAME_TEXT(user.window.document().design().text, before);
        }
        user.type("structure.ratio", "1.5");
        auto* box = user.find<QLineEdit>("structure.ratio");
        QTest::keyClicks(box, "55");
        QTest::keySequence(box, QKeySequence::Undo);
        QCOMPARE(box->text(), "1.5");
        QCOMPARE(user.window.document().design().structure.ratio, "1.5");
    }

    void aDragIsOneUndoStep() {
        WindowDriver user;
        QVERIFY(user.settle());
        const std::string before = user.window.document().design().text;
        auto* slider = user.find<QSlider>("structure.euler_deg[0].slider");
        slider->setSliderDown(true);
        for (int position = 100; position < 400; position += 30) {
            slider->setValue(position);
            QTest::qWait(10);
        }
        slider->setSliderDown(false);
        QVERIFY(user.settle());
        QCOMPARE(user.modes()->model->design.structure.eulerDegrees[0], "37");
        user.window.document().history().undo();
        QCOMPARE(user.window.document().design().text, before);
    }

    void aBadEntryIsMarkedAndThePictureStays() {
        WindowDriver user;
        QVERIFY(user.settle());
        // Without the caption, which is about to change.
        const auto drawing = [&] {
            const QImage picture = user.picture();
            return picture.copy(0, 2 * user.window.fontMetrics().height(), picture.width(), picture.height());
        };
        const QImage before = drawing();
        user.type("structure.epsilon", "1 + v1");
        QVERIFY(user.settle());
        QVERIFY(user.find<QLabel>("structure.epsilon.complaint")->isVisible());
        CHECK_CONTAINS(user.label("structure.epsilon.complaint"), "positive");
        QCOMPARE(difference(drawing(), before), 0.0);
        CHECK_CONTAINS(user.window.scenes().scene()->panels[0].caption, "Stale");
        CHECK_CONTAINS(user.label("structure.summary"), "last valid");
        CHECK_CONTAINS(user.find<ChartView>("chart")->chart().warning, "Stale");

        user.type("structure.epsilon", "4 + 0.2*(v1 + v2)");
        user.click("advanced");
        user.type("basis.N", "0");
        QVERIFY(user.settle());
        QVERIFY(!user.find<QLabel>("structure.epsilon.complaint")->isVisible());
        CHECK_CONTAINS(user.label("basis.N.complaint"), "whole number");
    }

    void editingPMakesAProjection() {
        WindowDriver user;
        QVERIFY(user.settle());
        user.find<QTableWidget>("structure.P")->item(0, 3)->setText("sqrt(5)");
        QVERIFY(user.settle());
        QCOMPARE(user.modes()->model->design.structure.kind, StructureSpec::Kind::Projection);
        QCOMPARE(user.modes()->model->structure->space.projection(0, 3), std::sqrt(5.0));
        QVERIFY(!user.find<QWidget>("structure.ratio")->isVisible());
    }

    void withoutSolvingAResultGoesStale() {
        WindowDriver user;
        QVERIFY(user.settle());
        user.trigger("solveOnChange");
        user.type("structure.ratio", "1.1");
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("status"), "stale");
        CHECK_SAME_TEXT(user.label("chip"), "Stale");
        // The old structure's field does not stay under the new one's outlines.
        QVERIFY(!user.window.scenes().scene()->hasField);
        user.window.document().history().undo();
        user.type("modes.k[0]", "0.4");
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.window.scenes().scene()->panels[0].caption, "Stale");
        user.set({"view.legend=false"});
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.window.scenes().scene()->warnings.at(0), "Stale");
        user.trigger("solve");
        QVERIFY(user.settle());
        QVERIFY(!user.window.workbench().isStale(*user.modes()));
        QVERIFY(user.window.scenes().scene()->panels[0].caption.starts_with("Mode"));
    }

    void pickingInTheChartOrTheTableShowsThatMode() {
        WindowDriver user;
        QVERIFY(user.settle());
        auto* chart = user.find<ChartView>("chart");
        auto* table = user.find<QTableView>("results");
        chart->repaint();
        QTest::mouseClick(chart, Qt::LeftButton, {}, chart->placeOf(chart->chart().series[0].points[3]).toPoint());
        QVERIFY(user.settle());
        QCOMPARE(table->currentIndex().row(), 3);
        CHECK_CONTAINS(user.window.scenes().scene()->panels[0].caption, "Mode 4");

        QTest::mouseClick(table->viewport(), Qt::LeftButton, {},
                          table->visualRect(table->model()->index(1, 1)).center());
        QVERIFY(user.settle());
        QCOMPARE(chart->pickedRow(), 1);
        CHECK_CONTAINS(user.window.scenes().scene()->panels[0].caption, "Mode 2");
        QVERIFY(!user.window.isWindowModified());
    }

    void aLongSolveShowsACoarseAnswerAndCanBeCancelled() {
        WindowDriver user;
        QVERIFY(user.settle());
        user.set(endless);
        QTRY_VERIFY_WITH_TIMEOUT(user.modes()->provisional, 60000);
        QVERIFY(user.window.workbench().isSolving());
        user.trigger("cancel");
        QTRY_VERIFY_WITH_TIMEOUT(!user.window.workbench().isSolving(), 20000);
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("status"), "provisional");
        CHECK_CONTAINS(user.window.scenes().scene()->panels[0].caption, "provisional");
    }

    void closingDuringASolveEndsIt() {
        auto user = std::make_unique<WindowDriver>();
        user->set(endless);
        user->window.document().history().setClean();
        QTRY_VERIFY_WITH_TIMEOUT(user->modes() && user->modes()->provisional, 60000);
        QVERIFY(user->window.workbench().isSolving());
        QVERIFY(user->window.close());
        // Destruction waits for the worker, so it returns only if the solve stopped.
        user.reset();
    }

    void aSavedDesignOpensAsItWas() {
        const QTemporaryDir folder;
        WindowDriver user;
        user.type("structure.euler_deg[2]", "180/pi");
        QVERIFY(user.settle());
        QTest::keyClick(user.window.view(), Qt::Key_Left);
        const QImage picture = user.picture();
        QVERIFY(user.window.files().saveTo(folder.filePath("saved.toml")));
        QVERIFY(!user.window.isWindowModified());

        QVERIFY(user.window.files().open(blankDesign));
        QVERIFY(user.settle());
        QVERIFY(user.window.files().open(folder.filePath("saved.toml")));
        QVERIFY(user.settle());
        QCOMPARE(user.find<QLineEdit>("structure.euler_deg[2]")->text(), "180/pi");
        CHECK_BELOW(difference(user.picture(), picture), 0.01);
    }

    void theViewAndTheTableExport() {
        const QTemporaryDir folder;
        WindowDriver user;
        QVERIFY(user.settle());
        user.window.exporter().exportFigure({{900, 600}, 150, true}, folder.filePath("view.png"));
        user.window.exporter().exportData(user.modes(), user.window.document().design(), folder.filePath("modes.csv"));
        QVERIFY(user.settle());
        const QImage image(folder.filePath("view.png"));
        QCOMPARE(image.size(), QSize(900, 600));
        QCOMPARE(qAlpha(image.pixel(2, 300)), 0);
        CHECK_CONTAINS(image.text("Design").toStdString(), "euler_deg");
        CHECK_CONTAINS(readFile(folder.filePath("modes.csv").toStdString(), 100000),
                       fmt::format("\n1,{},", user.frequency(0)));
    }
};

QUASISCOPE_TEST(WindowTest)
#include "window_test.moc"
