"""Layers in the project that show files which a run replaces.

GDAL keeps a loaded file open, so QGIS would go on showing the old result, and Windows would not let it be replaced.
During the run such layers show copies. Afterwards they show their own files again, be those new or as they were.
"""

from __future__ import annotations

import contextlib
import glob
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer

from . import main_thread
from .api import ProcessingError
from .backdrop import lay_under
from .sources import file_of, point_at
from .tree import dress


@dataclass
class Held:
    project: QgsProject | None
    styles: Mapping[Path, Path]  # of the files that the run writes, if not beside them
    files: dict[str, Path] = field(default_factory=dict)  # by the layer's id
    stamps: dict[Path, tuple[int, int] | None] = field(default_factory=dict)

    def layers_of(self, path: Path) -> list[str]:
        return [id for id, file in self.files.items() if file.resolve() == path.resolve()]

    def release(self, replaces: Callable[[Path], bool], spare: Path) -> None:
        loaded = self.project.mapLayers().values() if self.project else ()
        found = [(layer, file) for layer in loaded if (file := file_of(layer)) and replaces(file)]
        for layer, _ in found:
            if isinstance(layer, QgsVectorLayer) and layer.isEditable():
                raise ProcessingError(
                    f"'{layer.name()}' is being edited, and would be replaced. Stop editing it first."
                )
        for number, (layer, file) in enumerate(found):
            (folder := spare / str(number)).mkdir()
            for part in filter(Path.is_file, file.parent.glob(f"{glob.escape(file.stem)}.*")):
                with contextlib.suppress(OSError):  # SQLite's own files may be locked
                    shutil.copyfile(part, folder / part.name)
            self.files[layer.id()] = file
            point_at(layer, folder / file.name)
        self.stamps = {file: _stamp(file) for file in self.files.values()}

    def restore(self, spare: Path) -> None:
        """A layer whose file is not part of the new result goes."""
        for id, file in self.files.items():
            if self.project is None or (layer := self.project.mapLayer(id)) is None:
                continue
            if not file.exists():
                self.project.removeMapLayer(id)
                continue
            point_at(layer, file)
            if _stamp(file) != self.stamps.get(file):
                dress(layer, self.styles.get(file.resolve(), file.with_suffix(".qml")))
                lay_under(layer)
            layer.triggerRepaint()
        shutil.rmtree(spare, ignore_errors=True)


def _stamp(file: Path) -> tuple[int, int] | None:
    return (file.stat().st_ino, file.stat().st_mtime_ns) if file.exists() else None


@contextlib.contextmanager
def released(
    project: QgsProject | None, replaces: Callable[[Path], bool], styles: Mapping[Path, Path]
) -> Iterator[Held]:
    held, spare = Held(project, styles), Path(tempfile.mkdtemp(prefix="geo_replant"))
    try:
        main_thread.call(lambda: held.release(replaces, spare), None)
        yield held
    finally:
        if held.files:
            main_thread.call(lambda: held.restore(spare), None, later=True)
        else:
            shutil.rmtree(spare, ignore_errors=True)
