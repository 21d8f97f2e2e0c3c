"""A Python to make the environment from: one on this computer, or else one that uv fetches."""

from __future__ import annotations

import hashlib
import importlib
import os
import platform
import shutil
import sys
from pathlib import Path

from qgis.core import QgsBlockingNetworkRequest
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from . import systems
from .steps import Failed, Steps
from .worker import cancelled

UV_RELEASE = "https://github.com/astral-sh/uv/releases/download/0.13.15"
UV_MIRROR = "UV_DOWNLOAD_URL"  # the variable that uv's own installer reads


def installed() -> list[str]:
    registry = importlib.import_module("winreg") if sys.platform == "win32" else None
    return systems.candidates(
        sys.platform, Path(sys.prefix), Path(sys.executable or sys.prefix), shutil.which, registry
    )


def fetch(folder: Path, steps: Steps) -> str:
    """Into ``folder``, unless it is there already. Nothing else on the computer is changed."""
    if not systems.fetched_in(sys.platform, folder):
        steps.feedback.setProgressText("No suitable Python was found, so one is being downloaded")
        folder.mkdir(parents=True, exist_ok=True)
        with systems.scratch_in(folder) as scratch:  # the system's may forbid programs
            uv = _uv(scratch, steps)
            line = [str(uv), "python", "install", systems.python_request(sys.platform), "--install-dir", str(folder)]
            line += ["--no-bin", "--no-registry", "--no-config", "--no-cache", "--no-progress", "--system-certs"]
            steps.run(1, 10, f"Downloading Python {systems.PYTHON}", line, steps.network.trusting(scratch))
    if not (found := systems.fetched_in(sys.platform, folder)):
        raise Failed("uv finished, and left no Python.")
    return os.path.realpath(found[-1])


def _uv(folder: Path, steps: Steps) -> Path:
    name = systems.uv_archive(sys.platform, platform.machine())
    url = f"{os.environ.get(UV_MIRROR, UV_RELEASE).rstrip('/')}/{name}"
    packed = _download(url, steps)
    if hashlib.sha256(packed).hexdigest().encode() != _download(f"{url}.sha256", steps)[:64].lower():
        raise Failed(f"{name} was damaged on the way.")
    program = folder / ("uv.exe" if name.endswith(".zip") else "uv")
    program.write_bytes(systems.unpacked(packed, program.name))
    program.chmod(0o700)
    return program


def _download(url: str, steps: Steps) -> bytes:
    """By QGIS, which knows the proxy and the certificates."""
    request = QgsBlockingNetworkRequest()
    status = request.get(QNetworkRequest(QUrl(url)), forceRefresh=True, feedback=steps.feedback)
    if steps.feedback.isCanceled():
        raise cancelled()
    if status != QgsBlockingNetworkRequest.ErrorCode.NoError:
        raise Failed(steps.network.hidden(f"Could not download {url}: {request.errorMessage()}"))
    return bytes(request.reply().content().data())
