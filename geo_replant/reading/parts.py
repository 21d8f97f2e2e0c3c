"""The files that make up one layer, table or raster."""

import struct
from pathlib import Path, PurePosixPath

_WRITTEN_BESIDE = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qml", "_whole_values.csv", "_whole_values.csvt"),
    ".gpkg": (".qml",),
    ".geojson": (".qml",),
    ".tif": (".qml",),
    ".csv": (".csvt",),
}
_INDEXES = (".qix", ".sbn", ".sbx")
_JOURNALS_AND_STATISTICS = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr")


def parts_of(*names: str) -> list[str]:
    """These files, each with those that we may write beside it."""
    parts = []
    for path in map(PurePosixPath, names):
        endings = _WRITTEN_BESIDE.get(path.suffix.lower(), ())
        parts += [str(path), *(f"{path.with_suffix('')}{ending}" for ending in endings)]
    return parts


def sidecars_of(name: str) -> list[str]:
    """What QGIS, GDAL and ArcGIS may leave beside a file. It would be wrong beside a new file of that name."""
    path = PurePosixPath(name)
    indexes = _INDEXES if path.suffix.lower() == ".shp" else ()
    return [*(name + end for end in _JOURNALS_AND_STATISTICS), *(str(path.with_suffix(end)) for end in indexes)]


def is_cut_short(part: Path) -> bool:
    """Whether a part of a shapefile is shorter than its header says. GDAL reads the missing shapes as empty ones."""
    with part.open("rb") as file:
        header = file.read(32).ljust(32, b"\xff")
    if part.suffix.lower() == ".dbf":
        n_records, header_length, record_length = struct.unpack_from("<IHH", header, 4)
        return bool(part.stat().st_size < header_length + n_records * record_length)
    return part.suffix.lower() in (".shp", ".shx") and part.stat().st_size < 2 * int.from_bytes(header[24:28], "big")
