"""What the makers of yield monitors do in their exports: columns without names, units in a file of their own."""

import contextlib
import itertools
import json
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from geo_replant.errors import InputError
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.sections import NumberedRow
from geo_replant.reading.workbook import archive_members

_LABELS = ("Serial", "Field", "Load", "Crop")
_AG_LEADER = {
    "advanced": (
        *("Longitude", "Latitude", "Flow (lb/s)", "Time", "Interval (s)", "Distance (in)", "Width (in)"),
        *("Moisture (%)", "Header status", "Pass number", *_LABELS, "GPS status", "PDOP", "Elevation (ft)"),
    ),
    "basic": ("Longitude", "Latitude", "Yield (bu/ac)", "Moisture (%)", *_LABELS),
}
_DEERE_UNITS = {"bu1ac-1": "bu/ac", "lb1ac-1": "lb/ac", "t1ha-1": "t/ha", "kg1ha-1": "kg/ha", "ton1ac-1": "ton/ac"}
_DEERE_UNITS |= {name: name for name in ("ft", "in", "m", "cm", "mm")}
_DEERE_UNITS |= {"gal1ac-1": "gal/ac", "l1ha-1": "l/ha", "seeds1ac-1": "seeds/ac", "seeds1ha-1": "seeds/ha"}
_DEERE_ENDING = "-deere-metadata.json"
_ISOXML = re.compile(r"taskdata\.xml|(tlg|grd)\d{5}\.(bin|xml)", re.IGNORECASE)


def ag_leader_names(row: Sequence[Any], file: str) -> tuple[list[str], list[Note]]:
    """For a row of data in one of Ag Leader's text formats, whose field and load begin like "F1:" and "L2:"."""
    texts = [cells.text(cell) for cell in row]
    for kind, names in _AG_LEADER.items():
        at = names.index("Field")
        if at + 2 <= len(texts) and re.match(r"F\d+:", texts[at]) and re.match(r"L\d+:", texts[at + 1]):
            header = [*names, *(f"column_{number + 1}" for number in range(len(names), len(texts)))][: len(texts)]
            return header, [Note("ag_leader", file=file, kind=kind)]
    return [], []


def with_column_names(rows: Iterator[NumberedRow], file: str) -> tuple[Iterator[NumberedRow], list[Note]]:
    """The rows of a text file, under a row of names if it is a monitor's that has none."""
    first = list(itertools.islice(rows, 1))
    header, notes = ag_leader_names(first[0][1], file) if first else ([], [])
    return itertools.chain([(0, tuple(header))] if header else [], first, rows), notes


def stated_units(columns: Sequence[str], files: Sequence[Path]) -> dict[str, str]:
    """In brackets after a column's name; or in the file beside it that John Deere exports, or that 'harvest' wrote."""
    units = {name: found[1].strip() for name in columns if (found := re.search(r"[(\[]([^()]+)[)\]]$", name))}
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError, zipfile.BadZipFile):
        for described in json.loads(_deere_metadata(files) or "{}").get("DataAttributes", []):
            if described.get("Unit") in _DEERE_UNITS:
                units[described["Name"]] = _DEERE_UNITS[described["Unit"]]
        if files and (summary := files[0].with_name(f"{files[0].stem}_summary.json")).exists():
            units |= json.loads(summary.read_bytes()).get("units", {})
    return {name: str(unit) for name, unit in units.items() if name in columns}


def _deere_metadata(files: Sequence[Path]) -> bytes | None:
    for path in files[:1]:
        if path.suffix.lower() != ".zip":
            beside = (each for each in path.parent.iterdir() if each.name.lower() == path.stem.lower() + _DEERE_ENDING)
            return next(map(Path.read_bytes, beside), None)
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(_DEERE_ENDING)]
            return archive.read(names[0]) if len(names) == 1 else None
    return None


def refuse_isoxml(path: Path) -> None:
    """Its logs are binary, and each maker puts other values in them."""
    names = [path.name]
    if path.is_dir():
        names = [each.name for pattern in ("*", "*/*") for each in itertools.islice(path.glob(pattern), 500)]
    elif path.suffix.lower() == ".zip":
        names = [Path(name).name for name in archive_members(path)]
    if any(map(_ISOXML.fullmatch, names)) and not any(name.lower().endswith(".shp") for name in names):
        raise InputError(
            f"{path.name} is ISOXML (TASKDATA), the terminal's own format, which geo_replant does not read. Open it in "
            "your farm software, and export the logged points of one field as a shapefile or as CSV. Keep every "
            "point, with its time, its width of cut and its machine."
        )
