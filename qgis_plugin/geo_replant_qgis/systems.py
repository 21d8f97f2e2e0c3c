"""What differs between Windows, macOS and Linux. Each function is told the system, so all can be tested on any."""

from __future__ import annotations

import contextlib
import hashlib
import io
import itertools
import json
import os
import re
import shutil
import sys
import tarfile
import time
import uuid
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

PYTHON = "3.12"  # the newest for which all our packages have wheels for macOS 12, on both processors
LONGEST_LINE = 16_000  # characters; quoting may double them
PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8) if sys.platform == "win32" else ()  # seconds


def homes(system: str, profile: Path, variables: Mapping[str, str]) -> list[Path]:
    """Where environments are looked for; new ones go to the first. A Windows profile is copied at every login."""
    if system != "win32" or not variables.get("LOCALAPPDATA"):
        return [profile / "geo_replant"]
    own = hashlib.sha256(str(profile).lower().encode()).hexdigest()[:8]
    return [Path(variables["LOCALAPPDATA"], "geo_replant", own), profile / "geo_replant"]


def python_line(python: str, *arguments: str) -> list[str]:
    """Isolated from the user's own packages. On Windows it would otherwise print in the system's code page."""
    return [python, "-I", "-X", "utf8", *arguments]


def library_line(python: str, arguments: list[str], scratch: Path) -> list[str]:
    """Windows allows 32,767 characters, which a season of band files passes. A long line goes through a file."""
    if sum(len(argument) + 3 for argument in arguments) > LONGEST_LINE:
        (file := scratch / "arguments.json").write_text(json.dumps(arguments), encoding="utf-8")
        arguments = ["--arguments", str(file)]
    return python_line(python, "-m", "geo_replant", *arguments)


@contextlib.contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """Where Windows gives no permission, tempfile tries two billion names before it says so."""
    (scratch := folder / f".geo_replant_{uuid.uuid4().hex[:8]}").mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def python_in(system: str, environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if system == "win32" else "bin/python")


def packages_in(system: str, environment: Path) -> Path:
    return next(environment.glob("Lib/site-packages" if system == "win32" else "lib/python*/site-packages"))


def fetched_in(system: str, folder: Path) -> list[Path]:
    """The Pythons that uv has put there."""
    return sorted(folder.glob("cpython-*/python.exe" if system == "win32" else "cpython-*/bin/python3"))


def uv_archive(system: str, machine: str) -> str:
    """Windows on ARM lacks our wheels, and runs x86-64 programs."""
    processor = "aarch64" if machine.lower() in ("arm64", "aarch64") and system != "win32" else "x86_64"
    kind = {"win32": "pc-windows-msvc.zip", "darwin": "apple-darwin.tar.gz"}.get(system, "unknown-linux-gnu.tar.gz")
    return f"uv-{processor}-{kind}"


def unpacked(archive: bytes, name: str) -> bytes:
    """The file of this name in a .zip or .tar.gz, in whatever folder."""
    if archive.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(archive)) as zipped:
            found = [zipped.read(member) for member in zipped.namelist() if Path(member).name == name]
    else:
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            found = [file.read() for m in tar if Path(m.name).name == name and (file := tar.extractfile(m))]
    if not found:
        raise FileNotFoundError(f"The download holds no {name}.")
    return found[0]


def python_request(system: str) -> str:
    return f"cpython-{PYTHON}-windows-x86_64-none" if system == "win32" else f"cpython-{PYTHON}"


def extra_packages(system: str) -> list[str]:
    """An environment made from OSGeo4W's Python no longer finds the C++ runtime."""
    return ["msvc-runtime"] * (system == "win32")


def startup_lines(system: str) -> list[str]:
    """For a .pth file. That runtime is installed at the top of the environment, where Windows does not look."""
    return ["import os, sys; os.add_dll_directory(sys.prefix)"] * (system == "win32")


def candidates(
    system: str, prefix: Path, executable: Path, which: Callable[[str], str | None], registry: Any = None
) -> list[str]:
    """Pythons to try, the likeliest first. On Windows and macOS ``executable`` is QGIS itself."""
    versions = [f"python3.{minor}" for minor in sorted(range(10, 16), key=_distance)]
    if system == "win32":  # OSGeo4W's launcher resets PATH
        names = [*_registered(registry), str(prefix / "python.exe"), "python", "py"]
    elif system == "darwin":  # none inside QGIS can make an environment, and /usr/bin/python3 offers to install Xcode
        folders = ["/opt/homebrew/bin", "/usr/local/bin"]  # not on an application's PATH
        names = [*(f"{folder}/{name}" for name in versions for folder in folders), *versions]
    else:
        names = [str(prefix / "bin/python3"), str(executable.parent / "python"), "python3", *versions]
    found = [os.path.realpath(path) for name in names if (path := which(name))]
    # The one in WindowsApps only opens a shop.
    unfit = re.compile(r"QGIS[^/]*\.app[\\/]|[\\/]Microsoft[\\/]WindowsApps[\\/]", re.IGNORECASE)
    return [path for path in dict.fromkeys(found) if not unfit.search(path)]


def _distance(minor: int) -> float:
    return abs(minor - int(PYTHON[2:]) + 0.1)


def _registered(registry: Any) -> list[str]:
    """The 64-bit Pythons that are listed as PEP 514 says. ``registry`` is the module winreg."""
    found = []
    for hive in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        for company in _keys(registry, hive, r"Software\Python"):
            for tag in _keys(registry, hive, rf"Software\Python\{company}"):
                key = rf"Software\Python\{company}\{tag}"
                version = re.match(r"3\.(\d+)", _value(registry, hive, key, "SysVersion") or tag)
                folder, path = (_value(registry, hive, rf"{key}\InstallPath", name) for name in ("", "ExecutablePath"))
                if version and int(version[1]) >= 10 and (path or folder) and not tag.endswith(("-32", "arm64", "t")):
                    found.append((_distance(int(version[1])), path or str(Path(folder, "python.exe"))))
    return [path for _, path in sorted(found)]


def _keys(registry: Any, hive: Any, path: str) -> Iterator[str]:
    with contextlib.suppress(OSError), registry.OpenKey(hive, path) as key:
        yield from (registry.EnumKey(key, at) for at in itertools.count())


def _value(registry: Any, hive: Any, path: str, name: str) -> str:
    try:
        with registry.OpenKey(hive, path) as key:
            return str(registry.QueryValueEx(key, name)[0])
    except OSError:
        return ""


def replace(source: Path, target: Path) -> None:
    """On Windows, a virus scanner holds a new file for a moment."""
    for pause in PAUSES:
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(pause)
    os.replace(source, target)
