"""Placing the plots in each of several flights, which help each other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, permutations

import numpy as np
import shapely

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.imagery.aligning.matching import match, texture
from geo_replant.imagery.aligning.pattern import Pattern
from geo_replant.imagery.aligning.placing import LIKELY, Doubt, Placement, place
from geo_replant.imagery.field_image import FieldImage, View, pairs
from geo_replant.imagery.snapshot import Snapshot
from geo_replant.imagery.zonal import fill
from geo_replant.notes import Note
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.rasters.names import RGB
from geo_replant.summaries import Alignment
from geo_replant.trial.shapes import Shapes

PIXELS = (2_000_000, 8_000_000)  # of a view: usually, and where there are very many plots
CELLS, COARSEST = 24, 0.06  # to a pitch, where the image is fine enough; metres between the pixels of a view
NEIGHBOURS = 2  # flights either way in time that are tried for a match
AGREE = 0.2  # pitches within which a flight's own fit confirms a match
OFF = 0.1  # of the crop that a plot should hold, which it may miss; all by judgement


@dataclass(frozen=True)
class Aligner:
    shapes: Shapes
    pattern: Pattern | None

    @classmethod
    def of(cls, shapes: Shapes) -> "Aligner":
        return cls(shapes, Pattern.of(shapes.metric))

    def view(self, mosaic: Mosaic, rough: bool = False) -> View | None:
        """Still to be filled. A ``rough`` one is enough to see that the plots are far off."""
        if (pattern := self.pattern) is None:
            return None
        most = int(np.clip(300 * len(pattern.centres), *PIXELS)) // (3 if rough else 1)
        places, finest = pattern.extent[[[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]], pattern.pitch.min() / CELLS
        corners = np.column_stack(pattern.axes.to_map(*places.T))
        return View.blank(mosaic, corners, self.shapes.crs, places, min(finest, COARSEST), most)

    def judge(self, view: View | None, threshold: float | None, is_whole: bool = True) -> Placement:
        if view is None or self.pattern is None:
            return Placement.failed(Doubt.FEW)
        if (green := view.green(view.snapshot.pixels.valid, threshold)) is None:
            return Placement.failed(Doubt.BARE)
        cell = np.maximum(self.pattern.pitch / CELLS, view.spacing)
        return place(self._image(view, green, cell), self.pattern, is_whole)

    def _image(self, view: View, values: Array, cell: Array) -> FieldImage:
        assert self.pattern
        low, high = self.pattern.extent
        return view.image(values, low, high, cell, self.pattern.pitch + self.pattern.sight)

    def run(
        self, mosaics: Sequence[Mosaic], thresholds: Sequence[float | None], until: float, also: Sequence[Snapshot] = ()
    ) -> list[Placement]:
        """The mosaics are in the order of time. ``also`` are snapshots of a single one, to be filled on the way."""
        views, placements, textures = [self.view(mosaic) for mosaic in mosaics], [], []
        cell = np.full(2, max([COARSEST, *(view.spacing for view in views if view)]))
        for number, (mosaic, threshold) in enumerate(zip(mosaics, thresholds)):
            view, part = views.pop(0), until / len(mosaics)
            report = progress.ticker(f"Finding the plots in {mosaic.name}", number * part, (number + 1) * part)
            if view and self.pattern:
                around = shapely.transform(np.array([self.pattern.surroundings]), view.in_pixels)
                fill(mosaic, around, [view.snapshot, *also], report)
            elif also:
                fill(mosaic, np.array([also[0].box]), also, report)
            placements.append(self.judge(view, threshold))
            textures.append(self._image(view, _brightness(view), cell) if view and len(mosaics) > 1 else None)
        return self._shared(placements, textures, [mosaic.name for mosaic in mosaics])

    def _shared(self, alone: list[Placement], images: list[FieldImage | None], names: list[str]) -> list[Placement]:
        """Carry the place from flight to flight, starting from those that are sure of it."""
        placements, settled, tried = list(alone), {n for n, each in enumerate(alone) if each.is_sure}, set()
        while len(settled) < len(alone) and self.pattern:
            links = [
                (a, b)
                for a, b in permutations(range(len(alone)), 2)
                if a in settled and b not in settled and abs(a - b) <= NEIGHBOURS and (a, b) not in tried
            ]
            if not links:
                if not (unsure := [n for n in range(len(alone)) if n not in settled and alone[n].is_found]):
                    break
                settled.add(min(unsure, key=lambda n: abs(alone[n].pose.shift)))
                continue
            a, b = min(links, key=lambda link: abs(link[0] - link[1]))
            tried.add((a, b))
            first, second = images[a], images[b]
            if first and second and (step := match(texture(first), texture(second))):
                pose, lender = step.after(placements[a].pose), placements[a]
                apart = abs(pairs(pose.shift - alone[b].pose.shift))
                agrees = alone[b].is_found and (apart < AGREE * self.pattern.pitch).all()
                carried = replace(lender, pose=pose, error=float(np.hypot(lender.error, first.cell[0] / 2)))
                placements[b] = replace(alone[b] if agrees else carried, repeats=lender.repeats, source=names[a])
                settled.add(b)
        return placements

    def moved(self, placement: Placement) -> Shapes:
        if self.pattern is None:
            return self.shapes
        return replace(self.shapes, metric=self.pattern.moved(self.shapes.metric, placement.pose))

    def record(self, placement: Placement) -> Alignment:
        """For the summary. Directions are those of the field's axes that are in doubt."""
        pattern, pose = self.pattern, placement.pose
        east, north = pattern.on_map(pose.shift) if pattern else (0.0, 0.0)
        ways = _directions(pattern.axes.angle if pattern else 0.0)
        return {
            "status": placement.status,
            "shift_x": east,
            "shift_y": north,
            "rotation": np.degrees(np.angle(pose.factor)),
            "scale": abs(pose.factor),
            "error": placement.error,
            "pitches": float(np.abs(pairs(pose.shift) / pattern.pitch).max()) if pattern else 0.0,
            "doubts": {way: doubt.value for way, doubt in zip(ways, placement.doubts) if doubt},
            "repeats": [way for way, repeats in zip(ways, placement.repeats) if repeats],
            "matched_with": placement.source,
        }

    def objections(self, placements: Sequence[Placement], names: Sequence[str], is_asked: bool) -> list[Note]:
        """To plots that stay off the crop; and unless aligning ``is_asked``, to a move that gives them other plants."""
        lost = [self.is_clearly_off(p) and (all(p.doubts) or Doubt.BETWEEN in p.doubts) for p in placements]
        far = [not is_asked and self.record(placement)["pitches"] > 0.5 for placement in placements]
        found = {"plots_off_the_crop": lost, "plots_a_plot_off": far}
        return [Note(code, images=dict.fromkeys(compress(names, own))) for code, own in found.items() if any(own)]

    def is_clearly_off(self, placement: Placement) -> bool:
        """A polygon on a part of its plot need not lie in the middle, so what counts is the crop that it misses."""
        if self.pattern is None or not placement.is_off or not placement.is_found:
            return placement.is_off
        moves = np.abs(pairs(placement.pose(self.pattern.centres) - self.pattern.centres)).mean(axis=0)
        moves = np.maximum(moves - LIKELY * placement.error, 0)  # as far as they are sure
        held = ((self.pattern.size + placement.crop) / 2 - moves) / np.minimum(self.pattern.size, placement.crop)
        return bool(held.clip(0, 1).prod() < 1 - OFF)


def _brightness(view: View) -> Array:
    bands = view.snapshot.pixels.bands
    return np.sum([bands[name] for name in ("value", *RGB) if name in bands], axis=0)


def _directions(angle: float) -> list[str]:
    names = ("east-west", "northeast-southwest", "north-south", "northwest-southeast")
    return [names[(round(np.degrees(angle) / 45) + 2 * axis) % 4] for axis in (0, 1)]
