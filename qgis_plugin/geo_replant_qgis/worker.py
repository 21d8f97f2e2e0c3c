"""Running another program without a shell, free of QGIS's environment, and stopping it on Cancel."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess  # nosec B404 # the library must run in a process of its own
import sys
import threading
from collections.abc import Callable, Mapping, Sequence

from qgis.core import QgsProcessingFeedback

from .api import ProcessingError

POLL_SECONDS = 0.1
GRACE_SECONDS = 1.0
_QGIS_VARIABLES = ("PYTHON", "PROJ_", "GDAL_", "LD_", "DYLD_", "GEOTIFF_", "__PYVENV", "MPLBACKEND")


def cancelled() -> Exception:
    """Not a subclass: QGIS shows a traceback for those."""
    return ProcessingError("Cancelled. Nothing was changed.")


def own_variables() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.upper().startswith(_QGIS_VARIABLES)}


def run(
    arguments: Sequence[str],
    feedback: QgsProcessingFeedback,
    on_line: Callable[[str], None],
    variables: Mapping[str, str] | None = None,
) -> int:
    """Returns the exit status. Lines are read on another thread, so that a silent program still stops."""
    process = subprocess.Popen(  # nosec B603 # a list of arguments, and no shell
        list(arguments),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=own_variables() if variables is None else variables,
        encoding="utf-8",
        errors="replace",
        start_new_session=sys.platform != "win32",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    lines: queue.Queue[str | None] = queue.Queue()

    def read() -> None:
        assert process.stdout
        with process.stdout:
            for line in process.stdout:
                lines.put(line.rstrip())
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    try:
        while not feedback.isCanceled():
            with contextlib.suppress(queue.Empty):
                line = lines.get(timeout=POLL_SECONDS)
                if line is None:
                    return process.wait()
                if line:
                    on_line(line)
        raise cancelled()
    finally:
        _stop(process)


def _stop(process: subprocess.Popen[str]) -> None:
    """End the program and its children: first politely, so that it can clear up."""
    if process.poll() is not None:
        return
    if sys.platform == "win32":
        command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
        subprocess.run(  # nosec B603 # fixed words, and the number of our own process
            command, capture_output=True, check=False, creationflags=subprocess.CREATE_NO_WINDOW
        )
    else:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(GRACE_SECONDS)
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
