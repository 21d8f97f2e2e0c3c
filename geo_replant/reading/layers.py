"""Vector layers, in any format that GDAL reads."""

import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.util import vsi_path

from geo_replant import limits
from geo_replant.errors import InputError, listing, say
from geo_replant.notes import Note
from geo_replant.reading.attributes import DATES
from geo_replant.reading.parts import is_cut_short
from geo_replant.reading.table import Dialect, Table
from geo_replant.reading.text import code_page_notes, detect_encoding, require_encoding
from geo_replant.reading.workbook import archive_members, choose

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
PLUGIN_KEY = "geo_replant_fid"  # of the copies that the plugin makes
_SIDECARS = (*SHAPEFILE_PARTS, ".gpkg-wal", ".mid", ".xsd", ".gfs")
_ZIPPED_LAYERS = (".shp", ".gpkg", ".geojson", ".kml")


def companions(path: Path) -> list[Path]:
    """The file, and for a shapefile the others that belong to it."""
    if path.suffix.lower() != ".shp":
        return [path]
    return [p for p in path.parent.iterdir() if p.stem == path.stem and p.suffix.lower() in SHAPEFILE_PARTS]


def read_layer(path: Path, layer: str | None, dialect: Dialect, option: str, named: Sequence[str] = ()) -> Table:
    if dialect.encoding:
        require_encoding(dialect.encoding)
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # M values and unclosed rings, which are dealt with
        source = path
        if path.suffix.lower() in (".zip", ".kmz"):
            source, layer = _unpack(path, layer, option, Path(scratch))
        elif is_misread(path):
            source = _copied(path, Path(scratch))
        try:
            frame, keys, notes = _read(source, path.name, layer, dialect.encoding, option, Path(scratch))
        except (DataSourceError, DataLayerError) as error:
            cause = str(error).split(";")[0].replace(scratch, path.name)
            raise InputError(
                f"{path.name} cannot be read as a layer or table ({cause}). "
                "Save it as a GeoPackage, shapefile, GeoJSON, .csv or .xlsx."
            ) from None
    table = Table(frame, path.name, dialect, warnings=tuple(notes))
    if not (key := keys.name) or table.find(key) or key == PLUGIN_KEY:
        return table
    asked = key.casefold() in map(str.casefold, named)
    if asked or not re.fullmatch(r"fid(_\d+)?", key) or not np.array_equal(keys, np.arange(len(keys)) + 1):
        frame.insert(0, key, keys.to_numpy())  # otherwise it only counts the rows, as the key of a result does again
        return replace(table, key=None if asked else key)
    return table


def is_misread(path: Path) -> bool:
    """pyogrio takes a path for a URL, and cuts it at ! and ;. It has no way to be told otherwise."""
    text = str(path)
    return vsi_path(text) != text or not text.isprintable()


def _copied(path: Path, scratch: Path) -> Path:
    """With the files that belong to it, under a plain name."""
    for part in path.absolute().parent.iterdir():
        if part.name == path.name or (part.stem == path.stem and part.suffix.lower() in _SIDECARS):
            (shutil.copytree if part.is_dir() else shutil.copyfile)(part, scratch / f"layer{part.suffix}")
    return scratch / f"layer{path.suffix}"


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
) -> tuple[pd.DataFrame, pd.Index, list[Note]]:
    """The features, their keys under the name that the file has for them, and warnings."""
    notes: list[Note] = []
    shapefile = path.suffix.lower() == ".shp"
    parts = {part.suffix.lower(): part for part in companions(path)}
    if shapefile and ".dbf" not in parts:
        raise InputError(f"{name} has no .dbf file beside it, which holds its columns. Copy all its files.")
    if shapefile and (short := [suffix for suffix, part in sorted(parts.items()) if is_cut_short(part)]):
        raise InputError(f"{name} is cut short in its {listing(short)}. Copy all its files again, or make it again.")
    if shapefile and ".shx" not in parts:
        path = _with_index(parts, scratch)
        notes.append(Note("index_rebuilt", file=name))
    found = [(n, kind) for n, kind in pyogrio.list_layers(path) if n != "layer_styles"]
    spatial = [n for n, kind in found if kind]
    layer = choose(spatial if spatial and not layer else [n for n, _ in found], layer, name, "layer", option)
    options: dict[str, Any] = {"layer": layer}
    if shapefile and encoding:
        options["encoding"] = encoding
    elif shapefile and ".cpg" not in parts:
        options["encoding"], notes[len(notes) :] = _guess_encoding(parts[".dbf"], name)
    try:
        info = pyogrio.read_info(path, **options)
        limits.require_at_most(limits.FEATURES, info["features"], f"features in {name}", "Split the layer.")
        frame = pyogrio.read_dataframe(path, on_invalid="ignore", fid_as_index=True, **options)
        _restore_types(frame, info, lambda **more: pyogrio.read_dataframe(path, fid_as_index=True, **options, **more))
    except UnicodeDecodeError:
        raise InputError(f"The text in {name} is not in the encoding it declares. Give {say('--encoding')}.") from None
    return frame.reset_index(drop=True), frame.index.rename(info["fid_column"]), notes


def _restore_types(frame: pd.DataFrame, info: dict[str, Any], read: Callable[..., pd.DataFrame]) -> None:
    """pyogrio gives floats for whole numbers and booleans with gaps, and times for dates."""
    for name, kind in zip(info["fields"], info["dtypes"]):
        if name not in frame:
            continue
        if kind == "datetime64[D]" and frame[name].dtype.kind == "M":
            frame[name] = frame[name].astype(DATES)
        elif frame[name].dtype.kind == "f" and re.fullmatch(r"bool|int\d+", kind):
            if frame[name].abs().max() >= 2**53:  # the floats have lost digits
                column = name.replace('"', '""')
                exact = read(columns=[name], read_geometry=False, where=f'"{column}" IS NOT NULL')[name]
                frame[name] = exact.astype("Int64").reindex(frame.index).array
            else:
                frame[name] = frame[name].astype("boolean" if kind == "bool" else kind.capitalize())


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


def _guess_encoding(dbf: Path, name: str) -> tuple[str | None, list[Note]]:
    """The encoding of a .dbf without a .cpg: UTF-8 if it is valid, else what its header says, else cp1252."""
    data = dbf.read_bytes()
    header = int.from_bytes(data[8:10], "little")
    names = b" ".join(data[start : start + 11].split(b"\0")[0] for start in range(32, header - 31, 32))
    content = (names + b" " + data[header:]).translate(None, bytes(range(32)))  # without padding and end marks
    encoding = detect_encoding(content) or "cp1252"  # as for fields of binary numbers
    if encoding != "utf-8" and data[29] not in (0, 87):  # a code page other than "the system's own"
        return None, []
    return encoding, code_page_notes(name, content.decode(encoding, errors="replace"), encoding)
