"""results.xlsx: the findings, then each table, then what the columns mean."""

from collections.abc import Collection, Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geo_replant.outputs import workbook as excel
from geo_replant.reports import glossary
from geo_replant.reports.findings import HOW_READ, Findings
from geo_replant.version import __version__


def write_results(
    path: Path, title: str, findings: Findings, tables: Mapping[str, pd.DataFrame | None], ours: Collection[str] = ()
) -> None:
    """Empty tables get no sheet. Of a layer's columns only ``ours`` are explained, as the rest are the user's."""
    filled = {name.capitalize(): table for name, table in tables.items() if table is not None and len(table)}
    fitting = {name: table for name, table in filled.items() if excel.holds(table)}
    warnings = list(findings.warnings)
    warnings += [
        f"{name} is too large for Excel, and is only in its own file." for name in filled if name not in fitting
    ]
    lines = [("title", title)]
    for heading, style, texts in (
        ("The answer", "prose", findings.answer),
        ("Warnings", "warning", warnings),
        ("The trial" if findings.answer else "Findings", "prose", findings.details),
        (HOW_READ, "prose", findings.how_read),
    ):
        lines += [("heading", heading), *((style, text) for text in texts)] if texts else []
    key = {}
    with excel.workbook(path) as book:
        book.prose("Findings", [*lines, ("prose", f"Made by geo_replant {__version__}.")])
        for name, table in fitting.items():
            is_layer = isinstance(table, gpd.GeoDataFrame)
            explained = list(ours if is_layer else table.columns)
            places = {column: glossary.places(table[column]) for column in explained if table[column].dtype.kind == "f"}
            cells = pd.DataFrame(table.drop(columns=table.active_geometry_name)) if is_layer else table
            book.table(name, cells, places, [column for column in explained if column in glossary.P_VALUES])
            key.update({column: glossary.meaning(column) for column in explained if glossary.meaning(column)})
        book.table("Key", pd.DataFrame({"column": list(key), "meaning": list(key.values())}), {})
