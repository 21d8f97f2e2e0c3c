"""The files that make up one layer, table or raster."""

from pathlib import PurePosixPath

_WRITTEN_BESIDE = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qml"),
    ".gpkg": (".qml",),
    ".geojson": (".qml",),
    ".tif": (".qml",),
    ".csv": (".csvt",),
}
_INDEXES = (".qix", ".sbn", ".sbx")
_JOURNALS_AND_STATISTICS = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr")


def parts_of(*names: str) -> list[str]:
    """These files, each with those that we write beside it."""
    parts = []
    for path in map(PurePosixPath, names):
        parts += [str(path), *(str(path.with_suffix(end)) for end in _WRITTEN_BESIDE.get(path.suffix.lower(), ()))]
    return parts


def sidecars_of(name: str) -> list[str]:
    """What QGIS, GDAL and ArcGIS may leave beside a file. It would be wrong beside a new file of that name."""
    path = PurePosixPath(name)
    indexes = _INDEXES if path.suffix.lower() == ".shp" else ()
    return [*(name + end for end in _JOURNALS_AND_STATISTICS), *(str(path.with_suffix(end)) for end in indexes)]
