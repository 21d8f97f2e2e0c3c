"""The private Python environment that the library runs in.

Each set-up builds a new folder, and only when that is verified does ``current.json`` point to it, so a
failure leaves the earlier one in use. The library is copied in beside its packages, which lets an
upgrade of the plugin bring it up to date without a download.
"""

from __future__ import annotations

import json
import os
import shutil
import sys
import threading
import uuid
from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback

from . import worker
from .catalog import CATALOG, HERE

PYTHON_SETTING = "GEO_REPLANT_PYTHON"
NOT_SET_UP = (
    "geo_replant is not set up yet. In the Processing toolbox, open geo_replant > Set up and click Run; "
    "it takes a few minutes and needs the internet, once. Then run this tool again."
)
_VERIFY = "import geo_replant as g, matplotlib; g.replant(g.simulate().sites['site_c'].plots[:60], 'canopy')"
_busy = threading.RLock()


class _Failed(Exception):
    """A step of the set-up failed; the text is the end of what it printed."""


def _home() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "geo_replant"


def _python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def _current() -> dict[str, str] | None:
    try:
        state = json.loads((_home() / "current.json").read_text(encoding="utf-8"))
        return state if _python_in(_home() / state["folder"]).exists() else None
    except (OSError, ValueError, KeyError):
        return None


def interpreter(feedback: QgsProcessingFeedback) -> str:
    """The Python to run the library with: from the environment variable, the setting, or Set up."""
    chosen = os.environ.get(PYTHON_SETTING) or ProcessingConfig.getSetting(PYTHON_SETTING)
    if chosen:
        if not shutil.which(chosen):
            raise QgsProcessingException(
                f"The Python chosen for geo_replant does not exist: {chosen}. Correct or clear it under Settings > "
                f"Options > Processing > Providers > geo_replant, or in the environment variable {PYTHON_SETTING}."
            )
        return str(chosen)
    with _busy:
        state = _current()
        if state is None:
            raise QgsProcessingException(NOT_SET_UP)
        if state["requirements"] != " ".join(CATALOG.requirements):
            feedback.pushInfo("The plugin was upgraded and needs newer packages, so it is being set up again.")
            return set_up(None, feedback)
        folder = _home() / state["folder"]
        if state["library"] != CATALOG.library:
            feedback.pushInfo("The plugin was upgraded: bringing its library up to date.")
            _copy_library(folder)
            _point_to(folder)
        return str(_python_in(folder))


def set_up(python: str | None, feedback: QgsProcessingFeedback) -> str:
    """Build a new environment from ``python``, or from the first Python on this computer that works."""
    problems = []
    with _busy:
        for base in [python] if python else _candidates():
            folder = _home() / f"env-{uuid.uuid4().hex[:6]}"
            try:
                _build(base, folder, feedback)
                _point_to(folder)
                return str(_python_in(folder))
            except (_Failed, OSError) as problem:
                problems.append(f"{base}: {problem}")
            finally:
                _remove_unused()
    raise QgsProcessingException(
        "Set up failed, and nothing was changed. If a download failed, check the internet connection (behind a "
        "proxy, set HTTPS_PROXY) and run it again. Otherwise install Python 3.10 or later from python.org "
        "(on Debian or Ubuntu: the package python3-venv) and run it again.\n\n" + "\n\n".join(problems)
    )


def _candidates() -> list[str]:
    """On Windows and macOS ``sys.executable`` is QGIS itself, so look around it and along PATH."""
    prefix, beside = Path(sys.prefix), Path(sys.executable or sys.prefix).parent
    places = [prefix / "python.exe", prefix / "bin/python3", beside / "bin/python3", beside / "python"]
    names = ["python3", "python", "py", *(f"python3.{minor}" for minor in range(15, 9, -1))]
    usual = ["/opt/homebrew/bin/python3", "/usr/local/bin/python3"]  # not on the PATH of a macOS application
    found = [path for name in [*map(str, places), *names, *usual] if (path := shutil.which(name))]
    return list(dict.fromkeys(os.path.realpath(path) for path in found))


def _build(base: str, folder: Path, feedback: QgsProcessingFeedback) -> None:
    def step(percent: int, until: int, text: str, *arguments: str) -> None:
        feedback.setProgressText(text)
        feedback.setProgress(percent)
        printed: list[str] = []

        def show(line: str) -> None:
            printed.append(line)
            feedback.pushConsoleInfo(line)
            feedback.setProgress(until - (until - percent) * 0.98 ** len(printed))

        if worker.run(arguments, feedback, show):
            raise _Failed("\n".join(printed[-5:]))

    python = str(_python_in(folder))
    recent = "import sys; sys.exit('Python 3.10 or later is needed' if sys.version_info < (3, 10) else 0)"
    step(1, 2, f"Trying {base}", base, "-I", "-c", recent)
    step(2, 10, "Making a private environment", base, "-I", "-m", "venv", str(folder))
    install = ["-m", "pip", "install", "--only-binary=:all:", "--no-input", "--disable-pip-version-check"]
    step(10, 90, "Downloading and installing packages", python, "-I", *install, *CATALOG.requirements)
    _copy_library(folder)
    step(90, 100, "Checking with a small trial", python, "-I", "-c", _VERIFY)


def _copy_library(folder: Path) -> None:
    packages = next(folder.glob("Lib/site-packages" if sys.platform == "win32" else "lib/python*/site-packages"))
    library = packages / f"geo_replant-{CATALOG.library}"
    shutil.copytree(HERE / "library", library, dirs_exist_ok=True)
    _replace(packages / "geo_replant.pth", library.name)
    for older in packages.glob("geo_replant-*"):
        if older != library:
            shutil.rmtree(older, ignore_errors=True)


def _point_to(folder: Path) -> None:
    state = {"folder": folder.name, "library": CATALOG.library, "requirements": " ".join(CATALOG.requirements)}
    _replace(_home() / "current.json", json.dumps(state))


def _replace(path: Path, text: str) -> None:
    path.with_suffix(".new").write_text(text + "\n", encoding="utf-8")
    os.replace(path.with_suffix(".new"), path)


def _remove_unused() -> None:
    state = _current()
    for folder in _home().glob("env-*"):
        if state is None or folder.name != state["folder"]:
            shutil.rmtree(folder, ignore_errors=True)
