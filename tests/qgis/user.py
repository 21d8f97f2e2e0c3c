"""A user of the panel, who finds each widget by its words and counts the clicks; and the jobs as that user does them.

It runs inside QGIS, for the tests and for the manual's pictures.
"""

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import QEventLoop, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QDockWidget,
    QLabel,
    QLineEdit,
    QTabBar,
    QTextBrowser,
    QTreeWidget,
)

LEFT = Qt.MouseButton.LeftButton
CORNERS = [(668000.6, 5825999.8), (668089.4, 5826000.7), (668090.5, 5826060.3), (667999.6, 5826059.4)]


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


class User:
    def __init__(self, desktop, look=lambda name: None):
        self.desktop, self.look = desktop, look
        self.panel = desktop.mainWindow().findChild(QDockWidget, "geo_replant_panel")
        self.clicks = self.filled = 0
        self.seen = set()

    @property
    def boxes(self):
        return len(self.seen)

    def shown(self, kind):
        pause(0.03)
        if self.panel.job is not None:
            self.seen |= {box for box in self.panel.job.step.form.boxes.values() if box.isVisible()}
        return [widget for widget in self.panel.findChildren(kind) if widget.isVisible()]

    def buttons(self):
        return [button.text() for button in self.shown(QAbstractButton) if button.isEnabled() and button.text()]

    def reads(self):
        """All the text in sight."""
        texts = [label.text() for label in self.shown(QLabel)]
        return "\n".join([*(page.toPlainText() for page in self.shown(QTextBrowser)), *texts])

    def wait(self):
        while self.panel.work.run is not None:
            pause(0.05)

    def _press(self, widget, place=None):
        assert widget.isEnabled()
        self.clicks += 1
        QTest.mouseClick(widget, LEFT, pos=place or QPoint(8, widget.height() // 2))

    def click(self, text, wait=True):
        found = [button for button in self.shown(QAbstractButton) if button.text() == text]
        assert len(found) == 1, f"No one button says {text!r} among {self.buttons()}, under:\n{self.reads()}"
        self._press(found[0])
        if wait:
            self.wait()

    def tab(self, text):
        ((bar, at),) = [(b, at) for b in self.shown(QTabBar) for at in range(b.count()) if b.tabText(at) == text]
        self._press(bar, bar.tabRect(at).center())

    def _after(self, label, kind):
        """The widget under a label."""
        (title,) = [each for each in self.shown(QLabel) if each.text() == label]
        below = [each for each in title.parentWidget().findChildren(kind) if each.y() > title.y()]
        return min(below, key=lambda each: each.y())

    def sees(self, label):
        return self._after(label, QComboBox).currentText()

    def type(self, label, text):
        self.filled += 1
        self._press(line := self._after(label, QLineEdit))
        line.selectAll()
        QTest.keyClicks(line, text)

    def choose(self, label, text, combo=None):
        """One click opens the list, and one takes the item."""
        self.filled += 1
        combo = combo or self._after(label, QComboBox)
        at = combo.findText(text)
        assert at >= 0, [combo.itemText(at) for at in range(combo.count())]
        self.clicks += 2
        if isinstance(combo, QgsCheckableComboBox):
            combo.toggleItemCheckState(at)
            self.clicks += 1  # which closes it
        else:
            combo.setCurrentIndex(at)
            combo.activated.emit(at)

    def add_setting(self, label):
        (more,) = [combo for combo in self.shown(QComboBox) if combo.currentText().startswith("Add another")]
        self.choose("", label, more)

    def click_map(self, x, y):
        canvas, utm = self.desktop.mapCanvas(), QgsCoordinateReferenceSystem("EPSG:32631")
        onto = QgsCoordinateTransform(utm, canvas.mapSettings().destinationCrs(), QgsProject.instance())
        pixel = canvas.getCoordinateTransform().transform(onto.transform(QgsPointXY(x, y)))
        self._press(canvas.viewport(), QPoint(round(pixel.x()), round(pixel.y())))

    def pick(self, row):
        """Returns its name."""
        (table,) = self.shown(QTreeWidget)
        self._press(table.viewport(), table.visualItemRect(table.topLevelItem(row)).center())
        return table.topLevelItem(row).text(1)


def plan(user):
    user.click("Plan a trial")
    for label, text in (("Replicates", "3"), ("Rows", "12"), ("Columns", "8")):
        user.type(label, text)
    user.look("plan_form")
    user.click("Make the plan")
    user.look("plan_answer")


def analyse(user):
    user.click("Analyse a trial")
    user.look("analyse_form")
    user.click("Analyse")
    user.look("analyse_answer")


def leave_out(user):
    analyse(user)
    user.tab("Ranks and plots")
    user.pick(0)
    user.look("analyse_ranks")
    user.click("Leave out 4 plots, and run again")
    user.look("analyse_again")


def flight(user):
    user.click("Measure a flight")
    user.click("Click on the map")
    for number, corner in enumerate(CORNERS, 1):
        user.click_map(*corner)
        if number == 3:
            user.look("flight_corners")
    user.click("Find the plots")
    user.look("flight_plots")
    user.click("Next: Measuring")
    user.look("flight_form")
    user.click("Measure")
    user.look("flight_measured")
    user.click("Next: Analysis")
    user.look("flight_trait")
    user.click("Analyse")
    user.look("flight_answer")


def sites(user):
    user.click("Compare sites and choose lines")
    user.type("Check batches", "Standard")
    user.look("sites_form")
    user.click("Compare")
    user.look("sites_answer")
    user.click("Next: List")
    user.type("How many to choose", "3")
    user.look("sites_weights")
    user.click("Make the list")
    user.look("sites_list")


def strips(user):
    user.click("A farm trial")
    for label, text in (("Rates to try", "0,50,100,150,200"), ("Usual rate", "150"), ("Width of the spreader", "18")):
        user.type(label, text)
    user.look("strips_form")
    user.click("Make the prescription")
    user.look("strips_answer")


def farm(user):
    user.click("A farm trial")
    user.tab("2. Harvest")
    user.look("farm_form")
    user.click("Clean the harvest")
    user.look("farm_cells")
    user.click("Next: Best rate")
    user.type("Price of one unit of the input", "1")
    user.type("Price of one unit of the yield", "200")
    user.look("farm_prices")
    user.click("Find the best rate")
    user.look("farm_answer")


def question(user):
    user.click("Analyse a trial")
    user.click("Analyse")
    user.look("question")


JOBS = {  # with the sample's files that are in the project
    "plan": (["small_trials/entries.csv"], plan),
    "analyse": (["site_a/plots.shp"], analyse),
    "leave out": (["site_a/mosaic.tif", "site_a/plots.shp"], leave_out),
    "flight": (["site_a/mosaic.tif", "site_a/fieldbook.csv"], flight),
    "sites": (["small_trials/sites.csv"], sites),
    "strips": (["farm/boundary.shp"], strips),
    "farm": (["farm/boundary.shp", "farm/yield.csv", "farm/applied.shp"], farm),
    "question": (["small_trials/years.csv"], question),
}
