"""A summary of any release as one of today's, so that no other code needs to know the earlier formats."""

import json
from pathlib import Path
from typing import Any

from geo_replant.errors import InputError
from geo_replant.reading.parts import parts_of
from geo_replant.version import FORMAT_VERSION, __version__

Figures = dict[str, Any]


def upgrade(summary: Figures, path: Path) -> Figures:
    """The summary that was read from ``path``, in today's format. ``version`` still names the release that wrote it."""
    written_as = summary["format_version"]
    if written_as > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format {written_as}, from a later version of geo_replant. This one ({__version__}) reads "
            f"formats up to {FORMAT_VERSION}. Install the later version."
        )
    if written_as not in range(1, FORMAT_VERSION + 1):
        raise ValueError(written_as)
    if written_as < 2:
        summary = _to_format_2(summary, path)
    return summary | {"format_version": FORMAT_VERSION}


def _to_format_2(summary: Figures, path: Path) -> Figures:
    """Releases 0.1.0 to 0.3.0 wrote format 1. A key that came after a release says how that release behaved."""
    if summary["command"] == "replant":
        summary = _with_keys_of_a_trial(summary)
    elif summary["command"] == "season":
        summary = _with_keys_of_a_season(summary)
    files = parts_of(*_certainly_written(summary, path.name.removesuffix("_summary.json")))
    if summary["command"] == "replant":
        files += _added_by_a_season(path.parent)
    return summary | {"files": sorted([path.name, *files])}


def _with_keys_of_a_trial(summary: Figures) -> Figures:
    options = {"lower_is_better": False} | summary["options"]
    added: Figures = {
        **dict.fromkeys(("batch_test", "best", "cv", "map_fault", "planted_together", "response")),
        "group": options["group"],
        "n_unplaced": 0,
        "scale": {"name": summary["trait"], "transform": None, "shift": 0.0, "top": None},
        "set_aside": [],
        "treatments": [],
    }
    return added | summary | {"options": options, "field_effect": {"evident": True} | summary["field_effect"]}


def _with_keys_of_a_season(summary: Figures) -> Figures:
    direction = {"lower_is_better": bool(summary["options"].get("lower_is_better"))}
    return summary | {"across_sites": [direction | series for series in summary.get("across_sites", [])]}


def _certainly_written(summary: Figures, stem: str) -> list[str]:
    """Format 1 has no list of files. Any that its summary does not vouch for may be the user's, and is left out."""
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
    """To the folder of one of its fits. Its record names all files but styles and GeoPackages."""
    try:
        recorded = json.loads((folder / "fit.json").read_text(encoding="utf-8"))["files"]
    except (OSError, ValueError, KeyError, TypeError):
        return []
    if "check/summary.json" not in recorded:
        return ["fit.json"]
    patches = "check/patches.shp" if "check/patches.shp" in recorded else "check/patches.gpkg"
    return list({"fit.json", *parts_of(patches), *(name for name in recorded if name.startswith("check/"))})
