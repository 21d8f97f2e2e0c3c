"""What all readers of our own result folders need."""

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from geo_replant.errors import InputError
from geo_replant.reading.source import opening, read_source
from geo_replant.reading.table import Dialect, Table


def read_summary(folder: Path, commands: Collection[str], remedy: str) -> dict[str, Any]:
    """Of a result of one of these commands."""
    with opening(folder):
        if not folder.is_dir():
            raise InputError(f"{folder} is {'a file' if folder.exists() else 'not there'}. {remedy}")
        try:
            summary = json.loads((folder / "summary.json").read_text(encoding="utf-8-sig"))
            command = summary["command"]
        except FileNotFoundError:
            unfinished = "If its season was interrupted, run that again to finish it."
            raise InputError(f"{folder} has no summary.json. {remedy} {unfinished}") from None
        except (ValueError, KeyError, TypeError):
            raise InputError(f"The summary.json in {folder} is damaged, or is not ours. {remedy}") from None
    if command not in commands:
        raise InputError(f"{folder} holds the results of '{command}'. {remedy}")
    return dict(summary)


def read_corrected(folder: Path, summary: Mapping[str, Any]) -> Table:
    """A trial's corrected plots, with the user's columns under their whole names."""
    file = f"corrected.{summary['options']['format']}"
    layer = read_source(folder / file, "the corrected plots", Dialect())
    whole_names = {short: whole for whole, short in summary["renamed_columns"].get(file, {}).items()}
    return replace(layer, frame=layer.frame.rename(columns=whole_names))
