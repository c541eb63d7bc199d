// What a designer does with the mouse, and the faults that once met them on the way.

#include "tests/support/process.h"
#include "tests/ui/window_driver.h"
#include "ui/charts/chart_view.h"
#include "ui/document/control_names.h"
#include "ui/panels/zone_view.h"
#include "ui/scene/axis_labels.h"
#include "ui/scene/page_layout.h"
#include "ui/window/twist_dial.h"

#include <QDialogButtonBox>
#include <QFileDialog>
#include <QListWidget>
#include <QPushButton>
#include <QScrollArea>
#include <QTableView>

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

const QString squareRods = ":/gallery/09-square-rods.toml";
const QString twistedSquare = ":/gallery/02-twisted-square.toml";

/// The lower edge of the gap that the headline gives.
double lowerEdgeIn(WindowDriver& user) {
    return QString::fromStdString(user.label("headline")).section(' ', 2, 2).toDouble();
}

} // namespace

class DesignerTest : public QObject {
    Q_OBJECT

private slots:
    void anOpenListOutlastsTheArrivalOfAResult() {
        WindowDriver user(":/gallery/16-twisted-rods.toml");
        auto* box = user.find<QComboBox>("structure.lattice");
        QTest::mouseClick(box, Qt::LeftButton);
        QVERIFY(QTest::qWaitForWindowExposed(box->view()->window()));
        const QModelIndex pointedAt = box->model()->index(box->findText("Honeycomb", Qt::MatchStartsWith), 0);
        box->view()->setCurrentIndex(pointedAt);
        QVERIFY(user.settle());
        QVERIFY(box->view()->window()->isVisible());
        QCOMPARE(box->view()->currentIndex(), pointedAt);
    }

    void twistedTriangularRodsAndTheirGapTakeSixActionsFromNew() {
        WindowDriver user;
        user.click("new");
        user.find<QDialog>("gallery")->findChild<QScrollArea*>()->ensureWidgetVisible(
            user.find<QWidget>("16-twisted-rods"));
        user.click("16-twisted-rods");
        QTRY_VERIFY(user.window.workbench().isSolving() && !user.design().shapes.empty());
        user.choose("structure.lattice", "Triangular");
        user.slide("structure.euler_deg[0]", 10.0 / 180);
        QVERIFY(user.settle());
        CHECK_SAME_TEXT(user.design().structure.eulerDegrees[0], "10");
        CHECK_SAME_TEXT(user.design().typed(structureKeys::first.kind), "triangular");
        QVERIFY2(QRegularExpression(R"(^TM gap 0\.27\d* to 0\.39\d* c/a, 3[78]\.\d ± \d\.\d%)")
                     .match(user.find<QLabel>("headline")->text())
                     .hasMatch(),
                 user.label("headline").c_str());
        const QSize chart = user.find<ChartView>("chart")->size();
        QVERIFY(chart.width() > 450 && chart.height() > 400);
    }

    void theGapFollowsARadiusThatHasBecomeASlider() {
        WindowDriver user(squareRods);
        QVERIFY(user.settle());
        // The textbook's edge, for r = 0.2.
        CHECK_NEAR(lowerEdgeIn(user), 0.281, 1e-3);
        const std::string before = user.design().text;
        user.click("shape.radius.makeSlider");
        QCOMPARE(user.window.document().history().count(), 1);
        user.slide("parameters.radius", (0.15 - 0.05) / (0.4 - 0.05));
        QVERIFY(user.settle());
        CHECK_SAME_TEXT(user.design().parameters.at(0).value, "0.15");
        const double atCorner = modesOf(before, {"structure.shapes=[{shape=\"cylinder\", radius=0.15, epsilon=12}]",
                                                 "modes.k=[0.5, 0.5, 0]"})
                                    .modes[0]
                                    .frequency;
        QVERIFY(atCorner > 0.3);
        CHECK_NEAR(lowerEdgeIn(user), atCorner, 1e-3);
        QVERIFY(user.find<QListWidget>("structure.shapes")->item(0)->text().contains("r = radius"));
    }

    void aPinnedPairFitsOneColumnWithEveryLabelWhole() {
        const Sandbox box;
        box.write("pair.toml", shipped("gallery/02-twisted-square.toml"));
        WindowDriver user(box.path("pair.toml"));
        user.choose("study", "Modes");
        QVERIFY(user.settle());
        user.click("pin");
        user.slide("structure.euler_deg[0]", 14.0 / 180);
        QVERIFY(user.settle());
        const auto scene = user.window.scenes().scene();
        QCOMPARE(scene->panels.size(), 2U);

        onceOpen<QDialog>(&user.window, [&](QDialog& dialog) {
            user.click("figure.86mm");
            QVERIFY(!user.find<QLabel>("figure.preview")->pixmap().isNull());
            onceOpen<QFileDialog>(&user.window, [&](QFileDialog& files) {
                files.selectNameFilter("PDF (*.pdf)");
                files.findChild<QLineEdit*>("fileNameEdit")->setText(box.path("pair.pdf"));
                clickStandard(files, QDialogButtonBox::Save);
            });
            clickStandard(dialog, QDialogButtonBox::Ok);
        });
        user.click("exportPicture");
        QVERIFY(user.settle());

        // Poppler's own reading of the page: every word, and where it stands.
        const QString page = QString::fromStdString(box.run("pdftotext", {"-bbox", "pair.pdf", "-"}).out);
        const auto size = QRegularExpression(R"re(<page width="([\d.]+)" height="([\d.]+)")re").match(page);
        CHECK_NEAR(size.captured(1).toDouble() * 25.4 / 72, 86, 0.3);
        QStringList words;
        std::vector<QRectF> boxes;
        for (const auto& word : QRegularExpression(R"re(xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)">(.+?)<)re")
                                    .globalMatch(page)) {
            const QRectF place = QRectF(QPointF(word.captured(1).toDouble(), word.captured(2).toDouble()),
                                        QPointF(word.captured(3).toDouble(), word.captured(4).toDouble()))
                                     .adjusted(0.7, 0.7, -0.7, -0.7);
            QVERIFY2(QRectF(0, 0, size.captured(1).toDouble(), size.captured(2).toDouble()).contains(place),
                     qPrintable(word.captured(5)));
            QVERIFY2(std::ranges::none_of(boxes, [&](const QRectF& other) { return other.intersects(place); }),
                     qPrintable(word.captured(5)));
            boxes.push_back(place);
            words << word.captured(5);
        }
        for (const Scene::Panel& panel : scene->panels) {
            for (const QString& word : QString::fromStdString(panel.caption).split(' ')) {
                QVERIFY2(words.join("").contains(word), qPrintable(word));
            }
        }
        QCOMPARE(words.count("x"), 2);
        QCOMPARE(words.count("y"), 2);
    }

    void aPinnedResultIsComparedOnlyWithItsLike() {
        WindowDriver user(squareRods);
        user.set({"study=modes", "modes.k=[0.5, 0, 0]", "modes.polarisation=TE", "modes.count=2"});
        QVERIFY(user.settle());
        user.click("pin");
        const QAbstractItemModel& table = *user.find<QTableView>("results")->model();
        const auto differences = [&] {
            QStringList column;
            for (int row = 0; row < table.rowCount() && table.headerData(2, Qt::Horizontal).toString().startsWith("Δ");
                 ++row) {
                column << table.index(row, 2).data().toString();
            }
            return column;
        };
        user.set({"modes.polarisation=TM"});
        QVERIFY(user.settle());
        QCOMPARE(differences(), QStringList());

        // A TM mode is the lowest here, and the pinned first mode is among the next two.
        user.set({"modes.polarisation=", "modes.count=3"});
        QVERIFY(user.settle());
        QCOMPARE(differences().size(), 3);
        QVERIFY(differences()[0].isEmpty());
        QCOMPARE(differences().filter(QRegularExpression("^(0|within error)$")).size(), 1);
    }

    void aComponentThatVanishesIsNotDrawnAsNoise() {
        WindowDriver user(squareRods);
        user.set({"study=modes", "modes.k=[0.3, 0.1, 0]", "modes.polarisation=", "view.field=H", "view.quantity=z"});
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.window.scenes().scene()->panels.at(0).remark, "vanishes");
    }

    void theRingTurnsTheSecondLatticeAndCatchesAtASupercell() {
        WindowDriver user(twistedSquare);
        user.set({"study=diffraction", "structure.euler_deg=[20, 0, 0]"});
        user.click("twist");
        QVERIFY(user.settle());
        auto* dial = user.find<TwistDial>("twistDial");
        const auto turn = [&](double degrees) {
            dial->repaint();
            QVERIFY(user.settle());
            WindowDriver::drag(dial, (dial->centre() + QPointF(dial->radius(), 0)).toPoint(),
                               (dial->centre() + QLineF::fromPolar(dial->radius(), degrees).p2()).toPoint());
            QVERIFY(user.settle());
        };
        // S's inverse turns the lattice, so clockwise raises α.
        turn(-12);
        CHECK_NEAR(std::stod(user.design().structure.eulerDegrees[0]), 32, 0.5);
        turn(-4.7);
        CHECK_NEAR(std::stod(user.design().structure.eulerDegrees[0]), std::atan2(3, 4) * 180 / pi, 1e-9);
        CHECK_CONTAINS(user.label("structure.summary"), "is periodic");
        QCOMPARE(user.window.document().history().count(), 3);
    }

    void aDragIsFollowedRoughlyAndEndsInFull() {
        WindowDriver user;
        QVERIFY(user.settle());
        const auto points = [&] { return user.window.scenes().scene()->panels[0].values->GetNumberOfPoints(); };
        const auto usual = points();
        user.window.document().beginGesture();
        user.set({"structure.euler_deg=[21, 35, 50]"});
        QVERIFY(user.settle());
        QVERIFY(user.modes()->provisional && points() < usual);
        CHECK_SAME_TEXT(user.label("chip"), "Provisional");
        user.window.document().endGesture();
        QVERIFY(user.settle());
        QVERIFY(user.modes()->converged && points() == usual);
    }

    void aTwistedStackIsBuiltWithTheMouseAndShowsItsField() {
        WindowDriver user(blankDesign);
        user.choose("structure.kind", "Stack");
        user.set({"transmission.frequencies=[0.55, 0.65]"});
        user.type("layer.thickness", "0.2");
        user.click("layers.duplicate");
        user.type("layer.twist_deg", "10");
        user.find<QListWidget>("structure.layers")->setCurrentRow(0);
        user.click("addLayer");
        QVERIFY(user.settle());
        const QAbstractItemModel& table = *user.find<QTableView>("results")->model();
        // The pair of transmission_test.
        CHECK_NEAR(table.index(1, 1).data().toDouble(), 0.2818, 1e-3);
        user.find<QTableView>("results")->selectRow(1);
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.window.scenes().scene()->panels.at(0).caption, "Lit at 0.65");

        user.type("layer.thickness", "-1");
        QVERIFY(user.settle());
        QVERIFY(user.label("status").starts_with("Layer 2, Thickness: -1 is out of range"));
        user.choose("structure.kind", "Crystal");
        QVERIFY(user.settle());
        QVERIFY(!user.window.workbench().failure() && user.modes());
    }

    void aClickInTheZoneSetsK() {
        WindowDriver user(":/gallery/10-triangular-rods.toml");
        user.set({"study=modes"});
        auto* zone = user.find<ZoneView>("zone");
        QTRY_VERIFY(zone->sketch().has_value());
        QVERIFY(user.settle());
        QTest::mouseClick(zone, Qt::LeftButton, {}, zone->placeOf({2.0 / 3, 0, 0}).toPoint() + QPoint(2, 1));
        QVERIFY(user.settle());
        CHECK_NEAR(user.find<QLineEdit>("modes.k[0]")->text().toDouble(), 2.0 / 3, 1e-12);
        // The Dirac point.
        CHECK_NEAR(user.frequency(1), user.frequency(2), 1e-4);
    }

    void theBoxIsInTheAxesUnitAndFindsTheCellAndTheMaximum() {
        WindowDriver user(twistedSquare);
        user.set({"study=modes", "structure.euler_deg=[10, 0, 0]", "modes.accuracy=1e-3", "view.lengths="});
        user.showTab("View");
        user.type("view.high[0]", "3");
        QVERIFY(user.settle());
        CHECK_NEAR(user.window.scenes().scene()->high.x(), 3 * twoPi, 1e-9);
        QCOMPARE(user.find<QLineEdit>("view.high[0]")->text(), "3");

        user.click("fitCell");
        QVERIFY(user.settle());
        // A square of side a / (2 sin 5°), turned by 5°.
        const double half = 5 * pi / 180;
        CHECK_NEAR(user.find<QLineEdit>("view.high[1]")->text().toDouble(),
                   (std::cos(half) + std::sin(half)) / (4 * std::sin(half)), 2e-3);

        QVERIFY(user.window.files().open(squareRods));
        user.set({"study=modes", "modes.k=[0.5, 0.5, 0]", "view.low=[7.5, 1, -1]", "view.high=[10.5, 4, 1]"});
        QVERIFY(user.settle());
        user.click("goToMaximum");
        QVERIFY(user.settle());
        // The lowest mode sits in the rods, and this is the nearest.
        const auto scene = user.window.scenes().scene();
        CHECK_BELOW(((scene->low + scene->high) / 2 - Vector3(twoPi, 0, 0)).norm(), 0.35);
    }

    void theBoxThatIsDrawnIsTheOneThatIsEdited() {
        WindowDriver user;
        QVERIFY(user.window.files().open(squareRods));
        user.set({"sample.radius=4.2", "study=resonances", "modes.frequency=0.3", "modes.polarisation=TM",
                  "view.lengths=a"});
        user.showTab("View");
        QVERIFY(user.settle());
        const auto before = user.window.scenes().scene();
        CHECK_NEAR(twoPi * user.find<QLineEdit>("view.high[0]")->text().toDouble(), before->high.x(), 0.01);
        user.type("view.high[0]", "2");
        QVERIFY(user.settle());
        const auto after = user.window.scenes().scene();
        CHECK_NEAR(after->high.x(), 2 * twoPi, 1e-9);
        CHECK_BELOW((after->low - before->low).norm(), 1e-3);
    }

    void onlyWhatAppliesIsShown() {
        WindowDriver user;
        user.set({"parameters.tau=\"(1 + sqrt(5))/2\""});
        user.showTab("View");
        QVERIFY(user.settle());
        QVERIFY(user.window.findChild<QSlider*>("parameters.depth.slider") &&
                !user.window.findChild<QSlider*>("parameters.tau.slider"));
        QVERIFY(!user.find<QWidget>("basis.N")->isVisible() && user.find<QWidget>("view.quantity")->isVisible());
        user.choose("view.field", "ε");
        QVERIFY(user.settle());
        QVERIFY(!user.window.scenes().scene()->hasField && !user.find<QWidget>("view.quantity")->isVisible());
        QVERIFY(!needsColourBar(*user.window.scenes().scene()));
        user.set({"basis.N=4"});
        QVERIFY(user.find<QWidget>("basis.N")->isVisible());

        user.trigger("results.floating");
        QVERIFY(user.window.view()->isVisible() && user.find<ChartView>("chart")->window() != &user.window);
        user.trigger("results.floating");
        QCOMPARE(user.find<ChartView>("chart")->window(), &user.window);

        user.click("axisLimits");
        user.type("limits.y.to", "7");
        QCOMPARE(user.find<ChartView>("chart")->range().high[1], 7.0);
    }

    void anUnknownNameOffersToBecomeASlider() {
        WindowDriver user(squareRods);
        user.set({"study=diffraction"});
        user.type("shape.radius", "size");
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("shape.radius.complaint"), "Make size a slider");
        emit user.find<QLabel>("shape.radius.complaint")->linkActivated("size");
        QVERIFY(user.settle());
        QVERIFY(!user.window.workbench().failure());
        QCOMPARE(user.find<QLineEdit>("parameters.size")->text(), "0.2");
    }

    void solveWaitsWhileABoxIsMarked() {
        WindowDriver user;
        QVERIFY(user.settle());
        const auto before = user.modes();
        user.click("advanced");
        user.type("basis.N", "0");
        user.click("solve");
        QVERIFY(user.settle());
        QCOMPARE(user.modes(), before);
        QVERIFY(user.label("status").starts_with("Not solved. N: "));
        user.type("basis.N", "");
        user.click("solve");
        QVERIFY(user.settle());
        QVERIFY(user.modes() != before);
    }

    void escapeInAListLeavesTheSolveRunning() {
        WindowDriver user;
        user.set({"modes.accuracy=1e-12", "modes.count=12", "basis.max_waves=5000000"});
        QVERIFY(QTest::qWaitForWindowActive(&user.window));
        QTRY_VERIFY_WITH_TIMEOUT(user.label("cost").ends_with("B in use"), 60000);
        int cancels = 0;
        connect(user.find<QAction>("cancel"), &QAction::triggered, [&] { ++cancels; });
        user.showTab("View");
        QTest::mouseClick(user.find<QComboBox>("view.colour_map"), Qt::LeftButton);
        QTRY_VERIFY(QApplication::activePopupWidget() != nullptr);
        QTest::keyClick(user.window.windowHandle(), Qt::Key_Escape);
        QTRY_VERIFY(QApplication::activePopupWidget() == nullptr);
        QCOMPARE(cancels, 0);
        QTest::keyClick(user.window.windowHandle(), Qt::Key_Escape);
        QTRY_COMPARE(cancels, 1);
    }

    void aLatticeConstantIsNoReasonToSolve() {
        WindowDriver user;
        QVERIFY(user.settle());
        const double frequency = user.frequency(0);
        bool solved = false;
        connect(&user.window.workbench(), &Workbench::stateChanged, this,
                [&] { solved = solved || user.window.workbench().isSolving(); });
        user.type("units.a_nm", "400");
        QVERIFY(user.settle());
        user.window.workbench().disconnect(this);
        QVERIFY(!solved && !user.window.workbench().isStale(*user.modes()));
        CHECK_CONTAINS(user.label("headline"), fmt::format("{:.1f} nm", 400 / frequency));

        user.set({"study=bands"});
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("whyOff"), "until this study has run");
    }

    void messagesNameControls() {
        QCOMPARE(withControlNames("Set find_k.direction, or a soft_edge, with select = \"nearest\" and 'soft_edge'."),
                 "Set “Direction”, or a “Soft edge”, with “Select” set to “Nearest” and 'soft_edge'.");
    }

    void labelsStayWholeAndApartAsTheViewTurns() {
        WindowDriver user;
        QVERIFY(user.settle());
        const SceneRenderer& renderer = user.window.view()->renderer();
        for (int step = 0; step < 24; ++step) {
            QTest::keyClick(user.window.view(), step % 3 == 0 ? Qt::Key_Up : Qt::Key_Left);
            for (unsigned corner = 0; corner < 8; ++corner) {
                QVERIFY(renderer.viewport(0).contains(renderer.project(0, cornerOf(*renderer.scene(), corner))));
            }
            const std::vector<AxisLabel> labels = axisLabelsOf(renderer, 0);
            for (auto label = labels.begin(); label != labels.end(); ++label) {
                QVERIFY(renderer.viewport(0).contains(label->box));
                QVERIFY(std::none_of(labels.begin(), label,
                                     [&](const AxisLabel& other) { return other.box.intersects(label->box); }));
            }
        }
    }
};

QUASISCOPE_TEST(DesignerTest)
#include "designer_test.moc"
