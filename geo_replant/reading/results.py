"""What all readers of our own result folders need."""

import json
import os
import struct
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from geo_replant.errors import InputError, count
from geo_replant.reading.layers import companions
from geo_replant.reading.source import opening, read_source
from geo_replant.reading.table import Dialect, Table
from geo_replant.reading.upgrading import upgrade


def load_summary(path: Path) -> dict[str, Any] | None:
    """A summary of any release, in today's format. None if it is absent, damaged or not ours."""
    if not os.path.isfile(path):
        return None
    with opening(path):
        try:
            summary = upgrade(json.loads(path.read_text(encoding="utf-8-sig")), path)
            is_whole = "command" in summary and isinstance(summary["files"], list)
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            return None
    return summary if is_whole and all(isinstance(name, str) for name in summary["files"]) else None


def read_summary(folder: Path, commands: Collection[str], remedy: str) -> dict[str, Any]:
    """The summary of a result of one of these commands, in today's format."""
    with opening(folder):
        if not folder.is_dir():
            raise InputError(f"{folder} is {'a file' if folder.exists() else 'not there'}. {remedy}")
        if not (folder / "summary.json").exists():
            unfinished = "If its season was interrupted, run that again to finish it."
            raise InputError(f"{folder} has no summary.json. {remedy} {unfinished}")
    if (summary := load_summary(folder / "summary.json")) is None:
        raise InputError(f"The summary.json in {folder} is damaged, or is not ours. {remedy}")
    if summary["command"] not in commands:
        raise InputError(f"{folder} holds the results of '{summary['command']}'. {remedy}")
    return summary


def read_corrected(folder: Path, summary: Mapping[str, Any]) -> Table:
    """All of a trial's corrected plots, with the user's columns under their whole names."""
    path = folder / f"corrected.{summary['options']['format']}"
    remedy = "Copy the folder again, or replant the trial again with --overwrite."
    for part in filter(Path.is_file, companions(path)):
        if _is_cut_short(part):
            raise InputError(f"{part} is cut short, as by a copy that did not finish. {remedy}")
    layer = read_source(path, "the corrected plots", Dialect())
    if len(layer.frame) != summary["n_plots"]:
        raise InputError(
            f"{path} has {count(len(layer.frame), 'plot')}, and the trial had {summary['n_plots']:,}. {remedy}"
        )
    whole_names = {short: whole for whole, short in summary["renamed_columns"][path.name].items()}
    return replace(layer, frame=layer.frame.rename(columns=whole_names))


def _is_cut_short(path: Path) -> bool:
    """Whether the file is shorter than its header says. GDAL reads the missing features as empty ones."""
    with opening(path), path.open("rb") as file:
        header = file.read(32).ljust(32, b"\xff")
    if path.suffix in (".shp", ".shx"):
        length = 2 * int.from_bytes(header[24:28], "big")
    elif path.suffix == ".dbf":
        n_records, header_length, record_length = struct.unpack_from("<IHH", header, 4)
        length = header_length + n_records * record_length
    elif path.suffix == ".gpkg":
        page_length, n_pages = struct.unpack_from(">H10xI", header, 16)
        length = page_length * n_pages
    else:
        return False
    return path.stat().st_size < length
