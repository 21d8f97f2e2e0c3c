"""Progress, warnings and results on stderr, for people or for programs."""

import contextlib
import json
import logging
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from geo_replant.errors import Question
from geo_replant.progress import logger

if TYPE_CHECKING:
    from geo_replant.workflows.running import Result

LONGEST_WARNING = 400
# For users' text, which may hold control characters that would steer the terminal.
PRINTABLE = dict.fromkeys([*range(10), *range(11, 32), *range(127, 160)], " ")


class JsonDisplay(logging.Handler):
    """One object a line. ``type`` is progress, warning, result or error."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self._send(type="warning", message=record.getMessage())
        else:
            self._send(type="progress", fraction=getattr(record, "fraction", 0.0), message=record.getMessage())

    def finish(self, result: "Result", output: str) -> None:
        self._send(type="result", fraction=1.0, message="\n".join(result.findings), output=output, **result._as_data())

    def fail(self, message: str, question: Question | None = None) -> None:
        asked = {"option": question.option, "choices": question.choices} if question else {}
        self._send(type="error", message=message, **asked)

    def _send(self, message: str, **event: object) -> None:
        print(json.dumps(event | {"message": message}), file=sys.stderr, flush=True)


class TextDisplay(logging.Handler):
    """A progress bar on a terminal, and a line for each step elsewhere."""

    def __init__(self, quiet: bool) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        super().__init__(logging.WARNING if quiet else logging.INFO)
        self.quiet = quiet
        self.console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        self.bar = Progress(
            *columns, console=self.console, transient=True, disable=quiet or not self.console.is_terminal
        )
        self.task = self.bar.add_task("Starting", total=1.0)
        self.bar.start()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno >= logging.WARNING:
            if len(message) > LONGEST_WARNING and getattr(record, "stored", False):
                message = f"{message[:LONGEST_WARNING].rsplit(' ', 1)[0]} ... (in full in summary.json)"
            self._print(f"Warning: {message}", "yellow")
        elif self.bar.disable:
            if not getattr(record, "again", False):
                self._print(f"{message} ...", "dim")
        else:
            self.bar.update(
                self.task, completed=getattr(record, "fraction", 0.0), description=message.translate(PRINTABLE)
            )

    def finish(self, result: "Result", output: str) -> None:
        self.close()
        if not self.quiet:
            self._print("\n".join(["", *result.findings, ""]), None)
            self._print(f"Written to {output}", "bold")

    def fail(self, message: str, question: Question | None = None) -> None:
        self.close()
        self._print(f"Error: {message}", "red")

    def close(self) -> None:
        if self.bar.live.is_started:
            self.bar.stop()

    def _print(self, text: str, style: str | None) -> None:
        self.console.print(text.translate(PRINTABLE), style=style)


@contextlib.contextmanager
def display(kind: str) -> Iterator[JsonDisplay | TextDisplay]:
    handler = JsonDisplay() if kind == "json" else TextDisplay(quiet=kind == "none")
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield handler
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        handler.close()
