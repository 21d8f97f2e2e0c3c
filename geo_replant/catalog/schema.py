"""The shape of a command's description."""

from dataclasses import dataclass
from typing import Literal

from geo_replant.options import Option


@dataclass(frozen=True)
class Product:
    """A file that a command writes. In ``file``, {format} is the layer format and {stem} the output's name."""

    key: str
    kind: Literal["raster", "layer", "table", "page", "workbook", "picture", "sheet", "file"]
    label: str
    file: str
    shown: bool = True  # in QGIS; a layer that would hide the main one loads unticked


@dataclass(frozen=True)
class Command:
    name: str
    title: str
    summary: str
    help: str
    options: tuple[Option, ...]
    products: tuple[Product, ...]
    owns: tuple[str, ...]  # patterns of the files that a new result replaces
    to_file: bool = False  # -o names a layer, not a folder
    to_table: bool = False  # or a table without geometry
    to_page: bool = False  # or only a page to print
    resumes: bool = False  # its function takes the output, and writes into folders below it as it goes


def layer_files(stem: str) -> tuple[str, ...]:
    """A layer in any format, with the indexes and journals that other programs leave beside it."""
    suffixes = ("shp", "shx", "dbf", "prj", "cpg", "qix", "sbn", "sbx", "gpkg", "gpkg-wal", "gpkg-shm", "qml")
    return (*(f"{stem}.{suffix}" for suffix in suffixes), f"{stem}_whole_values.csv", f"{stem}_whole_values.csvt")
