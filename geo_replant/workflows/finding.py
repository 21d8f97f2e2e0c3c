"""What ``grid`` does with a mosaic."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.imagery.finding.lattice import Counts, PlotLattice, find_lattice
from geo_replant.imagery.finding.scene import Scene
from geo_replant.notes import Note
from geo_replant.plots.boxes import Quadrilateral, even_lines, plot_boxes
from geo_replant.rasters.backdrop import require_overlap
from geo_replant.rasters.flights import Paths, one_flight
from geo_replant.reading.table import Names
from geo_replant.reports.findings import finding as wording
from geo_replant.summaries import FoundLines

SPOTS = 16  # each way, at which a plot is looked at


@dataclass(frozen=True)
class PlotsInImage:
    scene: Scene
    lattice: PlotLattice
    counts: tuple[int, int]  # of columns and rows
    warnings: list[Note]

    @classmethod
    def of(
        cls,
        field: Quadrilateral,
        crs: CRS | None,
        image: Paths,
        bands: Names,
        choices: list[Counts],
        ridges: tuple[int, int],
    ) -> "PlotsInImage":
        flight = one_flight(image, bands, "--image")
        mosaic = flight.mosaic
        require_overlap(mosaic, shapely.polygons([field.corners]), crs)
        scene = Scene.read(mosaic, field.corners, crs, progress.ticker(f"Reading {mosaic.name}", 0.05, 0.6))
        progress.step(0.6, "Looking for the plots")
        lattice = find_lattice(scene, choices, ridges)
        cols, rows = lattice.counts
        if cols is None or rows is None:
            raise InputError(wording.uncounted(lattice, mosaic.name))
        if lattice.is_exchanged:
            raise InputError(wording.exchanged(lattice, mosaic.name))
        return cls(scene, lattice, (cols, rows), [*flight.warnings, *wording.warnings(lattice, choices[0], ridges)])

    @property
    def status(self) -> str:
        """Lines were placed along no axis ("left"), one ("partly"), or both: "sure", or "nearest" if in doubt."""
        placed = [lines for lines in self.lattice.lines if lines]
        if len(placed) < 2:
            return "partly" if placed else "left"
        return "nearest" if any(lines.doubt for lines in placed) else "sure"

    def boxes(self, row: Array, col: Array, alley: Array | None, tracks: Any) -> tuple[Quadrilateral, Array, Array]:
        """As :func:`plot_boxes`, with the field that they are measured in. An ``alley`` overrules the image's."""
        gaps, lattice = np.zeros(2) if alley is None else alley, self.lattice
        if self.status == "left":
            return (field := Quadrilateral(self.scene.corners)), *plot_boxes(field, row, col, gaps, tracks)
        edges, centres, size = lattice.frame.edges(self.scene.corners), [], np.zeros(2)
        for axis, lines in enumerate(lattice.lines):
            if lines is None:
                starts, size[axis] = even_lines(np.ptp(edges[axis]), self.counts[axis], axis, gaps[axis], tracks)
                centres.append(edges[axis, 0] + starts + size[axis] / 2)
            else:
                centres.append(lines.centres)
                size[axis] = lines.size
                if alley is not None:
                    size[axis] = even_lines(2 * lines.pitch - gaps[axis], 2, axis, gaps[axis], None)[1]
        u = centres[0][col] + lattice.offsets(0, centres[1], size[1])[row]
        v = centres[1][row] + lattice.offsets(1, centres[0], size[0])[col]
        return Quadrilateral(lattice.frame.corners(edges)), np.column_stack([u, v]) - size / 2 - edges[:, 0], size

    def looks(self, shapes: Array) -> Array | None:
        """For each of these polygons on the map: how green it is, and the colour of its crop. NaN if it is not seen."""
        view, green = self.scene.view, self.scene.green
        if green is None:
            return None
        corners = shapely.get_coordinates(shapes).reshape(len(shapes), -1, 2)[:, :4] - self.scene.corners.mean(axis=0)
        along, across = (np.mgrid[:SPOTS, :SPOTS].reshape(2, -1, 1) + 0.5) / SPOTS
        first, second, _, last = np.moveaxis(corners[:, :, None], 1, 0)
        spots = view.in_pixels(first + along * (second - first) + across * (last - first)).reshape(-1, 2)
        layers = [view.snapshot.pixels.valid, green, *(band * green for band in view.snapshot.pixels.bands.values())]
        seen, crop, *bands = (view.snapshot.look_up(own, spots).reshape(len(shapes), -1).mean(axis=1) for own in layers)
        total = np.maximum(sum(bands), 1e-20)
        looks = np.column_stack([crop, total / np.maximum(crop, 1e-6), *(band / total for band in bands[1:3])])
        return np.where(seen[:, None] > 0.9, looks, np.nan)

    def figures(self) -> dict[str, FoundLines | None]:
        return {
            name: FoundLines(pitch=own.pitch, alley=own.pitch - own.size, planted_rows=own.rows, tracks=own.tracks)
            if own
            else None
            for name, own in zip(("columns", "rows"), self.lattice.lines)
        }
