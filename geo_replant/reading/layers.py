"""Vector layers, in any format that GDAL reads."""

import shutil
import tempfile
import warnings
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geo_replant import limits
from geo_replant.errors import InputError
from geo_replant.reading.table import Dialect, Table
from geo_replant.reading.text import code_page_warning, require_encoding
from geo_replant.reading.workbook import archive_members, choose

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_ZIPPED_LAYERS = (".shp", ".gpkg", ".geojson", ".kml")


def companions(path: Path) -> list[Path]:
    """The file, and for a shapefile the others that belong to it."""
    if path.suffix.lower() != ".shp":
        return [path]
    return [p for p in path.parent.iterdir() if p.stem == path.stem and p.suffix.lower() in SHAPEFILE_PARTS]


def read_layer(path: Path, layer: str | None, dialect: Dialect, option: str) -> Table:
    if dialect.encoding:
        require_encoding(dialect.encoding)
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # M values and unclosed rings, which are dealt with
        source = path
        if path.suffix.lower() in (".zip", ".kmz"):
            source, layer = _unpack(path, layer, option, Path(scratch))
        try:
            frame, notes = _read(source, path.name, layer, dialect.encoding, option, Path(scratch))
        except (DataSourceError, DataLayerError) as error:
            cause = str(error).split(";")[0].replace(scratch, path.name)
            raise InputError(
                f"{path.name} cannot be read as a layer or table ({cause}). "
                "Save it as a GeoPackage, shapefile, GeoJSON, .csv or .xlsx."
            ) from None
    return Table(frame, path.name, dialect, warnings=tuple(notes))


def _unpack(path: Path, layer: str | None, option: str, scratch: Path) -> tuple[Path, str | None]:
    members = [PurePosixPath(name) for name in archive_members(path) if "__MACOSX" not in name]
    found = [member for member in members if member.suffix.lower() in _ZIPPED_LAYERS]
    chosen = found[0] if found else PurePosixPath()
    if len(found) != 1:
        stems = [member.stem for member in found]
        names = stems if len(set(stems)) == len(stems) else [str(member) for member in found]
        chosen, layer = found[names.index(choose(names, layer, path.name, "layer", option))], None
    with zipfile.ZipFile(path) as archive:
        for member in members:
            if member.with_suffix("") == chosen.with_suffix("") and member.suffix[1:].isalnum():
                try:
                    with (
                        archive.open(str(member)) as packed,
                        (scratch / f"layer{member.suffix}").open("wb") as out,
                    ):
                        shutil.copyfileobj(packed, out)
                except (RuntimeError, NotImplementedError, zipfile.BadZipFile) as error:
                    raise InputError(f"{path.name} cannot be unpacked ({error}). Unpack it yourself.") from None
    return scratch / f"layer{chosen.suffix}", None if chosen.suffix.lower() == ".shp" else layer


def _read(
    path: Path, name: str, layer: str | None, encoding: str | None, option: str, scratch: Path
) -> tuple[pd.DataFrame, list[str]]:
    notes: list[str] = []
    shapefile = path.suffix.lower() == ".shp"
    parts = {part.suffix.lower(): part for part in companions(path)}
    if shapefile and ".dbf" not in parts:
        raise InputError(f"{name} has no .dbf file beside it, which holds its columns. Copy all its files.")
    if shapefile and ".shx" not in parts:
        path = _with_index(parts, scratch)
        notes.append(f"{name} has no .shx file beside it; its index was rebuilt for this run.")
    found = [(n, kind) for n, kind in pyogrio.list_layers(path) if n != "layer_styles"]
    spatial = [n for n, kind in found if kind]
    layer = choose(spatial if spatial and not layer else [n for n, _ in found], layer, name, "layer", option)
    options: dict[str, Any] = {"layer": layer}
    if shapefile and encoding:
        options["encoding"] = encoding
    elif shapefile and ".cpg" not in parts:
        options["encoding"], notes[len(notes) :] = _guess_encoding(parts[".dbf"], name)
    try:
        size = pyogrio.read_info(path, **options)["features"]
        limits.require_at_most(limits.FEATURES, size, f"features in {name}", "Split the layer.")
        frame = pyogrio.read_dataframe(path, on_invalid="ignore", **options)
    except UnicodeDecodeError:
        raise InputError(f"The text in {name} is not in the encoding it declares. Give --encoding.") from None
    return frame, notes


def _with_index(parts: dict[str, Path], scratch: Path) -> Path:
    """A copy of a shapefile with its index rebuilt: GDAL would write it into the user's folder."""
    for suffix, part in parts.items():
        shutil.copyfile(part, scratch / f"indexed{suffix}")
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
    try:
        pyogrio.list_layers(scratch / "indexed.shp")
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": None})
    return scratch / "indexed.shp"


def _guess_encoding(dbf: Path, name: str) -> tuple[str | None, list[str]]:
    """The encoding of a .dbf without a .cpg: UTF-8 if it is valid, else what its header says, else cp1252."""
    data = dbf.read_bytes()
    header = int.from_bytes(data[8:10], "little")
    names = b" ".join(data[start : start + 11].split(b"\0")[0] for start in range(32, header - 31, 32))
    content = names + b" " + data[header:]
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        if data[29] not in (0, 87):  # a code page other than "the system's own"
            return None, []
        return "cp1252", [code_page_warning(name, content.decode("cp1252", errors="replace"))]
    return "utf-8", []
