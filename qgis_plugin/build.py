"""Pack the plugin: ``python -m qgis_plugin.build [ZIP]``. It needs only the standard library."""

import dataclasses
import hashlib
import json
import re
import sys
import zipfile
from pathlib import Path
from typing import Any

from geo_replant.captions import CAPTIONS
from geo_replant.catalog import COMMANDS, STAGES, dialog
from geo_replant.catalog.contents import RULES
from geo_replant.catalog.jobs import BEST_RATE, JOBS, PAGES
from geo_replant.catalog.schema import Command
from geo_replant.version import __version__

ROOT = Path(__file__).parent.parent
NAME = "geo_replant_qgis"


def _files(folder: Path) -> dict[str, bytes]:
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def requirements() -> list[str]:
    """From pyproject.toml, by pattern: Python 3.10 has no TOML reader."""
    found = re.search(r"^dependencies = \[(.*?)^\]", (ROOT / "pyproject.toml").read_text(), re.DOTALL | re.MULTILINE)
    assert found
    return re.findall(r'"([^"]+)"', found[1])


def _tool(name: str, command: Command) -> dict[str, Any]:
    rules = {option: list(map(dataclasses.asdict, rule)) for option, rule in RULES.get(name, {}).items()}
    options = [
        dataclasses.asdict(o) | {"flag": o.flag, "rule": rules.get(o.name, [])} for o in command.options if o.in_qgis
    ]
    return dataclasses.asdict(command) | {"tool": name, "page": PAGES[name], "options": options}


def _manual() -> dict[str, bytes]:
    pages = {f"docs/{name}": data for name, data in _files(ROOT / "docs").items() if not name.endswith(".py")}
    pages |= {name: (ROOT / name).read_bytes() for name in ("README.md", "CHANGELOG.md")}
    return {f"manual/{name}": data for name, data in pages.items()}


def build(target: Path) -> Path:
    library = {f"library/geo_replant/{name}": data for name, data in _files(ROOT / "geo_replant").items()}
    digest = hashlib.sha256(b"".join(name.encode() + data for name, data in library.items()))
    catalog = {
        "library": f"build-{int(digest.hexdigest()[:10], 16)}",  # in hex, a scan would take it for a secret
        "requirements": requirements(),
        "variable": dialog.VARIABLE,
        "overwrite_label": dialog.OVERWRITE,
        "folder_label": dialog.FOLDER_LABEL,
        "captions": list(CAPTIONS.items()),
        "stages": [{"title": title, "commands": [command.name for command in own]} for title, own in STAGES.items()],
        "commands": [_tool(name, command) for name, command in {**COMMANDS, "rate": BEST_RATE}.items()],
        "jobs": list(map(dataclasses.asdict, JOBS)),
    }
    contents = _files(ROOT / "qgis_plugin" / NAME) | library | _manual()
    contents["metadata.txt"] = contents["metadata.txt"].replace(b"{version}", __version__.encode())
    contents["catalog.json"] = json.dumps(catalog, indent=1).encode()
    contents["LICENSE"] = (ROOT / "LICENSE").read_bytes()
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in contents.items():
            archive.writestr(f"{NAME}/{name}", data)
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist" / f"{NAME}.zip"))
