"""One step of a job: its form, then any question, and then its answer."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QStackedWidget, QVBoxLayout, QWidget

from ..api import present
from ..catalog import CATALOG, Entry
from .answer import Answer
from .boxes import Layers, Unfit
from .form import Form
from .run import Outcome, destinations
from .words import CAUTION, button, label
from .work import Work

MOST_CHOICES = 12  # that get a button; any other can be typed into the option's box


class Step(QWidget):
    edited = pyqtSignal()
    answered = pyqtSignal()
    went_on = pyqtSignal()
    sent_on = pyqtSignal(str)  # to the job with this name

    def __init__(
        self, step: Entry, following: Entry | None, desktop: Any, work: Work, home: Callable[[], Path]
    ) -> None:
        """``home`` gives the job's folder."""
        super().__init__()
        self.step, self.desktop, self.work, self.home = step, desktop, work, home
        self.command = next(command for command in CATALOG.commands if command.tool == step.tool)
        self.outcome: Outcome | None = None
        self.answer: Answer | None = None
        self.form = Form(step, self.command, desktop.mapCanvas())
        self.form.edited.connect(self._after_edit)
        self.message, self.choices = label(style=f"{CAUTION}; padding: 6px"), QWidget()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        QVBoxLayout(self.choices).setContentsMargins(0, 0, 0, 0)

        asking = QVBoxLayout(QWidget(self))
        asking.setContentsMargins(0, 0, 4, 0)
        for widget in (self.message, self.choices, label(step.text), self.form):
            asking.addWidget(widget)
        asking.addStretch(1)
        self.scroller, self.pages = QScrollArea(), QStackedWidget()
        self.scroller.setWidgetResizable(True)
        self.scroller.setFrameShape(QFrame.Shape.NoFrame)
        self.scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scroller.setWidget(asking.parentWidget())
        self.pages.addWidget(self.scroller)

        self.go, self.back = button(step.button, self.run), button("Change the settings", self.ask)
        self.again = button("Back to the answer", lambda: self._show(self.answer))
        self.on = button(f"Next: {following.title}", self.went_on.emit) if following else None
        buttons, column = QHBoxLayout(), QVBoxLayout(self)
        for each in filter(None, (self.again, self.go, self.back, self.on)):
            each.setStyleSheet("font-weight: bold" if each in (self.go, self.on) else "")
            buttons.addWidget(each)
        column.setContentsMargins(4, 6, 4, 4)
        column.addWidget(self.pages, 1)
        column.addLayout(buttons)
        self.ask()

    def ask(self, message: str = "", choices: dict[str, Callable[[], Any]] | None = None) -> None:
        """Show the form, under any message with its buttons."""
        self.message.setText(message)
        self.message.setVisible(bool(message))
        for old in self.choices.findChildren(QWidget):
            old.hide()
            old.deleteLater()
        for text, action in (choices or {}).items():
            present(self.choices.layout()).addWidget(button(text, action))
        self.choices.setVisible(bool(choices))
        present(self.scroller.verticalScrollBar()).setValue(0)
        self._show(None)

    def forget(self) -> None:
        """The answer no longer belongs to the boxes, or to the steps before."""
        if self.answer is not None:
            self.answer.hide()
            self.pages.removeWidget(self.answer)
            self.answer.deleteLater()
        self.answer = self.outcome = None
        self._show(None)

    def follow(self, before: Step) -> None:
        """Take the results of the step before. If that has none, let go of any earlier ones."""
        self.forget()
        self.form.other_data()
        for box in (box for box in self.form.boxes.values() if box.asked.follows):
            name, outcome = box.asked.follows, before.outcome
            if outcome is None:
                box.choose(None)
            elif name in before.form.boxes:
                box.choose(before.form.boxes[name].value())
                box.is_chosen = bool(box.value())
            elif isinstance(box, Layers):
                box.choose(layer.id() if (layer := outcome.layer(name)) is not None else None)
            else:
                box.choose(outcome.files[name])
            self.form.refresh()

    def run(self) -> None:
        """Each run has a new folder, so that nothing is ever replaced."""
        try:
            parameters = self.form.parameters()
        except Unfit as unfit:
            self.ask(str(unfit))
            return
        folders = (self.home() / f"{self.step.title} {number}" for number in itertools.count(1))
        folder = next(folder for folder in folders if not folder.exists())
        self.forget()
        self.ask()
        self.edited.emit()
        self.work.start(
            self.step.tool, parameters | destinations(self.command, folder), lambda it: self._end(it, folder)
        )

    def _end(self, outcome: Outcome, folder: Path) -> None:
        if outcome.error:
            self.ask(outcome.error, self._choices(outcome.said.get("option", ""), outcome.said.get("choices", [])))
            return
        self.outcome = outcome
        self.answer = Answer(outcome, folder, self.step, self.form, self.desktop)
        self.answer.left_out.connect(self._leave_out)
        self.pages.addWidget(self.answer)
        self._show(self.answer)
        shown = [outcome.layer(product.key) for product in self.command.products if product.shown]
        if spatial := [layer for layer in shown if layer is not None and layer.isSpatial()]:
            self.work.zoom_to(spatial[0])
        self.answered.emit()

    def _choices(self, flag: str, choices: list[str]) -> dict[str, Callable[[], Any]]:
        """A question's buttons. It offers values of one option, or flags, or wants a value that must be typed."""
        by_flag = {option.flag: option for option in self.command.options}
        if flag and flag not in by_flag:
            tools = {command.tool for command in CATALOG.commands if flag in (o.flag for o in command.options)}
            jobs = [job for job in CATALOG.jobs if job.steps[0].tool in tools]
            return {job.title: lambda name=job.name: self.sent_on.emit(name) for job in jobs}  # type: ignore[misc]
        if flag and by_flag[flag].kind != "flag":
            self.form.box(by_flag[flag].name)
            answers = {choice: (by_flag[flag].name, choice) for choice in choices[:MOST_CHOICES]}
        else:
            flags = [by_flag[each] for each in ([flag] if flag else choices)]
            answers = {f"Untick “{o.label}”" if o.default else o.label: (o.name, "on") for o in flags}
        return {text: lambda it=answer: self._answer(*it) for text, answer in answers.items()}  # type: ignore[misc]

    def _answer(self, name: str, choice: str) -> None:
        self.form.answer(name, choice)
        self.run()

    def _leave_out(self, plots: dict[int, str]) -> None:
        for layer in self.form.main_layers():
            layer.removeSelection()
        self.form.leave_out(plots)
        self.run()

    def _after_edit(self) -> None:
        self.forget()
        self.edited.emit()

    def _show(self, answer: Answer | None) -> None:
        self.pages.setCurrentWidget(answer or self.scroller)
        self.go.setVisible(answer is None)
        self.again.setVisible(answer is None and self.answer is not None)
        for each in filter(None, (self.back, self.on)):
            each.setVisible(answer is not None)
