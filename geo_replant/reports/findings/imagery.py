"""Drawn and measured plots in plain words."""

from typing import Any

from geo_replant.arrays import Array
from geo_replant.errors import count
from geo_replant.outputs.palette import significant


def grid_findings(plots: int, size: Array, ridges: int, has_crs: bool) -> list[str]:
    lines = [f"Drew {count(plots, 'plot')} of {size[0]:.3g} m along the row by {size[1]:.3g} m."]
    if ridges:
        lines.append(f"Their {count(ridges, 'ridge')} go in a second layer, whose name ends in _ridges.")
    if not has_crs:
        lines.append("The layer has no CRS: give --crs local to the next command too.")
    return lines


def canopy_findings(records: list[dict[str, Any]], quicklook: bool) -> list[str]:
    advice = ["Check the outlines and the plant mask in the quick-look picture."] if quicklook else []
    return [*map(_finding, records), *advice]


def _finding(record: dict[str, Any]) -> str:
    low, mean, high = (significant(record[key]) for key in ("min", "mean", "max"))
    line = f"{record['image']}: '{record['columns'][0]}' averages {mean}, from {low} to {high}."
    if "threshold" in record:
        how = f"automatic, on {record['scene']}" if record["scene"] else "as set"
        line += f" Plant is {record['index'].upper()} above {record['threshold']:g} ({how})."
    return line
