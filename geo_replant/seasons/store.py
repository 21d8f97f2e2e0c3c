"""The fits' folders, which let an interrupted season resume."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from geo_replant.catalog import COMMANDS
from geo_replant.outputs.staging import recover, staged
from geo_replant.outputs.tables import write_json
from geo_replant.seasons.jobs import Outcome
from geo_replant.version import REVISION

RECORD = "fit.json"
OWNED = (*COMMANDS["replant"].owns, "check", RECORD)


def folder_name(labels: Sequence[str]) -> str:
    """Safe on any system. A name that had to be changed ends in a code, so that it stays its own."""
    plain = "_".join(labels)
    name = re.sub(r"[^\w-]+", "-", plain)[:60].strip("-")
    return name if name == plain else f"{name}-{code(labels)}".lstrip("-")


def code(labels: Sequence[str]) -> str:
    return hashlib.sha256(json.dumps(list(labels)).encode()).hexdigest()[:6]


def stored(folder: Path, fingerprint: str, earlier: Callable[[], list[str]]) -> dict[str, Any] | None:
    """The record of a fit that is complete and was made from the same input, by this or an ``earlier`` fingerprint."""
    recover(folder)
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        whole = all((folder / name).stat().st_size == size for name, size in record["files"].items())
        return (
            record if whole and (record["fingerprint"] == fingerprint or record["fingerprint"] in earlier()) else None
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None


def is_of_other_input(folder: Path, fingerprint: str) -> bool:
    try:
        return bool(json.loads((folder / RECORD).read_text(encoding="utf-8"))["fingerprint"] != fingerprint)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def is_outdated(record: dict[str, Any]) -> bool:
    """Whether this version would give other numbers. Records of revision 1 may not say so."""
    return bool(record) and record.get("revision", 1) != REVISION


def store(folder: Path, outcome: Outcome, fingerprint: str, overwrite: bool, inputs: Iterable[Path]) -> None:
    with staged(folder, OWNED, overwrite, inputs) as stage:
        for name, content in outcome.files.items():
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_bytes(content)
        # QGIS rewrites styles and GeoPackages when it opens them, which is no reason to fit again.
        sizes = {name: len(content) for name, content in outcome.files.items() if not name.endswith((".qml", ".gpkg"))}
        write_json(outcome.record | {"fingerprint": fingerprint, "files": sizes}, stage / RECORD, None)
