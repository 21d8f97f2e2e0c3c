"""The fits' folders, which let an interrupted season resume."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geo_replant.catalog.season import SEASON
from geo_replant.catalog.trials import REPLANT
from geo_replant.errors import InputError, say
from geo_replant.outputs.destination import SEASON_FIT, SUMMARY, Destination
from geo_replant.outputs.staging import recover, require_free, staged
from geo_replant.outputs.tables import write_json
from geo_replant.reading.results import FIT_RECORD, load_summary
from geo_replant.seasons.jobs import Outcome
from geo_replant.version import REVISION


def folder_name(labels: Sequence[str]) -> str:
    """Safe on any system. A name that had to be changed ends in a code, so that it stays its own."""
    plain = "_".join(labels)
    name = re.sub(r"[^\w-]+", "-", plain)[:60].strip("-")
    return name if name == plain else f"{name}-{code(labels)}".lstrip("-")


def code(labels: Sequence[str]) -> str:
    return hashlib.sha256(json.dumps(list(labels)).encode()).hexdigest()[:6]


@dataclass(frozen=True)
class SeasonFolder:
    """The folder that a season is written to. A fit is known by the name of its folder in there."""

    path: Path
    overwrite: bool = False
    inputs: Sequence[Path] = ()  # which nothing may replace
    options: Mapping[str, Any] = field(default_factory=dict)  # the season's, which say what files there will be

    def earlier_fits(self) -> list[str] | None:
        """The fits of the finished season that is here, if there is one."""
        recover(self.path)
        summary = load_summary(self.path / SUMMARY)
        return summary["fits"] if summary and summary["command"] == SEASON.name else None

    def require_room_for_tables(self, may_replace: bool) -> None:
        tables = Destination(folder=self.path, command=SEASON.name, overwrite=may_replace, inputs=self.inputs)
        require_free(tables, SEASON.expected_files(self.options))

    def require_room_for_fit(self, name: str) -> None:
        require_free(self._destination(name), [*REPLANT.expected_files(self.options), FIT_RECORD])

    def finished_record(self, name: str, is_current: Callable[[dict[str, Any]], bool]) -> dict[str, Any] | None:
        """The record of this fit, if it can be kept. One of another revision or input needs ``overwrite``."""
        folder = self.path / name
        recover(folder)
        try:
            record = json.loads((folder / FIT_RECORD).read_text(encoding="utf-8"))
            is_same_method = record["fingerprint"] and record.get("revision") == REVISION
        except (OSError, ValueError, KeyError, TypeError):
            return None
        if is_same_method and is_current(record):
            return record if _is_whole(folder, record["sizes"]) else None
        if self.overwrite:
            return None
        if not is_same_method:
            raise InputError(
                f"The season in {self.path} was begun by another version of geo_replant, and the fits of two versions "
                f"are never mixed. {say('Add --overwrite')} to redo them, or choose another place with {say('-o')} to "
                "keep them."
            )
        raise InputError(
            f"{self.path} already holds the fit {name}, made with other data or options. Choose another place with "
            f"{say('-o')}, or {say('add --overwrite')}, which redoes only the fits that have changed."
        )

    def store(self, name: str, outcome: Outcome, made_from: dict[str, Any]) -> None:
        with staged(self._destination(name)) as stage:
            for file, content in outcome.files.items():
                (stage / file).parent.mkdir(exist_ok=True)
                (stage / file).write_bytes(content)
            # QGIS rewrites styles and GeoPackages when it opens them, which is no reason to fit again.
            stable = [file for file in outcome.files if file != SUMMARY and not file.endswith((".qml", ".gpkg"))]
            sizes = {file: len(outcome.files[file]) for file in stable}
            write_json(outcome.record | made_from | {"sizes": sizes}, stage / FIT_RECORD, None)

    def _destination(self, name: str) -> Destination:
        return Destination(folder=self.path / name, command=SEASON_FIT, overwrite=self.overwrite, inputs=self.inputs)


def _is_whole(folder: Path, sizes: dict[str, int]) -> bool:
    has_all = all((folder / file).is_file() and (folder / file).stat().st_size == size for file, size in sizes.items())
    return has_all and load_summary(folder / SUMMARY) is not None
