"""Where QGIS draws one layer in relation to another that has a different datum.

The library's PROJ may choose another transformation than QGIS, or lack its grids. So it is never asked for one: other
layers are handed over in the plots' own datum, at the place where QGIS shows them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsPointXY,
    QgsProcessingContext,
    QgsRectangle,
)

from .api import PREFERRED_WKT, ProcessingError

Crs = QgsCoordinateReferenceSystem
GeoTransform = tuple[float, ...]


@dataclass(frozen=True)
class Plots:
    crs: Crs
    extent: QgsRectangle
    context: QgsProcessingContext

    def differs(self, other: Crs) -> bool:
        if not (self.crs.isValid() and other.isValid()) or self.crs == other or self.extent.isNull():
            return False
        ours, theirs = _reference(self.crs), _reference(other)
        on_earth = all(system.IsProjected() or system.IsGeographic() for system in (ours, theirs))
        return on_earth and not ours.IsSameGeogCS(theirs)

    def _steps(self, source: Crs, target: Crs) -> list[QgsCoordinateTransform]:
        """By way of the project's CRS, as on the screen."""
        project = self.context.project()
        middle = project.crs() if project and project.crs().isValid() else target
        rules = project.transformContext() if project else self.context.transformContext()
        return [QgsCoordinateTransform(source, middle, rules), QgsCoordinateTransform(middle, target, rules)]

    def moved(self, features: Iterable[QgsFeature], crs: Crs) -> Iterator[QgsFeature]:
        """Into the plots' CRS."""
        steps = self._steps(crs, self.crs)
        for feature in features:
            geometry = feature.geometry()
            for step in steps:
                geometry.transform(step)
            feature.setGeometry(geometry)
            yield feature

    def regrid(self, crs: Crs, grid: GeoTransform) -> tuple[str, GeoTransform]:
        """A raster's own projection on the plots' datum, and its grid there. Over a field the change is affine."""
        system = _reference(crs)
        system.CopyGeogCSFrom(_reference(self.crs))
        swapped = system.ExportToWkt(["FORMAT=WKT2"])
        plain = QgsCoordinateTransform(self.crs, Crs.fromWkt(swapped), QgsCoordinateTransformContext())
        inverse, ties = gdal.InvGeoTransform(grid), []
        reach = max(self.extent.width(), self.extent.height(), 1e-4 if self.crs.isGeographic() else 10) / 3
        for east, north in ((-1, -1), (1, -1), (1, 1), (-1, 1)):
            shown = point = QgsPointXY(
                self.extent.center().x() + east * reach, self.extent.center().y() + north * reach
            )
            for step in self._steps(self.crs, crs):
                shown = step.transform(shown)
            new = plain.transform(point)
            ties.append(gdal.GCP(new.x(), new.y(), 0, *gdal.ApplyGeoTransform(inverse, shown.x(), shown.y())))
        if (fitted := gdal.GCPsToGeoTransform(ties)) is None:
            raise ProcessingError("The plots cannot be placed on the raster. Save them in its CRS, and run again.")
        return swapped, tuple(fitted)


def wkt_of(crs: Crs) -> str:
    return crs.toWkt(PREFERRED_WKT)


def _reference(crs: Crs) -> osr.SpatialReference:
    system = osr.SpatialReference()
    system.ImportFromWkt(wkt_of(crs))
    return system
