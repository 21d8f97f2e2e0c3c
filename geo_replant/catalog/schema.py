"""The shape of a command's description."""

from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal[
    "source",  # a layer or table
    "sources",
    "raster",
    "rasters",
    "column",  # of a source
    "columns",
    "key",  # a column that ties two sources together
    "text",
    "texts",
    "number",
    "integer",
    "flag",
    "choice",
    "crs",
]


@dataclass(frozen=True)
class Option:
    """One keyword of a command's function. A flag that is on by default is spelt ``--no-NAME``."""

    name: str
    kind: Kind
    label: str
    help: str
    metavar: str | None = None
    default: Any = None
    choices: tuple[str, ...] = ()
    required: bool = False
    positional: bool = False
    basic: bool = False  # shown in QGIS without opening "Advanced"
    in_qgis: bool = True
    point_labels: tuple[str, ...] = ()  # places on the map that can stand for the value in QGIS
    of: str | None = None  # the source that holds this column, if not the main input
    also_of: tuple[str, ...] = ()  # other sources that may hold this column

    @property
    def flag(self) -> str:
        return "--" + "no-" * (self.default is True) + self.name.replace("_", "-")


@dataclass(frozen=True)
class Product:
    """A file that a command writes. In ``file``, {format} is the layer format and {stem} the output's name."""

    key: str
    kind: Literal["raster", "layer", "table", "page", "picture", "file"]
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
    resumes: bool = False  # its function takes the output, and writes into folders below it as it goes


def layer_files(stem: str) -> tuple[str, ...]:
    """A layer in any format, with the indexes and journals that other programs leave beside it."""
    suffixes = ("shp", "shx", "dbf", "prj", "cpg", "qix", "sbn", "sbx", "gpkg", "gpkg-wal", "gpkg-shm", "qml")
    return tuple(f"{stem}.{suffix}" for suffix in suffixes)
