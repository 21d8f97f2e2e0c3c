"""Tools run in the background, and the project and the desktop may be touched only from the main thread."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from qgis.PyQt.QtCore import QObject, QThread, pyqtSignal, pyqtSlot

PATIENCE = 20.0  # seconds; a script's main thread may be waiting for this one, and never answer
Value = TypeVar("Value")


class _Caller(QObject):
    asked = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.asked.connect(self.answer)

    @pyqtSlot(object, object)
    def answer(self, work: Callable[[], Any], future: Future[Any]) -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)


_caller = _Caller()


def call(work: Callable[[], Value], otherwise: Value, later: bool = False) -> Value:
    """If the main thread does not take it up, the result is ``otherwise``, and it is dropped or left for ``later``."""
    if QThread.currentThread() == _caller.thread():
        return work()
    future: Future[Value] = Future()
    _caller.asked.emit(work, future)
    if not wait([future], PATIENCE).done and (later or future.cancel()):
        return otherwise
    return future.result()
