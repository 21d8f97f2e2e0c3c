"""Reading our own results. Only :func:`upgrade` knows how earlier releases wrote them."""

import json
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from geo_replant.errors import InputError
from geo_replant.reading.parts import parts_of
from geo_replant.reading.source import opening, read_source
from geo_replant.reading.table import Dialect, Table
from geo_replant.version import FORMAT_VERSION, __version__

Figures = dict[str, Any]
FIT_RECORD = "fit.json"  # what a season keeps in the folder of each fit


def load_summary(path: Path) -> Figures | None:
    """A summary of any release, in today's format. None if it is absent, damaged or not ours."""
    if not os.path.isfile(path):
        return None
    with opening(path):
        try:
            summary = upgrade(json.loads(path.read_text(encoding="utf-8-sig")), path)
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            return None
    files = summary["files"]
    return summary if isinstance(files, list) and all(isinstance(name, str) for name in files) else None


def read_summary(folder: Path, commands: Collection[str], remedy: str) -> Figures:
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
    """A trial's corrected plots, with the user's columns under their whole names."""
    file = f"corrected.{summary['options']['format']}"
    layer = read_source(folder / file, "the corrected plots", Dialect())
    whole_names = {short: whole for whole, short in summary["renamed_columns"][file].items()}
    return replace(layer, frame=layer.frame.rename(columns=whole_names))


def upgrade(summary: Figures, path: Path) -> Figures:
    """The summary that was read from ``path``, with every key of today's. ``version`` still names its release.

    A key that came after that release gets the value that says how the release behaved.
    """
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format {summary['format_version']}, from a later version of geo_replant. This one "
            f"({__version__}) reads formats up to {FORMAT_VERSION}. Install the later version."
        )
    summary = {"decisions": [], "warning_codes": ["unknown"] * len(summary["warnings"])} | summary
    if summary["command"] == "replant":
        is_tested = summary["version"] != "0.1.0"  # whether the field effect and the batches were
        summary = _with_keys_of_a_trial(summary) | {"is_tested": is_tested}
    elif summary["command"] == "season":
        direction = {"lower_is_better": bool(summary["options"].get("lower_is_better"))}
        analyses = [{"checks": []} | direction | series for series in summary.get("across_sites", [])]
        summary = summary | {"across_sites": [_direction(series) | series for series in analyses]}
    if "files" not in summary:
        files = parts_of(path.name, *_implied_files(summary, path.name.removesuffix("_summary.json")))
        if summary["command"] == "replant":
            files += _added_by_a_season(path.parent)
        summary = summary | {"files": files}
    return summary


def _with_keys_of_a_trial(summary: Figures) -> Figures:
    options = {"lower_is_better": False, "of": None} | summary["options"]
    if response := summary.get("response"):
        summary = summary | {"response": {"helps": True, "units": {}} | response}
    added: Figures = {
        **dict.fromkeys(("batch_test", "best", "cv", "formula", "map_fault", "planted_together", "response")),
        "group": options["group"],
        "first": summary.get("best"),
        "n_unplaced": 0,
        **_direction(options),
        "checks": [],
        "set_aside": [],
        "treatments": [],
    }
    scale = {"name": summary["trait"], "transform": None, "is_link": False} | summary.get("scale", {})
    effect = {"evident": True} | summary["field_effect"]
    return added | summary | {"options": options, "field_effect": effect, "scale": scale}


def _direction(figures: Figures) -> Figures:
    return {"direction": "lower" if figures["lower_is_better"] else "higher"}


def _implied_files(summary: Figures, stem: str) -> list[str]:
    """For a summary without a list of files. Any file that it does not vouch for may be the user's, and is left out."""
    release, options = summary["version"], summary.get("options", {})
    layers = list(summary["renamed_columns"])
    has_workbook = options.get("report") and release != "0.1.0"
    is_written: dict[str, Any] = {}
    match summary["command"]:
        case "replant":
            is_written = {
                "batches.csv": True,
                "tests.csv": release != "0.1.0",
                "treatments.csv": summary["treatments"],
                "response.csv": summary["response"],
                "field_effect.tif": summary["n_unplaced"] < summary["n_plots"],
                "overlay.png": options["image"],
                "results.xlsx": has_workbook,
            }
        case "season":
            has_series = release not in ("0.1.0", "0.2.0")
            is_written = {
                **dict.fromkeys(("trials.csv", "batches.csv", "correlations.csv", "means.csv"), True),
                **dict.fromkeys(("by_site.csv", "tests.csv", "outliers.csv"), has_series),
                "treatments.csv": has_series and options.get("treatment"),
                "curves.csv": options["date"],
                "results.xlsx": has_workbook,
            }
        case "select":
            is_written = {"selection.csv": True, "results.xlsx": has_workbook}
        case "compare":
            is_written = {"compare.csv": True}
        case "canopy":
            is_written = {f"{stem}_quicklook.png": True, f"{stem}_flights.png": len(summary["images"]) > 1}
        case "align" | "grid":
            is_written = {f"{stem}_quicklook.png": True}
        case "curves":
            is_written = {f"{stem}_curves.png": True}
        case "harvest":
            is_written = {f"{stem}_quicklook.png": True, f"{stem}_points{Path(layers[0]).suffix}": True}
        case "stand":
            suffix = Path(layers[0]).suffix
            plants = f"{stem}_plants{'.gpkg' if suffix.lower() in ('.csv', '.xlsx') else suffix}"
            is_written = {f"{stem}_quicklook.png": True, plants: summary["method"] == "counted"}
    is_written["report.html"] = options.get("report")
    return [*layers, *(name for name, condition in is_written.items() if condition)]


def _added_by_a_season(folder: Path) -> list[str]:
    """What a season added to the folder of one of its fits. Its record names all but styles and GeoPackages."""
    try:
        recorded = json.loads((folder / FIT_RECORD).read_text(encoding="utf-8"))["files"]
    except (OSError, ValueError, KeyError, TypeError):
        return []
    if "check/summary.json" not in recorded:
        return [FIT_RECORD]
    patches = "check/patches.shp" if "check/patches.shp" in recorded else "check/patches.gpkg"
    return [FIT_RECORD, *parts_of(patches), *(name for name in recorded if name.startswith("check/"))]
