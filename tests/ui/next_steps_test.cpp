// From one answer to the next with the mouse, and finding them all again.

#include "core/studies/sample/sample_study_keys.h"
#include "tests/support/crystals.h"
#include "tests/support/process.h"
#include "tests/ui/window_driver.h"
#include "ui/charts/typeset.h"

#include <QDir>
#include <QFileDialog>
#include <QInputDialog>
#include <QListWidget>
#include <QMenu>
#include <QMessageBox>
#include <QPlainTextEdit>
#include <QScrollBar>
#include <QTableView>

#include <set>

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

const QString rodsOnSquares = ":/gallery/09-square-rods.toml";

std::shared_ptr<const Outcome> shownTo(WindowDriver& user) {
    return user.window.workbench().outcome(user.window.workbench().study());
}

/// In the menu that is about to open.
void chooseInMenu(const QString& text) {
    QTRY_VERIFY(QApplication::activePopupWidget() != nullptr);
    auto* menu = qobject_cast<QMenu*>(QApplication::activePopupWidget());
    const QList<QAction*> actions = menu->actions();
    const auto action = std::ranges::find_if(actions, [&](const QAction* own) { return own->text().startsWith(text); });
    QVERIFY2(action != actions.end(), qPrintable(text));
    QTest::mouseClick(menu, Qt::LeftButton, {}, menu->actionGeometry(*action).center());
}

void openMenuOf(QWidget* widget, const QPoint& place) {
    WindowDriver::bringForward(widget);
    QContextMenuEvent event(QContextMenuEvent::Mouse, place, widget->mapToGlobal(place));
    QCoreApplication::sendEvent(widget, &event);
}

void clickResult(WindowDriver& user, int row) {
    auto* list = user.find<QListWidget>("resultList");
    QTest::mouseClick(list->viewport(), Qt::LeftButton, {}, list->visualItemRect(list->item(row)).center());
}

/// Closes the window, and saves when it asks.
void quitAndSave(WindowDriver& user, const QString& path) {
    onceOpen<QMessageBox>(&user.window, [&](QMessageBox& question) {
        onceOpen<QFileDialog>(&user.window, [&](QFileDialog& files) {
            files.findChild<QLineEdit*>("fileNameEdit")->setText(path);
            clickStandard(files, QDialogButtonBox::Save);
        });
        QTest::mouseClick(question.button(QMessageBox::Save), Qt::LeftButton);
    });
    user.window.close();
    QTRY_VERIFY_WITH_TIMEOUT(!user.window.isVisible(), 60000);
}

/// Opens a design, and returns to each of its results with a click. Nothing may be solved.
void findAgain(const QString& path, const std::vector<std::string>& headlines) {
    WindowDriver user(path);
    bool solved = false;
    const QObject watcher;
    QObject::connect(&user.window.workbench(), &Workbench::stateChanged, &watcher,
                     [&] { solved = solved || user.window.workbench().isSolving(); });
    QVERIFY(user.settle());
    QCOMPARE(user.find<QListWidget>("resultList")->count(), std::ssize(headlines));
    for (int row = 0; row < std::ssize(headlines); ++row) {
        clickResult(user, row);
        QVERIFY(user.settle());
        CHECK_SAME_TEXT(user.label("headline"), headlines[row]);
        QVERIFY(!user.window.workbench().isStale(*shownTo(user)));
    }
    QVERIFY(!solved);
}

} // namespace

class NextStepsTest : public QObject {
    Q_OBJECT

private slots:
    void fromHolesOnATilingToACavitysModeAndBackAfterQuitting() {
        const Sandbox box;
        std::vector<std::string> headlines;
        {
            WindowDriver user(":/gallery/29-octagonal-holes.toml");
            QVERIFY(user.settle());
            headlines.push_back(user.label("headline"));
            const Table gap = shownTo(user)->table;
            user.click("step.cavity");
            QVERIFY(user.settle());
            headlines.push_back(user.label("headline"));
            CHECK_CONTAINS(headlines[1], "in the TE gap");
            QVERIFY(user.modes()->converged && user.window.scenes().scene()->hasField);
            QVERIFY(gap.numberAt(2, "frequency") < user.frequency(0) &&
                    user.frequency(0) < gap.numberAt(3, "frequency"));
            QVERIFY(user.modes()->table.numberAt(0, "ipr") > 10);
            QCOMPARE(user.find<ChartView>("chart")->chart().marks.size(), 1U);
            quitAndSave(user, box.path("holes.toml"));
        }
        findAgain(box.path("holes.toml"), headlines);
    }

    void fromAMapOfTwistedSlabsToAResonanceAndBackAfterQuitting() {
        const Sandbox box;
        std::vector<std::string> headlines;
        {
            WindowDriver user(":/gallery/19-twisted-slabs.toml");
            user.set({"sweep.values=[10, 20]", "transmission.frequencies={ from = 0.7, to = 0.8, points = 6 }"});
            user.click("solve");
            QVERIFY(user.settle());
            headlines.push_back(user.label("headline"));
            clickPoint(user, {20, 0.74});
            user.click("step.resonance");
            QVERIFY(user.settle());
            headlines.push_back(user.label("headline"));
            CHECK_SAME_TEXT(user.design().parameters.at(0).value, "20");
            CHECK_NEAR(user.frequency(0), 0.74, 0.04);
            QVERIFY(QRegularExpression(R"(Q = [\d.e+]+ ± [\d.]+%)")
                        .match(user.find<QLabel>("headline")->text())
                        .hasMatch());
            const std::string caption = user.window.scenes().scene()->panels.at(0).caption;
            CHECK_CONTAINS(caption, headlines[1].substr(headlines[1].find("Q = ")));
            quitAndSave(user, box.path("slabs.toml"));
        }
        findAgain(box.path("slabs.toml"), headlines);
    }

    void aDipoleIsPutWhereThePictureIsClicked() {
        WindowDriver user(":/gallery/31-penrose-cavity.toml");
        user.window.workbench().document().assign("choice", {"study=ldos", "ldos.frequencies=[0.3]", "parameters.R=2"});
        QVERIFY(user.settle());
        SceneWidget* view = user.window.view();
        WindowDriver::bringForward(view);
        QTest::mouseClick(view, Qt::RightButton, {},
                          view->renderer().project(0, twoPi * Vector3(0.5, -1, 0)).toPoint());
        chooseInMenu("Put the Dipole Here");
        QVERIFY(user.settle());
        CHECK_BELOW((Model(user.design()).vector(ldosKeys::position) - Vector3(0.5, -1, 0)).norm(), 0.03);
    }

    void aRodIsRemovedInThePictureAndUndoBringsBackItsResult() {
        WindowDriver user(rodsOnSquares);
        QVERIFY(user.settle());
        const auto bands = shownTo(user);
        SceneWidget* view = user.window.view();
        WindowDriver::bringForward(view);
        QTest::mouseClick(view, Qt::RightButton, {},
                          view->renderer().project(0, Vector3(twoPi * 1.05, 0, 0)).toPoint());
        chooseInMenu("Remove This Rod");
        QVERIFY(user.settle());
        CHECK_SAME_TEXT(user.design().shapes.at(1).vector(shapeKeys::centre)[0], "1");
        // MPB 1.11 at resolution 32.
        CHECK_NEAR(user.frequency(0), 0.37563, 2e-4);
        user.click("undo");
        QVERIFY(user.settle());
        QCOMPARE(shownTo(user), bands);
    }

    void theGapOfABandDiagramTakesACavity() {
        WindowDriver user(rodsOnSquares);
        user.set({"units.a_nm=500"});
        QVERIFY(user.settle());
        user.click("step.cavity");
        QVERIFY(user.settle());
        CHECK_NEAR(user.frequency(0), 0.37563, 2e-4);
    }

    void aGapIsCentredAtAWavelength() {
        WindowDriver user(rodsOnSquares);
        user.set({"study=gaps"});
        user.click("solve");
        QVERIFY(user.settle());
        onceOpen<QInputDialog>(&user.window, [](QInputDialog& dialog) { clickStandard(dialog, QDialogButtonBox::Ok); });
        user.click("step.wavelength");
        QVERIFY(user.settle());
        const Table& table = shownTo(user)->table;
        CHECK_NEAR(2 / (1 / table.numberAt(0, "wavelength_nm") + 1 / table.numberAt(1, "wavelength_nm")), 1550, 0.1);
    }

    void aNumberIsSweptAndAPointAdopted() {
        WindowDriver user(rodsOnSquares);
        user.set({"study=modes", "modes.k=[0.5, 0.5, 0]", "modes.count=1"});
        QVERIFY(user.settle());
        openMenuOf(user.find<QLineEdit>("shape.radius"), {5, 5});
        chooseInMenu("Sweep It");
        QVERIFY(user.settle());
        CHECK_SAME_TEXT(user.design().parameters.at(0).value, "0.2");
        const Table swept = shownTo(user)->table;
        user.find<QTableView>("results")->selectRow(2);
        QVERIFY(user.settle());
        user.click("step.adopt");
        QVERIFY(user.settle());
        CHECK_SAME_TEXT(user.design().study, "modes");
        CHECK_NEAR(std::stod(user.design().parameters.at(0).value), swept.numberAt(2, "value"), 1e-9);
        CHECK_NEAR(user.frequency(0), swept.numberAt(2, "frequency"), 2e-4);
    }

    void aNamedResultStaysAndIsNotLostUnasked() {
        WindowDriver user(rodsOnSquares);
        user.set({"study=modes", "modes.k=[0.5, 0.5, 0]"});
        QVERIFY(user.settle());
        auto* list = user.find<QListWidget>("resultList");
        onceOpen<QInputDialog>(&user.window, [](QInputDialog& dialog) {
            dialog.setTextValue("At M");
            clickStandard(dialog, QDialogButtonBox::Ok);
        });
        openMenuOf(list->viewport(), list->visualItemRect(list->item(0)).center());
        chooseInMenu("Rename");
        for (const char* along : {"0.1", "0.2"}) {
            user.type("modes.k[0]", along);
            QVERIFY(user.settle());
        }
        QCOMPARE(list->count(), 2);
        QVERIFY(list->item(0)->text().startsWith("At M: "));
        clickResult(user, 0);
        QCOMPARE(user.find<QLineEdit>("modes.k[0]")->text(), "0.5");
        user.window.document().history().setClean();
        onceOpen<QMessageBox>(&user.window,
                              [](QMessageBox& question) { question.button(QMessageBox::Cancel)->click(); });
        QVERIFY(!user.window.close());
    }

    void resultsThatWereSavedInFormatOneOpen() {
        WindowDriver user(QUASISCOPE_SOURCE_DIR "/tests/data/kept.toml");
        QVERIFY(user.settle());
        auto* list = user.find<QListWidget>("resultList");
        QCOMPARE(list->count(), 2);
        QVERIFY(list->item(0)->text().startsWith("First try: "));
        QVERIFY(user.modes() && user.find<QPlainTextEdit>("log")->toPlainText().isEmpty());
    }

    void thePictureKeepsHalfOfASmallWindowWhateverTheStudy() {
        WindowDriver user(rodsOnSquares);
        user.window.resize(1366, 768);
        QTRY_COMPARE(user.window.view()->window()->windowHandle()->width(), 1366);
        user.trigger("resetLayout");
        QVERIFY(user.settle());
        const QRect picture = user.window.view()->geometry();
        QVERIFY(2 * picture.width() >= 1366);
        for (const char* study : {"modes", "gaps", "diffraction"}) {
            user.set({std::string("study=") + study});
            user.click("solve");
            QVERIFY(user.settle());
            QCOMPARE(user.window.view()->geometry(), picture);
            QCOMPARE(user.find<QTableView>("results")->horizontalScrollBar()->maximum(), 0);
        }
    }

    void theGalleryHasABlankOfEachKindThatSolves() {
        WindowDriver user(blankDesign);
        std::set<StructureSpec::Kind> kinds;
        for (const Example& blank : examplesIn("blanks")) {
            QVERIFY(user.window.files().open(blank.path));
            QTRY_VERIFY_WITH_TIMEOUT(shownTo(user) || user.window.workbench().failure(), 60000);
            QVERIFY2(!user.window.workbench().failure(), qPrintable(blank.path));
            kinds.insert(user.design().structure.kind);
        }
        QCOMPARE(kinds.size(), structureKeys::kind.options.size());
    }

    void anExamplesWordsGoOnceTheyAreFalse() {
        WindowDriver user(rodsOnSquares);
        user.set({"modes.count=3"});
        QVERIFY(user.design().has(designKeys::description));
        user.type("shape.radius", "0.3");
        QVERIFY(user.design().has(designKeys::title) && !user.design().has(designKeys::description));
        user.set({"description=My own", "structure.lattice=triangular"});
        QVERIFY(!user.design().has(designKeys::title) && user.design().has(designKeys::description));
    }

    void aSlabsHolesAreRoundAndItsFacesFlat() {
        WindowDriver user(":/gallery/19-twisted-slabs.toml");
        user.set({"study=transmission", "transmission.frequencies=[0.3]", "structure.layers[2].twist_deg=0",
                  "view.points=40"});
        QVERIFY(user.settle());
        const Mesh matter = user.window.scenes().scene()->panels.at(0).surfaces;
        int onWalls = 0;
        for (vtkIdType point = 0; point < matter->GetNumberOfPoints(); ++point) {
            const Eigen::Array3d place = Eigen::Array3d(matter->GetPoint(point)) / twoPi;
            CHECK_NEAR(std::abs(std::abs(place.z()) - 0.25), 0.1, 4e-3);
            const double fromHole = (place - place.round()).head<2>().matrix().norm();
            QVERIFY(fromHole > 0.245);
            onWalls += fromHole < 0.251 ? 1 : 0;
        }
        QVERIFY(onWalls > 1000);
    }

    void onlyVariablesAreItalic() {
        const auto marked = [](QString text) {
            for (const auto& range : variablesIn(text)) {
                text[range.start] = range.format.verticalAlignment() == QTextCharFormat::AlignSubScript ? u'_' : u'*';
            }
            return text;
        };
        QCOMPARE(marked("Mode 2, f = 0.3 c/a, Q = 82"), "Mode 2, * = 0.3 */*, * = 82");
        QCOMPARE(marked("Re Ez at kx, in a TM gap of 5 µm"), "Re *_ at *_, in a TM gap of 5 µm");
    }
};

QUASISCOPE_TEST(NextStepsTest)
#include "next_steps_test.moc"
