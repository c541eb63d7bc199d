// From a material and a size to a file for the cleanroom, with the mouse.

#include "core/model/layouts/gds_reader.h"
#include "tests/support/process.h"
#include "tests/support/stacks.h"
#include "tests/ui/window_driver.h"
#include "ui/panels/material_dialog.h"

#include <QFileDialog>
#include <QInputDialog>
#include <QListWidget>

using namespace quasiscope;
using namespace quasiscope::test;

class FabricationWindowTest : public QObject {
    Q_OBJECT

    static const Design& designOf(WindowDriver& user) { return user.window.workbench().document().design(); }
    static void answerSize(WindowDriver& user) {
        onceOpen<QInputDialog>(&user.window, [](QInputDialog& question) {
            question.setTextValue("400");
            question.accept();
        });
    }

    Sandbox box_;

private slots:
    void aUnitWithoutASizeOffersToSetIt() {
        WindowDriver user(":/gallery/09-square-rods.toml");
        QVERIFY(user.settle());
        user.type("shape.radius", "80 nm");
        QVERIFY(user.settle());
        auto* complaint = user.find<QLabel>("shape.radius.complaint");
        CHECK_CONTAINS(complaint->text().toStdString(), "Set it now");
        answerSize(user);
        emit complaint->linkActivated("units.a_nm");
        QVERIFY(user.settle());
        QVERIFY(!user.window.workbench().failure());
        QCOMPARE(designOf(user).typed(designKeys::latticeConstant), "400");
    }

    void aSliderKeepsItsUnit() {
        WindowDriver user(":/examples/silicon-chip.toml");
        QVERIFY(user.settle());
        auto* slider = user.find<QSlider>("parameters.r.slider");
        QTest::keyClick(slider, Qt::Key_Right);
        QCOMPARE(designOf(user).parameters[0].value, "111 nm");
    }

    void aTableWithoutAUnitAsksForIt() {
        WindowDriver user(":/gallery/09-square-rods.toml");
        box_.write("my film.txt", "0.5 2.0 0\n4.0 2.2 0\n");
        MaterialDialog dialog(user.window.workbench().document(), &user.window);
        dialog.show();
        dialog.addFile(box_.path("my film.txt"));
        auto* unit = dialog.findChild<QComboBox*>("materialUnit");
        auto* use = dialog.findChild<QPushButton*>("useMaterial");
        QTRY_VERIFY(unit->isVisible());
        QVERIFY(!use->isEnabled());
        QTest::keyClick(unit, Qt::Key_Down);
        QTest::keyClick(unit, Qt::Key_Down);
        QTRY_VERIFY(use->isEnabled());
        CHECK_NEAR(dialog.findChild<ChartView*>()->chart().series[0].points.back().x, 4000, 1e-6);
        dialog.findChild<QComboBox*>("materialTarget")->setCurrentIndex(1);
        answerSize(user);
        QTest::mouseClick(use, Qt::LeftButton);
        QVERIFY(user.settle());
        QCOMPARE(designOf(user).shapes[0].typed(shapeKeys::epsilon), "my_film");
        QVERIFY(!user.window.workbench().failure());
    }

    void layersAreGroupedAndMoveTogether() {
        box_.write("films.toml", stackOf({"{ thickness = 0.1, epsilon = 5 }", "{ thickness = 0.2, epsilon = 2 }",
                                          "{ thickness = 0.3, epsilon = 3 }"}));
        WindowDriver user(box_.path("films.toml"));
        QVERIFY(user.settle());
        const auto layers = [&] { return Model(designOf(user)).stack->layers; };
        user.click("addGroup");
        user.type("group.repeat", "7");
        QCOMPARE(layers().size(), 15U);
        user.click("layers.down");
        CHECK_NEAR(layers()[0].thickness, 0.3, 0);
        user.choose("group.sequence", "Fibonacci");
        QCOMPARE(layers().size(), 22U);
        user.click("layers.remove");
        QCOMPARE(layers().size(), 3U);
    }

    void scatteredLightPlaysFromTheDefaultView() {
        box_.write("rod.toml", edited(tiling("penrose", "cylinder"),
                                      {"sample.radius=1.2", "scattering.frequencies=[0.3]", "modes.polarisation=TE"}));
        WindowDriver user(box_.path("rod.toml"));
        user.trigger("solve");
        QVERIFY(user.settle());
        user.showTab("View");
        user.click("play");
        QCOMPARE(user.design().view.field, FieldKind::H);
        QTRY_COMPARE_WITH_TIMEOUT(user.window.scenes().scene()->view.quantity, ViewSettings::Quantity::Z, 60000);
        const QImage first = user.picture();
        QTRY_VERIFY_WITH_TIMEOUT(difference(first, user.picture()) > 0.05, 60000);
        user.set({"view.quantity=energy"});
        QVERIFY(!user.find<QAction>("play")->isChecked());
    }

    void theTutorialsChipIsPreviewedAndWritten() {
        WindowDriver user(":/examples/silicon-chip.toml");
        QVERIFY(user.settle());
        QVERIFY(!user.find<QAction>("exportLayout")->isEnabled());
        user.find<QAction>("previewLayout")->trigger();
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.window.workbench().outcome(user.window.workbench().study())->headline,
                       "nothing below 40 nm");
        onceOpen<QFileDialog>(&user.window, [&](QFileDialog& files) {
            files.findChild<QLineEdit*>("fileNameEdit")->setText(box_.path("chip.gds"));
            clickStandard(files, QDialogButtonBox::Save);
        });
        user.find<QAction>("exportLayout")->trigger();
        QVERIFY(user.settle());
        // A disc of 4 µm, with a cell of √3/2 · (370 nm)².
        CHECK_NEAR(static_cast<double>(parseGds(box_.read("chip.gds"), 1, "", "").size()), 424, 15);
    }
};

QUASISCOPE_TEST(FabricationWindowTest)
#include "fabrication_window_test.moc"
