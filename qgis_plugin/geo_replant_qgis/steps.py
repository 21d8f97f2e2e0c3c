"""The steps of Set up, each a program whose output goes to the log."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from qgis.core import QgsProcessingFeedback

from . import worker
from .network import Network


class Failed(Exception):
    """A step failed; the text is the end of what it printed."""


@dataclass(frozen=True)
class Steps:
    feedback: QgsProcessingFeedback
    network: Network

    def run(
        self, percent: int, until: int, text: str, arguments: Sequence[str], variables: Mapping[str, str] | None = None
    ) -> None:
        self.feedback.setProgressText(text)
        self.feedback.setProgress(percent)
        printed: list[str] = []

        def show(line: str) -> None:
            printed.append(self.network.hidden(line))
            self.feedback.pushConsoleInfo(printed[-1])
            self.feedback.setProgress(until - (until - percent) * 0.98 ** len(printed))

        if worker.run(arguments, self.feedback, show, variables or self.network.variables):
            raise Failed("\n".join(printed[-5:]))

    def output(self, arguments: Sequence[str]) -> list[str]:
        """Which stays out of the log."""
        lines: list[str] = []
        worker.run(arguments, self.feedback, lines.append, self.network.variables)
        return lines
